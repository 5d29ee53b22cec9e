// What the collector knows about objects.
//
// Everything but a plain pair starts with a header. No value looks like a header, so memory can be
// walked object by object, and whatever does not start with a header is a pair.
//
//     63            40 39      28 27          8  7  6  5   4  3  0
//     | identity hash |  words   |   layout    | flags | shape | 1111 |
//
// The shape is all that the collector needs, so a new kind of object is a struct and a layout
// number, declared where it is used:
//
//     SHAPE_FIXED    the header counts the words, and each one after it is a value
//     SHAPE_ARRAY    the second word counts the values that follow it
//     SHAPE_BYTES    the second word counts the raw bytes that follow it
//     SHAPE_MARKED   a marked pair, whose header holds a source offset instead
//     (data/collections/list.h)
//
// Invariant: every counted word of a fixed object or an array is a valid value by the next
// safepoint. Counts are therefore kept as fixnums.
#ifndef BARD_HEAP_OBJECT_H
#define BARD_HEAP_OBJECT_H

#include "heap/layout.h"
#include "heap/value.h"

typedef uint64_t Header;

typedef enum {
    SHAPE_FIXED,
    SHAPE_ARRAY,
    SHAPE_BYTES,
    SHAPE_MARKED,
} Shape;

enum {
    OBJECT_ALIGNMENT = 16,
    HEADER_SHAPE_SHIFT = 4,
    HEADER_FLAG = 1 << 6,  // each layout gives it a meaning of its own
    HEADER_ANNEX = 1 << 7, // the instance has an extra last word, for the library's use
    HEADER_LAYOUT_SHIFT = 8,
    HEADER_WORDS_SHIFT = 28,
    HEADER_HASH_SHIFT = 40,
    FIXED_WORDS_MAX = (1 << 12) - 1,
    MARKED_PAIR_WORDS = 4,
};

typedef struct {
    Header header;
    Value length;
    Value elements[];
} Array;

typedef struct {
    Header header;
    Value size;
    uint8_t bytes[];
} Bytes;

// A value of a defined schema. types/schema.h says what its slots are.
typedef struct {
    Header header;
    Value slots[];
} Instance;

static inline Header make_header(Shape shape, Layout layout, size_t words)
{
    ASSERT(layout < LAYOUT_LIMIT && words <= FIXED_WORDS_MAX);
    return TAG_HEADER | (Header)shape << HEADER_SHAPE_SHIFT |
           (Header)layout << HEADER_LAYOUT_SHIFT | (Header)words << HEADER_WORDS_SHIFT;
}

static inline bool is_header(uint64_t word)
{
    return (word & 15) == TAG_HEADER;
}

static inline Shape header_shape(Header header)
{
    return (Shape)(header >> HEADER_SHAPE_SHIFT & 3);
}

static inline Layout header_layout(Header header)
{
    return (Layout)header >> HEADER_LAYOUT_SHIFT & (LAYOUT_LIMIT - 1);
}

static inline size_t header_words(Header header)
{
    return header >> HEADER_WORDS_SHIFT & FIXED_WORDS_MAX;
}

static inline Header header_of(Value object)
{
    return *(const Header *)object_address(object);
}

// For the layouts that only objects have: not for pairs, closures or immediates.
static inline bool has_layout(Value value, Layout layout)
{
    return is_object(value) && header_layout(header_of(value)) == layout;
}

extern const uint8_t layout_by_low_byte[256];

static inline Layout layout_of(Value value)
{
    return is_object(value) ? header_layout(header_of(value)) : layout_by_low_byte[(uint8_t)value];
}

static inline Array *as_array(Value value)
{
    return object_address(value);
}

static inline size_t array_length(Value array)
{
    return fixnum_to_size(as_array(array)->length);
}

static inline Bytes *as_bytes(Value value)
{
    return object_address(value);
}

static inline size_t bytes_size(Value bytes)
{
    return fixnum_to_size(as_bytes(bytes)->size);
}

static inline bool is_instance(Value value)
{
    return is_object(value) && header_layout(header_of(value)) >= FIRST_INSTANCE_LAYOUT;
}

static inline Instance *as_instance(Value value)
{
    return object_address(value);
}

static inline size_t instance_slot_count(Value instance)
{
    return header_words(header_of(instance)) - 1 - ((header_of(instance) & HEADER_ANNEX) != 0);
}

// The extent of an object in memory: the words from `first_value` up to `value_end` are values,
// and the next object starts after `words`.
typedef struct {
    size_t first_value;
    size_t value_end;
    size_t words;
} Extent;

static inline size_t aligned_words(size_t words)
{
    return (words + 1) & ~(size_t)1;
}

static ALWAYS_INLINE Extent extent_of(const Value *object)
{
    if (!is_header(object[0]))
        return (Extent){0, 2, 2};
    Shape shape = header_shape(object[0]);
    if (shape == SHAPE_FIXED)
        return (Extent){1, header_words(object[0]), aligned_words(header_words(object[0]))};
    if (shape == SHAPE_MARKED)
        return (Extent){1, MARKED_PAIR_WORDS, MARKED_PAIR_WORDS};
    size_t count = fixnum_to_size(object[1]);
    if (shape == SHAPE_ARRAY)
        return (Extent){2, 2 + count, aligned_words(2 + count)};
    return (Extent){2, 2, aligned_words(2 + (count + sizeof(Value) - 1) / sizeof(Value))};
}

// The value that refers to the object at this address.
Value value_at(const Value *object);

#endif
