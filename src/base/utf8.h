// UTF-8. Bytes are validated once, where they enter the runtime; decoding then trusts them.
#ifndef BARD_BASE_UTF8_H
#define BARD_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    UTF8_LONGEST = 4
};

// Whether `number` is a code point other than a surrogate.
static inline bool is_scalar_value(int64_t number)
{
    return number >= 0 && number <= 0x10FFFF && (number < 0xD800 || number > 0xDFFF);
}

static inline bool utf8_is_continuation(char byte)
{
    return ((uint8_t)byte & 0xC0U) == 0x80;
}

// The size of the sequence that starts with `lead`.
static inline size_t utf8_size(char lead)
{
    uint8_t byte = (uint8_t)lead;
    return 1 + (size_t)(byte >= 0xC0) + (size_t)(byte >= 0xE0) + (size_t)(byte >= 0xF0);
}

static inline uint32_t utf8_decode(const char *bytes)
{
    size_t size = utf8_size(bytes[0]);
    if (size == 1)
        return (uint8_t)bytes[0];
    uint32_t code_point = (uint8_t)bytes[0] & (0x7FU >> size);
    for (size_t index = 1; index < size; index++)
        code_point = code_point << 6 | ((uint8_t)bytes[index] & 0x3FU);
    return code_point;
}

// Writes up to UTF8_LONGEST bytes and returns how many.
size_t utf8_encode(uint32_t code_point, char *bytes);

// The number of code points in valid UTF-8.
size_t utf8_count(const char *bytes, size_t size);

// The size of the longest prefix that is valid UTF-8.
size_t utf8_valid_size(const char *bytes, size_t size);

#endif
