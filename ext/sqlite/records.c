// SQL values as bytes, in which form they pass between threads and through temporary files.
#include <stdlib.h>
#include <string.h>

#include "database.h"

enum {
    FIELD_HEADER_SIZE = 1 + sizeof(int64_t),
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

static size_t size_of_bytes(Field field)
{
    return field.type == SQLITE_TEXT || field.type == SQLITE_BLOB ? field.size : 0;
}

void buffer_add_field(Buffer *buffer, Field field)
{
    size_t size = size_of_bytes(field);
    char *place = buffer_extend(buffer, FIELD_HEADER_SIZE + size);
    if (!place)
        return;
    place[0] = (char)field.type;
    memcpy(place + 1, &field.integer, sizeof field.integer);
    if (size > 0)
        memcpy(place + FIELD_HEADER_SIZE, field.bytes, size);
}

Field buffer_next_field(const Buffer *buffer, size_t *position)
{
    const char *place = buffer->bytes + *position;
    Field field = {.type = (unsigned char)place[0], .bytes = place + FIELD_HEADER_SIZE};
    memcpy(&field.integer, place + 1, sizeof field.integer);
    *position += FIELD_HEADER_SIZE + size_of_bytes(field);
    return field;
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
