// The exact reals: integers and ratios.
//
// A ratio is in lowest terms and its denominator is above one, so each rational has one
// representation. Failures are passed on as in data/numbers/integer.h.
#ifndef BARD_DATA_RATIONAL_H
#define BARD_DATA_RATIONAL_H

#include "data/numbers/integer.h"

typedef struct {
    Header header;
    Value numerator;
    Value denominator;
} Ratio;

typedef enum {
    ROUND_DOWN,
    ROUND_UP,
    ROUND_TOWARDS_ZERO,
    ROUND_HALF_TO_EVEN,
} Rounding;

static inline bool is_ratio(Value value)
{
    return has_layout(value, LAYOUT_RATIO);
}

static inline bool is_rational(Value value)
{
    return is_integer(value) || is_ratio(value);
}

static inline Value numerator_of(Value rational)
{
    return is_ratio(rational) ? ((const Ratio *)object_address(rational))->numerator : rational;
}

static inline Value denominator_of(Value rational)
{
    return is_ratio(rational) ? ((const Ratio *)object_address(rational))->denominator : fixnum(1);
}

// -1, 0 or 1.
int rational_compare(Value a, Value b);

Value rational_negate(Thread *thread, Value rational);
Value rational_add(Thread *thread, Value a, Value b);
Value rational_subtract(Thread *thread, Value a, Value b);
Value rational_multiply(Thread *thread, Value a, Value b);
// The divisor is not zero.
Value rational_divide(Thread *thread, Value a, Value b);
Value rational_round(Thread *thread, Value rational, Rounding rounding);

// The exponent is an integer, and is not negative if the base is zero.
Value rational_power(Thread *thread, Value base, Value exponent);
// The root of a rational that is not negative, or ABSENT if that is irrational.
Value rational_root(Thread *thread, Value rational, uint64_t degree);

// The exact value of a finite float.
Value rational_from_double(Thread *thread, double number);
// The float nearest to `rational` times two to the power `scale`, ties going to the even one.
double rational_to_double(Value rational, int64_t scale);
// The binary logarithm of the absolute value, give or take one.
int64_t rational_exponent(Value rational);

#endif
