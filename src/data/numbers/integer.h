// Integers of any size up to INTEGER_BITS_MAX.
//
// Each has one representation: a fixnum if it fits, else a bignum (data/numbers/bignum.h). So two
// integers of different layouts always differ, and a test for a small constant is a comparison of
// words.
//
// An operation fails if its result would be too large for the limit or for the heap. Those that
// return a Value also pass FAILURE on when they are given it, so that a formula is checked once, at
// its end.
#ifndef BARD_DATA_INTEGER_H
#define BARD_DATA_INTEGER_H

#include "heap/allocate.h"

#define INTEGER_BITS_MAX (INT64_C(1) << 30)

static inline bool is_bignum(Value value)
{
    return has_layout(value, LAYOUT_BIGNUM);
}

static inline bool is_integer(Value value)
{
    return is_fixnum(value) || is_bignum(value);
}

// -1, 0 or 1. A bignum keeps its sign in the header's flag.
static inline int integer_sign(Value integer)
{
    if (is_fixnum(integer))
        return ((int64_t)integer > 0) - ((int64_t)integer < 0);
    return header_of(integer) & HEADER_FLAG ? -1 : 1;
}

Value integer_from_int64(Thread *thread, int64_t integer);
Value integer_from_uint64(Thread *thread, uint64_t integer);
// These say whether the integer fits.
bool integer_to_int64(Value integer, int64_t *result);
bool integer_to_uint64(Value integer, uint64_t *result);

// -1, 0 or 1.
int integer_compare(Value a, Value b);
bool integer_is_odd(Value integer);
// How many bits the absolute value has.
int64_t integer_width(Value integer);

Value integer_negate(Thread *thread, Value integer);
Value integer_add(Thread *thread, Value a, Value b);
Value integer_subtract(Thread *thread, Value a, Value b);
Value integer_multiply(Thread *thread, Value a, Value b);

// The divisor is not zero. The quotient is rounded towards zero; the remainder has the sign of `a`,
// and the modulo that of `b`.
Value integer_quotient(Thread *thread, Value a, Value b);
Value integer_remainder(Thread *thread, Value a, Value b);
Value integer_modulo(Thread *thread, Value a, Value b);

// Never negative.
Value integer_gcd(Thread *thread, Value a, Value b);
Value integer_lcm(Thread *thread, Value a, Value b);

// The exponent is not negative.
Value integer_power(Thread *thread, Value base, Value exponent);
// The root of an integer that is not negative, or ABSENT if that is no integer.
Value integer_root(Thread *thread, Value integer, uint64_t degree);

// The <limit-error> for a result of more than INTEGER_BITS_MAX bits.
Value fail_integer_too_large(Thread *thread);

#endif
