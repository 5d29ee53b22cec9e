// Operations on the built-in Lists in any representation: nothing, pairs, text, vectors, tables and
// sets.
//
// Text and vectors are "indexed": they have random access, and a selection from a text or a vector
// is of the same kind. A selection from the other kinds is a list of pairs, in which a table's
// elements are [key . value] pairs.
//
// Every function that takes a thread may return FAILURE, because the heap is full or because a
// chain of pairs is dotted or circular. A chain is checked only as far as the function has to walk
// it.
#ifndef BARD_DATA_SEQUENCE_H
#define BARD_DATA_SEQUENCE_H

#include "data/collections/vector.h"
#include "data/numbers/integer.h"
#include "data/text/text.h"

static inline bool is_indexed(Value value)
{
    return is_text(value) || is_vector(value);
}

static inline size_t indexed_length(Value indexed)
{
    return is_text(indexed) ? text_length(indexed) : vector_length(indexed);
}

static inline Value indexed_element(Thread *thread, Value indexed, size_t index)
{
    return is_text(indexed) ? text_element(indexed, index) : vector_element(thread, indexed, index);
}

// Converts any integer to a size. A negative integer gives zero, and a positive bignum gives a size
// larger than any length.
static inline size_t clamped_size(Value integer)
{
    if (integer_sign(integer) < 0)
        return 0;
    return is_fixnum(integer) ? fixnum_to_size(integer) : (size_t)FIXNUM_MAX;
}

// Returns true if the integer is not negative. Otherwise records an <index-error> and returns
// false.
bool check_count(Thread *thread, Value integer);

// The <type-error> for a chain of pairs that does not end in nothing.
Value fail_improper_list(Thread *thread, Value list);
// If the thread's last failure was that a chain of pairs ends in a series (data/series.h), returns
// that chain. Otherwise returns nothing.
Value failed_for_series(const Thread *thread);

bool sequence_is_empty(Value sequence);
// Returns the length as a fixnum.
Value sequence_length(Thread *thread, Value sequence);
// ABSENT past the end.
Value sequence_element(Thread *thread, Value sequence, size_t index);

// A proper list of pairs: the sequence itself, if it is one.
Value sequence_to_list(Thread *thread, Value sequence);
// If `model` is a text or a vector, converts a proper list to that same kind, provided that it can
// hold all the elements. Otherwise returns the list itself.
Value sequence_like(Thread *thread, Value model, Value list);

// Both accept a count beyond the length. sequence_take() copies, and sequence_drop() shares
// structure.
Value sequence_take(Thread *thread, Value sequence, size_t count);
Value sequence_drop(Thread *thread, Value sequence, size_t count);
// A copy of the elements from `start` up to `end`, or ABSENT if there are not that many.
Value sequence_slice(Thread *thread, Value sequence, size_t start, size_t end);

Value sequence_reverse(Thread *thread, Value sequence);
// The elements of a chain of pairs, last first, and then `tail`.
Value reverse_onto(Thread *thread, Value list, Value tail);

// The result is of the same kind as the first sequence, if that kind can hold the elements. A
// result made of pairs shares the last argument's pairs without walking them.
Value sequence_append(Thread *thread, const Value *sequences, size_t count);

#endif
