#include "records.h"

#include <stdlib.h>

enum {
    LARGEST_KEPT_CAPACITY = 1 << 19
};

char *buffer_extend(Buffer *buffer, size_t size)
{
    if (!buffer->bytes || size > buffer->capacity - buffer->size) {
        size_t capacity = 2 * buffer->capacity + size + FIELD_HEADER_SIZE;
        char *bytes = realloc(buffer->bytes, capacity);
        if (!bytes) {
            buffer->has_failed = true;
            return NULL;
        }
        buffer->bytes = bytes;
        buffer->capacity = capacity;
    }
    buffer->size += size;
    return buffer->bytes + buffer->size - size;
}

void buffer_clear(Buffer *buffer)
{
    if (buffer->capacity > LARGEST_KEPT_CAPACITY) {
        free(buffer->bytes);
        *buffer = (Buffer){0};
    }
    buffer->size = 0;
    buffer->has_failed = false;
}

bool is_utf8(const char *bytes, size_t size)
{
    static const uint32_t least_code[] = {0, 0x80, 0x800, 0x10000};
    for (size_t index = 0; index < size;) {
        uint32_t lead = (unsigned char)bytes[index++];
        if (lead < 0x80)
            continue;
        size_t following = 1U + (lead >= 0xE0) + (lead >= 0xF0);
        if (lead < 0xC0 || lead > 0xF4 || following > size - index)
            return false;
        uint32_t code = lead & (0x3FU >> following);
        for (size_t end = index + following; index < end; index++) {
            uint32_t byte = (unsigned char)bytes[index];
            if ((byte & 0xC0) != 0x80)
                return false;
            code = code << 6 | (byte & 0x3F);
        }
        if (code < least_code[following] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
            return false;
    }
    return true;
}
