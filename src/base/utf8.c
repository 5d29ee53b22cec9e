#include "base/utf8.h"

#include <string.h>
#include <utf8proc.h>

#define HIGH_BITS UINT64_C(0x8080808080808080)

size_t utf8_encode(uint32_t code_point, char *bytes)
{
    if (code_point < 0x80) {
        bytes[0] = (char)code_point;
        return 1;
    }
    return (size_t)utf8proc_encode_char((utf8proc_int32_t)code_point, (utf8proc_uint8_t *)bytes);
}

static size_t ascii_size(const char *bytes, size_t size)
{
    size_t offset = 0;
    for (uint64_t word = 0; offset + sizeof word <= size; offset += sizeof word) {
        memcpy(&word, bytes + offset, sizeof word);
        if (word & HIGH_BITS)
            break;
    }
    while (offset < size && (uint8_t)bytes[offset] < 0x80)
        offset++;
    return offset;
}

size_t utf8_count(const char *bytes, size_t size)
{
    size_t count = ascii_size(bytes, size);
    for (size_t offset = count; offset < size; offset++)
        count += !utf8_is_continuation(bytes[offset]);
    return count;
}

size_t utf8_valid_size(const char *bytes, size_t size)
{
    size_t offset = ascii_size(bytes, size);
    while (offset < size) {
        utf8proc_int32_t code_point = 0;
        utf8proc_ssize_t step = utf8proc_iterate((const utf8proc_uint8_t *)bytes + offset,
                                                 (utf8proc_ssize_t)(size - offset), &code_point);
        if (step <= 0)
            break;
        offset += (size_t)step;
        offset += ascii_size(bytes + offset, size - offset);
    }
    return offset;
}
