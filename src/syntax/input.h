// An input is a cursor in a source that may still be growing.
//
// It serves as the buffer of an input stream, and is the reader's only view of a stream. So a
// program can take forms, lines and characters from a stream in any order, no bytes are copied on
// the way to the reader, and line numbers stay right whichever function consumed the earlier lines.
//
// Consumed bytes are never overwritten, because the positions in forms may refer to them. To free
// them, an input copies its remaining bytes to a new source, and leaves the old source to the
// collector.
#ifndef BARD_SYNTAX_INPUT_H
#define BARD_SYNTAX_INPUT_H

#include "base/assertions.h"
#include "syntax/source.h"

typedef struct {
    Header header;
    Value source;
    Value offset;      // of the first byte not yet consumed
    Value is_complete; // whether no more bytes will come
    // After a read error, how many brackets of the bad form are still open, and otherwise false.
    // The next reader skips the rest of that form.
    Value abandoned_depth;
    Value searched; // no line end lies between the cursor and this offset
    Lock lock;      // also serves as the lock of the stream
} Input;

static inline Input *as_input(Value input)
{
    return object_address(input);
}

static inline Position input_position(const Input *input)
{
    return (Position){input->source, fixnum_to_size(input->offset)};
}

// The bytes that have arrived and are not yet consumed.
static inline const char *input_bytes(const Input *input)
{
    return source_bytes(input->source) + fixnum_to_size(input->offset);
}

static inline size_t input_size(const Input *input)
{
    return source_size(input->source) - fixnum_to_size(input->offset);
}

static inline void input_consume(Input *input, size_t size)
{
    ASSERT(size <= input_size(input));
    input->offset += size_to_fixnum(size);
}

// How many more bytes fit without growing.
static inline size_t input_room(const Input *input)
{
    return bytes_size(as_source(input->source)->storage) - source_size(input->source);
}

Value input_make(Thread *thread, Value source, bool is_complete);

// Makes room for `size` more bytes and returns where they go, or null if the heap is full.
char *input_reserve(Thread *thread, Input *input, size_t size);

// Adds bytes that were put in the reserved room.
static inline void input_extend(Input *input, size_t size)
{
    ASSERT(size <= input_room(input));
    publish(&as_source(input->source)->size, size_to_fixnum(source_size(input->source) + size));
}

// Releases the consumed lines to the collector, if they are large enough to justify copying the
// remaining bytes.
void input_forget_consumed(Thread *thread, Input *input);

#endif
