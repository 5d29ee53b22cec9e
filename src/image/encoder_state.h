// The encoder's state: which values it has met, and the parts that it has yet to write. With this,
// encoder.c need only say how each kind of value is written.
//
// Recording every value's number would cost several times as much as writing the value, and most
// data shares nothing but names. So the first attempt keeps just one bit for each value, which is
// enough to notice sharing. If it meets a value twice, its output is discarded, and a second
// attempt records the numbers of only the shared values.
#ifndef BARD_IMAGE_ENCODER_STATE_H
#define BARD_IMAGE_ENCODER_STATE_H

#include "base/assertions.h"
#include "compiler/code.h"
#include "data/collections/list.h"
#include "data/text/name.h"
#include "image/encoder.h"
#include "image/numbering.h"
#include "image/output.h"

enum {
    SHALLOW = 32, // the stack needs no allocation up to this depth
};

// Which values an attempt records the numbers of.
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
    Arena arena;  // for the stack, and for copies of parts that are not contiguous
    Value sought; // the object whose path is wanted, or ABSENT
    Value path;
    // Maps an address to its number plus one. Values, names, boxes and objects are numbered
    // separately.
    Numbering numbering;
    Numbering shared; // a bit for each value that the first attempt met again
    Parts shallow[SHALLOW];
} Encoder;

// Identity

// Gives the value the next number and returns true. If the value has a number already, this writes
// a reference to that number and returns false.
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

// Records that the first attempt has met the value twice.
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

// Called when an attempt first meets an object. Returns the object's number plus one. If it is the
// object that path_to() seeks, this also records the path.
uint32_t encoder_meet_object(Encoder *encoder, Value object);

static ALWAYS_INLINE void put_object(Encoder *encoder, StoredTag tag, Value object)
{
    uint32_t *number = number_of(&encoder->numbering, object);
    if (UNLIKELY(*number == 0))
        *number = encoder_meet_object(encoder, object);
    put_tagged(&encoder->output, tag, *number - 1);
}

// Parts

// The index in a closure of the captured value that is serialized at this position. A program's
// closure is serialized in index order. For a library closure, the code's `form` gives the order:
// it is a list of the closure's stored name and then the indexes.
static inline size_t index_of_stored_capture(const Code *code, size_t position)
{
    if (!is_symbol(first(code->form)))
        return position;
    Value indexes = rest(code->form);
    ASSERT(list_length(indexes) == (int64_t)captured_count(code));
    while (position-- > 0)
        indexes = rest(indexes);
    return fixnum_to_size(first(indexes));
}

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
