// What the encoder keeps as it goes: which values it has met, and the parts that it has yet to
// write. So encoder.c need only say how each kind of value is written.
//
// Remembering every value's number would cost several times as much as writing it. Most data shares
// nothing but names, and a bit for each value is enough to make sure of that. If a value is met
// again, a second attempt follows, which remembers the numbers of just those that were.
#ifndef BARD_IMAGE_ENCODER_STATE_H
#define BARD_IMAGE_ENCODER_STATE_H

#include "data/collections/list.h"
#include "image/encoder.h"
#include "image/numbering.h"
#include "image/output.h"

enum {
    SHALLOW = 32, // a stack that needs no allocation
};

typedef enum {
    REMEMBER_NONE,
    REMEMBER_SHARED,
    REMEMBER_ALL, // for when another actor has changed the data between the attempts
} Memory;

// The parts of a value that have yet to be written.
typedef struct {
    Value owner;
    const Value *next;
    size_t left;
    size_t count;
} Parts;

typedef struct {
    Thread *thread;
    const Encoding *encoding;
    Output output;
    Parts *stack;
    size_t depth;
    size_t capacity;
    Memory memory;
    bool has_sharing;
    size_t value_count;
    size_t name_count;
    size_t box_count;
    size_t object_count;
    ListBuilder found;
    Arena arena;  // for the stack, and for parts that do not lie in a row
    Value sought; // the object whose path is wanted, or ABSENT
    Value path;
    // Values, names, boxes and objects are counted apart. An address has its number plus one.
    Numbering numbering;
    Numbering shared; // a bit for each value that the first attempt met again
    Parts shallow[SHALLOW];
} Encoder;

// Identity

// Gives the value the next number, unless it has one. That is then written in its place.
static ALWAYS_INLINE bool is_new(Encoder *encoder, Value value, size_t *count, StoredTag earlier)
{
    uint32_t *number = number_of(&encoder->numbering, value);
    if (*number != 0) {
        put_tagged(&encoder->output, earlier, *number - 1);
        return false;
    }
    *number = (uint32_t)++ * count;
    return true;
}

static ALWAYS_INLINE bool needs_number(Encoder *encoder, Value value)
{
    return encoder->memory == REMEMBER_ALL || is_met(bits_around(&encoder->shared, value), value);
}

// For a value that the first attempt meets again.
void encoder_note_sharing(Encoder *encoder, Value value);

static ALWAYS_INLINE bool is_new_value(Encoder *encoder, Value value)
{
    if (UNLIKELY(encoder->memory != REMEMBER_NONE)) {
        if (needs_number(encoder, value))
            return is_new(encoder, value, &encoder->value_count, STORED_EARLIER_VALUE);
    } else if (UNLIKELY(mark_as_met(bits_around(&encoder->numbering, value), value))) {
        encoder_note_sharing(encoder, value);
        return false;
    }
    encoder->value_count++;
    return true;
}

// For an object's first time in this walk. Returns its number plus one, and if it is the one that
// is sought, notes the path to it.
uint32_t encoder_meet_object(Encoder *encoder, Value object);

static ALWAYS_INLINE void put_object(Encoder *encoder, StoredTag tag, Value object)
{
    uint32_t *number = number_of(&encoder->numbering, object);
    if (UNLIKELY(*number == 0))
        *number = encoder_meet_object(encoder, object);
    put_tagged(&encoder->output, tag, *number - 1);
}

// Parts

static ALWAYS_INLINE void push_parts(Encoder *encoder, Value owner, const Value *next, size_t count)
{
    if (UNLIKELY(encoder->depth == encoder->capacity)) {
        encoder->capacity *= 4;
        encoder->stack = memcpy(arena_allocate(&encoder->arena, encoder->capacity, sizeof(Parts)),
                                encoder->stack, encoder->depth * sizeof(Parts));
    }
    encoder->stack[encoder->depth++] = (Parts){owner, next, count, count};
}

#endif
