// Arithmetic on ratios, and correctly rounded conversion between rationals and floats.
#include "data/numbers/rational.h"

#include <float.h>
#include <math.h>

#include "base/assertions.h"
#include "data/numbers/bignum.h"
#include "data/numbers/bits.h"

// Makes a rational from two coprime integers, moving the sign to the numerator. The denominator is
// not zero.
static Value make_ratio(Thread *thread, Value numerator, Value denominator)
{
    if (denominator != FAILURE && integer_sign(denominator) < 0) {
        numerator = integer_negate(thread, numerator);
        denominator = integer_negate(thread, denominator);
    }
    if (numerator == FAILURE || denominator == FAILURE)
        return FAILURE;
    if (denominator == fixnum(1))
        return numerator;
    ASSERT(is_integer(numerator) && numerator != fixnum(0));
    ASSERT(integer_compare(denominator, fixnum(1)) > 0);
    // A full test for lowest terms would cost a gcd, so only the factor two is checked.
    ASSERT(integer_is_odd(numerator) || integer_is_odd(denominator));
    Ratio *ratio = allocate_fixed(thread, LAYOUT_RATIO, sizeof(Ratio));
    ratio->numerator = numerator;
    ratio->denominator = denominator;
    return object_value(ratio);
}

int rational_compare(Value a, Value b)
{
    if (!is_ratio(a) && !is_ratio(b))
        return integer_compare(a, b);
    mpq_t left = {{*MPZ_OF(numerator_of(a)), *MPZ_OF(denominator_of(a))}};
    mpq_t right = {{*MPZ_OF(numerator_of(b)), *MPZ_OF(denominator_of(b))}};
    int order = mpq_cmp(left, right);
    return (order > 0) - (order < 0);
}

Value rational_negate(Thread *thread, Value rational)
{
    return make_ratio(thread, integer_negate(thread, numerator_of(rational)),
                      denominator_of(rational));
}

// Sums and products cancel factors before they multiply, which keeps the common divisors that they
// must find small (Knuth, The Art of Computer Programming, 4.5.1).

typedef Value IntegerOperation(Thread *thread, Value a, Value b);

static Value sum(Thread *thread, IntegerOperation *add, Value a, Value b)
{
    if (!is_ratio(a) && !is_ratio(b))
        return add(thread, a, b);
    Value shared = integer_gcd(thread, denominator_of(a), denominator_of(b));
    Value only_in_a = integer_quotient(thread, denominator_of(a), shared);
    Value only_in_b = integer_quotient(thread, denominator_of(b), shared);
    Value total = add(thread, integer_multiply(thread, numerator_of(a), only_in_b),
                      integer_multiply(thread, numerator_of(b), only_in_a));
    Value cancelled = integer_gcd(thread, total, shared);
    Value left_in_b = integer_quotient(thread, denominator_of(b), cancelled);
    return make_ratio(thread, integer_quotient(thread, total, cancelled),
                      integer_multiply(thread, only_in_a, left_in_b));
}

Value rational_add(Thread *thread, Value a, Value b)
{
    return sum(thread, integer_add, a, b);
}

Value rational_subtract(Thread *thread, Value a, Value b)
{
    return sum(thread, integer_subtract, a, b);
}

// Multiplies `a` by the fraction `above`/`below`, which is in lowest terms.
static Value product(Thread *thread, Value a, Value above, Value below)
{
    Value falling = integer_gcd(thread, numerator_of(a), below);
    Value rising = integer_gcd(thread, denominator_of(a), above);
    Value numerator = integer_multiply(thread, integer_quotient(thread, numerator_of(a), falling),
                                       integer_quotient(thread, above, rising));
    Value denominator =
        integer_multiply(thread, integer_quotient(thread, denominator_of(a), rising),
                         integer_quotient(thread, below, falling));
    return make_ratio(thread, numerator, denominator);
}

Value rational_multiply(Thread *thread, Value a, Value b)
{
    if (!is_ratio(a) && !is_ratio(b))
        return integer_multiply(thread, a, b);
    return product(thread, a, numerator_of(b), denominator_of(b));
}

Value rational_divide(Thread *thread, Value a, Value b)
{
    return product(thread, a, denominator_of(b), numerator_of(b));
}

Value rational_round(Thread *thread, Value rational, Rounding rounding)
{
    if (!is_ratio(rational))
        return rational;
    Value numerator = numerator_of(rational);
    Value denominator = denominator_of(rational);
    int sign = integer_sign(numerator);
    Value truncated = integer_quotient(thread, numerator, denominator);
    bool away_from_zero = rounding == (sign < 0 ? ROUND_DOWN : ROUND_UP);
    if (rounding == ROUND_HALF_TO_EVEN) {
        Value twice = bits_shift(thread, integer_remainder(thread, numerator, denominator), 1);
        if (twice == FAILURE || truncated == FAILURE)
            return FAILURE;
        int order = mpz_cmpabs(MPZ_OF(twice), MPZ_OF(denominator));
        away_from_zero = order > 0 || (order == 0 && integer_is_odd(truncated));
    }
    return away_from_zero ? integer_add(thread, truncated, fixnum(sign)) : truncated;
}

Value rational_power(Thread *thread, Value base, Value exponent)
{
    if (exponent != FAILURE && integer_sign(exponent) < 0) {
        base = make_ratio(thread, denominator_of(base), numerator_of(base));
        exponent = integer_negate(thread, exponent);
    }
    Value denominator = integer_power(thread, denominator_of(base), exponent);
    if (denominator == FAILURE)
        return FAILURE;
    return make_ratio(thread, integer_power(thread, numerator_of(base), exponent), denominator);
}

Value rational_root(Thread *thread, Value rational, uint64_t degree)
{
    Value numerator = integer_root(thread, numerator_of(rational), degree);
    if (is_marker(numerator))
        return numerator;
    Value denominator = integer_root(thread, denominator_of(rational), degree);
    return is_marker(denominator) ? denominator : make_ratio(thread, numerator, denominator);
}

// To and from floats

enum {
    // The weight of the last bit of the smallest floats is two to this power.
    LEAST_EXPONENT = DBL_MIN_EXP - DBL_MANT_DIG,
};

Value rational_from_double(Thread *thread, double number)
{
    ASSERT(isfinite(number));
    if (fabs(number) < (double)FIXNUM_MAX && number == (double)(int64_t)number)
        return fixnum((int64_t)number);
    int exponent = 0;
    int64_t significand = (int64_t)ldexp(frexp(number, &exponent), DBL_MANT_DIG);
    int zeros = __builtin_ctzl((uint64_t)significand);
    Value odd_part = fixnum(significand >> zeros);
    exponent += zeros - DBL_MANT_DIG;
    if (exponent >= 0)
        return bits_shift(thread, odd_part, exponent);
    return make_ratio(thread, odd_part, bits_shift(thread, fixnum(1), -exponent));
}

int64_t rational_exponent(Value rational)
{
    return integer_width(numerator_of(rational)) - integer_width(denominator_of(rational));
}

// A positive number approximated as `bits` times two to the power `exponent`, with 62 or 63
// significant bits. The lowest is a sticky bit: it is also set if any discarded bit was, which is
// all that rounding needs to know.
typedef struct {
    uint64_t bits;
    int64_t exponent;
} Leading;

static Leading leading_bits(Value rational)
{
    int64_t exponent = rational_exponent(rational) - 62;
    mpz_srcptr numerator = MPZ_OF(numerator_of(rational));
    mpz_t scaled;
    mpz_t remainder;
    mpz_inits(scaled, remainder, NULL);
    if (exponent < 0)
        mpz_mul_2exp(scaled, numerator, (mp_bitcnt_t)-exponent);
    else
        mpz_tdiv_q_2exp(scaled, numerator, (mp_bitcnt_t)exponent);
    mpz_tdiv_qr(scaled, remainder, scaled, MPZ_OF(denominator_of(rational)));
    bool has_more = mpz_sgn(remainder) != 0 || (int64_t)mpz_scan1(numerator, 0) < exponent;
    Leading leading = {mpz_getlimbn(scaled, 0) | has_more, exponent};
    mpz_clears(scaled, remainder, NULL);
    return leading;
}

// Rounds half to even in a single step, to the precision that a float of this magnitude has.
// Subnormal floats have fewer bits.
static double round_to_double(uint64_t bits, int64_t exponent)
{
    int64_t dropped = LIMB_BITS - __builtin_clzl(bits) - DBL_MANT_DIG;
    if (exponent + dropped < LEAST_EXPONENT)
        dropped = LEAST_EXPONENT - exponent;
    if (dropped >= LIMB_BITS)
        return 0;
    if (exponent > DBL_MAX_EXP)
        return INFINITY;
    uint64_t below_half = (UINT64_C(1) << (dropped - 1)) - 1;
    uint64_t rounded = (bits + below_half + (bits >> dropped & 1)) >> dropped;
    return ldexp((double)rounded, (int)(exponent + dropped));
}

double rational_to_double(Value rational, int64_t scale)
{
    Value numerator = numerator_of(rational);
    Value denominator = denominator_of(rational);
    if (numerator == fixnum(0))
        return 0;
    if (scale == 0 && integer_width(numerator) <= DBL_MANT_DIG &&
        integer_width(denominator) <= DBL_MANT_DIG)
        return (double)fixnum_value(numerator) / (double)fixnum_value(denominator);
    Leading leading = leading_bits(rational);
    return integer_sign(numerator) * round_to_double(leading.bits, leading.exponent + scale);
}
