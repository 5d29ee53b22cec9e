// The built-in Lists, whatever their representation: nothing, pairs, text, vectors, tables and
// sets.
//
// Text and vectors are indexed, and a selection from one is of the same kind. The others give lists
// of pairs, in which a table's elements are [key . value] pairs.
//
// Every function that takes a thread may return FAILURE: for want of room, or on a chain of pairs
// that is dotted or circular. A chain is checked only as far as the answer needs it.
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

// Any integer as a size: zero if it is negative, and beyond every length if it is a bignum.
static inline size_t clamped_size(Value integer)
{
    if (integer_sign(integer) < 0)
        return 0;
    return is_fixnum(integer) ? fixnum_to_size(integer) : (size_t)FIXNUM_MAX;
}

// Whether an integer is not negative. If it is, the thread has failed.
bool check_count(Thread *thread, Value integer);

// The <type-error> for a chain of pairs that does not end in nothing.
Value fail_improper_list(Thread *thread, Value list);
// The list of the thread's failure, if it failed only because that ends in a series (series.h).
// Otherwise nothing.
Value failed_for_series(const Thread *thread);

bool sequence_is_empty(Value sequence);
// A fixnum.
Value sequence_length(Thread *thread, Value sequence);
// ABSENT past the end.
Value sequence_element(Thread *thread, Value sequence, size_t index);

// A proper list of pairs: the sequence itself, if it is one.
Value sequence_to_list(Thread *thread, Value sequence);
// The elements of a proper list in the kind of `model`, if that is a text or a vector that can hold
// them all. Otherwise the list itself.
Value sequence_like(Thread *thread, Value model, Value list);

// Both stop at the end. Taking copies, and dropping shares.
Value sequence_take(Thread *thread, Value sequence, size_t count);
Value sequence_drop(Thread *thread, Value sequence, size_t count);
// A copy of the elements from `start` up to `end`, or ABSENT if there are not that many.
Value sequence_slice(Thread *thread, Value sequence, size_t start, size_t end);

Value sequence_reverse(Thread *thread, Value sequence);
// The elements of a chain of pairs, last first, and then `tail`.
Value reverse_onto(Thread *thread, Value list, Value tail);

// The result is like the first. As a list it shares the pairs of the last, and does not walk them.
Value sequence_append(Thread *thread, const Value *sequences, size_t count);

#endif
