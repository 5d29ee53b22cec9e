// Text: immutable, valid UTF-8, indexed by code point.
#ifndef BARD_DATA_TEXT_H
#define BARD_DATA_TEXT_H

#include "heap/allocate.h"

static inline bool is_text(Value value)
{
    return has_layout(value, LAYOUT_STRING) || has_layout(value, LAYOUT_STRING_SLICE);
}

// The bytes are not followed by a zero, and may hold one.
const char *text_bytes(Value text);
size_t text_size(Value text);
// In code points.
size_t text_length(Value text);

// From valid UTF-8.
Value text_from_utf8(Thread *thread, const char *bytes, size_t size);
Value text_from_string(Thread *thread, const char *string);
// From any bytes: what is not UTF-8 becomes U+FFFD.
Value text_from_foreign(Thread *thread, const char *bytes, size_t size);

// The character at an index below the length.
Value text_element(Value text, size_t index);
// Shares the bytes. `count` is at most the length.
Value text_drop(Thread *thread, Value text, size_t count);

bool text_equal(Value a, Value b);
// Negative, zero or positive, by code point.
int text_compare(Value a, Value b);

#endif
