// Text: immutable, valid UTF-8, indexed by code point.
//
// A string that is all ASCII holds only its bytes, and a character's index is its byte offset. Any
// other string has HEADER_FLAG set, and carries an index after its bytes:
//
//     | UTF-8 | padding | breadcrumb ... | TextMeasure |
//
// A breadcrumb (the term is Swift's) is the byte offset of every 64th character, so indexing takes
// one load and a scan of a few words. Breadcrumbs are computed when the string is made, not on
// demand, so that a string never changes and can be shared between threads or stored in the
// start-up snapshot. A string of up to 64 characters has none.
//
// A slice is a view of a string from some character to its end. Slices make `rest` and `drop` take
// constant time, so text can be walked as a list. Every other selection copies, so a word cut from
// a large file does not keep the whole file alive.
#ifndef BARD_DATA_TEXT_H
#define BARD_DATA_TEXT_H

#include "base/utf8.h"
#include "heap/allocate.h"

typedef struct {
    size_t length; // in code points
    size_t size;   // in bytes
} TextMeasure;

typedef struct {
    Header header;
    Value string; // never another slice
    Value start;  // in code points
    Value offset; // in bytes
} StringSlice;

static inline bool is_text(Value value)
{
    return has_layout(value, LAYOUT_STRING) || has_layout(value, LAYOUT_STRING_SLICE);
}

// Whether `value` is text whose Bytes hold exactly one byte for each character.
static inline bool is_ascii_string(Value value)
{
    return has_layout(value, LAYOUT_STRING) && (header_of(value) & HEADER_FLAG) == 0;
}

// Null for a whole string.
static inline const StringSlice *text_slice_of(Value text)
{
    return header_layout(header_of(text)) == LAYOUT_STRING_SLICE ? object_address(text) : NULL;
}

static inline TextMeasure string_measure(Value string)
{
    TextMeasure measure = {bytes_size(string), bytes_size(string)};
    if (header_of(string) & HEADER_FLAG)
        memcpy(&measure, as_bytes(string)->bytes + measure.size - sizeof measure, sizeof measure);
    return measure;
}

// The bytes are not followed by a zero, and may hold one.
static inline const char *text_bytes(Value text)
{
    const StringSlice *slice = text_slice_of(text);
    if (slice)
        return (const char *)as_bytes(slice->string)->bytes + fixnum_to_size(slice->offset);
    return (const char *)as_bytes(text)->bytes;
}

static inline size_t text_size(Value text)
{
    const StringSlice *slice = text_slice_of(text);
    if (slice)
        return string_measure(slice->string).size - fixnum_to_size(slice->offset);
    return string_measure(text).size;
}

// In code points.
static inline size_t text_length(Value text)
{
    const StringSlice *slice = text_slice_of(text);
    if (slice)
        return string_measure(slice->string).length - fixnum_to_size(slice->start);
    return string_measure(text).length;
}

// Where among the bytes the character at `index` starts. The index is at most the length.
size_t text_offset(Value text, size_t index);

// The character at an index below the length.
static inline Value text_element(Value text, size_t index)
{
    if (LIKELY(is_ascii_string(text)))
        return character(as_bytes(text)->bytes[index]);
    return character(utf8_decode(text_bytes(text) + text_offset(text, index)));
}

static inline Value text_from_ascii(Thread *thread, const char *bytes, size_t size)
{
    Bytes *string = allocate_bytes(thread, LAYOUT_STRING, size);
    memcpy(string->bytes, bytes, size);
    return object_value(string);
}

// From valid UTF-8.
Value text_from_utf8(Thread *thread, const char *bytes, size_t size);
Value text_from_string(Thread *thread, const char *string);
// From any bytes: what is not UTF-8 becomes U+FFFD.
Value text_from_foreign(Thread *thread, const char *bytes, size_t size);

// To build a text in place, call text_allocate(), write valid UTF-8 of exactly the measured size
// and length, and call text_finish().
Bytes *text_allocate(Thread *thread, TextMeasure measure);
Value text_finish(Bytes *string);

// Returns a slice without the first `count` characters. `count` is at most the length.
Value text_drop(Thread *thread, Value text, size_t count);
// A copy of the characters from `start` up to `end`, which is at most the length.
Value text_copy(Thread *thread, Value text, size_t start, size_t end);

static inline bool text_equal(Value a, Value b)
{
    size_t size = text_size(a);
    return size == text_size(b) && memcmp(text_bytes(a), text_bytes(b), size) == 0;
}

// Negative, zero or positive, by code point.
int text_compare(Value a, Value b);

#endif
