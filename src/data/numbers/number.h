// The number tower: integers, ratios, floats and complex numbers.
//
// Every number has one representation, the simplest that holds it: 4/2 is the fixnum 2, and so is
// 2+0i. Arithmetic on exact numbers is exact. Where a float takes part, the other operand is
// rounded to a float first, but comparisons never round, so they stay transitive.
//
// The functions that return a Value may fail (data/failure.h), and pass FAILURE on when they are
// given it, so that a formula is checked once, at its end.
#ifndef BARD_DATA_NUMBER_H
#define BARD_DATA_NUMBER_H

#include "data/numbers/flonum.h"
#include "data/numbers/rational.h"

// Either both parts are floats, or both are exact and the imaginary one is not zero.
typedef struct {
    Header header;
    Value real;
    Value imaginary;
} Complex;

typedef enum {
    ORDER_LESS = -1,
    ORDER_EQUAL,
    ORDER_GREATER,
    ORDER_UNORDERED, // one of the two is NaN
} Order;

static inline bool is_complex(Value value)
{
    return has_layout(value, LAYOUT_COMPLEX);
}

static inline bool is_real(Value value)
{
    return is_fixnum(value) || is_flonum(value) || is_bignum(value) || is_ratio(value);
}

static inline bool is_number(Value value)
{
    return is_real(value) || is_complex(value);
}

static inline Value real_part(Value number)
{
    return is_complex(number) ? ((const Complex *)object_address(number))->real : number;
}

static inline Value imaginary_part(Value number)
{
    return is_complex(number) ? ((const Complex *)object_address(number))->imaginary : fixnum(0);
}

static inline bool is_exact(Value number)
{
    return !is_flonum(real_part(number));
}

// The nearest float to a real.
static inline double real_to_double(Value real)
{
    if (is_fixnum(real))
        return (double)fixnum_value(real);
    return is_flonum(real) ? flonum_value(real) : rational_to_double(real, 0);
}

// Makes a normalized number from two reals. An exact zero for `imaginary` gives `real` itself, and
// if either part is a float, both become floats.
Value make_complex(Thread *thread, Value real, Value imaginary);

// An infinity or NaN has no exact value, which is an <arithmetic-error>.
Value number_to_exact(Thread *thread, Value number);
Value number_to_inexact(Thread *thread, Value number);

// On any numbers. Dividing by an exact zero is an <arithmetic-error>.
Value number_negate(Thread *thread, Value number);
Value number_add(Thread *thread, Value a, Value b);
Value number_subtract(Thread *thread, Value a, Value b);
Value number_multiply(Thread *thread, Value a, Value b);
Value number_divide(Thread *thread, Value a, Value b);

// On any reals. The quotient is rounded towards zero; the remainder has the sign of `a`, and the
// modulo that of `b`.
Value number_quotient(Thread *thread, Value a, Value b);
Value number_remainder(Thread *thread, Value a, Value b);
Value number_modulo(Thread *thread, Value a, Value b);

// To an exact integer.
Value real_round(Thread *thread, Value real, Rounding rounding);

// These compare by numeric value, so 1 equals 1.0, and NaN is unequal to every number. Neither can
// fail.
Order real_order(Thread *thread, Value a, Value b);
bool number_equal(Thread *thread, Value a, Value b);

// The stricter comparison for table keys and singletons: 1 and 1.0 differ, as do 0.0 and -0.0, and
// all NaNs are the same.
bool number_same(Value a, Value b);
uint64_t number_hash(Value number, uint64_t seed);

#endif
