// Bitwise operations on bitvectors and integers. Integers behave as two's complement with infinite
// sign extension, so -1 is all ones. FAILURE is passed on as in data/numbers/integer.h.
#ifndef BARD_DATA_BITS_H
#define BARD_DATA_BITS_H

#include "data/numbers/integer.h"

typedef enum {
    BITS_AND,
    BITS_OR,
    BITS_XOR,
} BitOperation;

static inline uint64_t combine_words(BitOperation operation, uint64_t a, uint64_t b)
{
    if (operation == BITS_AND)
        return a & b;
    return operation == BITS_OR ? a | b : a ^ b;
}

Value bits_combine(Thread *thread, BitOperation operation, Value a, Value b);
Value bits_not(Thread *thread, Value integer);
// To the left, or for a negative distance to the right, rounding down.
Value bits_shift(Thread *thread, Value integer, int64_t distance);

// The number of bits that differ from the sign bit: the ones, or the zeros of a negative integer.
int64_t bits_count(Value integer);
// The number of bits up to and including the highest one that differs from the sign bit.
int64_t bits_length(Value integer);

// Indexes and widths are not negative.
bool bits_test(Value integer, int64_t index);
Value bits_field(Thread *thread, Value integer, int64_t start, int64_t width);

// These make a new bitvector. Two of different lengths are a <type-error>.
Value bitvector_combine(Thread *thread, BitOperation operation, Value a, Value b);
Value bitvector_not(Thread *thread, Value bitvector);

#endif
