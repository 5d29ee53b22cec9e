// The elementary functions. Each looks for an exact result first, and otherwise calls libm.
#include "data/numbers/elementary.h"

#include <float.h>
#include <math.h>

#include "data/numbers/bignum.h"
#include "data/numbers/complex_double.h"

// A real as `fraction` times two to the power `exponent`, which is even. The exponent is zero
// unless the real is exact and too large or too small for a float.
typedef struct {
    double fraction;
    int exponent;
} WideFloat;

static WideFloat real_to_wide_float(Value real)
{
    int64_t exponent = is_rational(real) ? rational_exponent(real) : 0;
    if (exponent > DBL_MIN_EXP && exponent < DBL_MAX_EXP - 1)
        return (WideFloat){real_to_double(real), 0};
    exponent -= exponent % 2;
    return (WideFloat){rational_to_double(real, -exponent), (int)exponent};
}

static bool is_negative(Value real)
{
    return is_flonum(real) ? flonum_value(real) < 0 : integer_sign(numerator_of(real)) < 0;
}

// Roots

static Value real_absolute(Thread *thread, Value real)
{
    if (is_flonum(real))
        return flonum(thread, fabs(flonum_value(real)));
    return is_negative(real) ? rational_negate(thread, real) : real;
}

// The square root of a real that is not negative. It is exact if the real is an exact square.
static Value real_sqrt(Thread *thread, Value real)
{
    if (real == FAILURE)
        return FAILURE;
    if (is_flonum(real))
        return flonum(thread, sqrt(flonum_value(real)));
    if (is_fixnum(real)) {
        double root = sqrt((double)fixnum_value(real));
        int64_t nearest = (int64_t)rint(root);
        return nearest * nearest == fixnum_value(real) ? fixnum(nearest) : flonum(thread, root);
    }
    Value root = rational_root(thread, real, 2);
    if (root != ABSENT)
        return root;
    WideFloat wide = real_to_wide_float(real);
    return flonum(thread, ldexp(sqrt(wide.fraction), wide.exponent / 2));
}

Value number_magnitude(Thread *thread, Value number)
{
    if (!is_complex(number))
        return real_absolute(thread, number);
    if (!is_exact(number))
        return flonum(thread, cabs(number_to_complex_double(number)));
    Value real = real_part(number);
    Value imaginary = imaginary_part(number);
    return real_sqrt(thread, rational_add(thread, rational_multiply(thread, real, real),
                                          rational_multiply(thread, imaginary, imaginary)));
}

// The root of x+yi with magnitude m is r+(y/2r)i, where r is the root of (m+x)/2. ABSENT if that
// is irrational.
static Value exact_complex_sqrt(Thread *thread, Value number)
{
    Value magnitude = number_magnitude(thread, number);
    if (is_flonum(magnitude))
        return ABSENT;
    Value sum = rational_add(thread, magnitude, real_part(number));
    Value real = real_sqrt(thread, rational_divide(thread, sum, fixnum(2)));
    if (is_flonum(real))
        return ABSENT;
    Value twice = rational_add(thread, real, real);
    return make_complex(thread, real, rational_divide(thread, imaginary_part(number), twice));
}

Value number_sqrt(Thread *thread, Value number)
{
    if (is_complex(number)) {
        Value root = is_exact(number) ? exact_complex_sqrt(thread, number) : ABSENT;
        if (root != ABSENT)
            return root;
        return number_from_complex_double(thread, csqrt(number_to_complex_double(number)));
    }
    if (is_negative(number))
        return make_complex(thread, fixnum(0), real_sqrt(thread, number_negate(thread, number)));
    return real_sqrt(thread, number);
}

// Logarithms

static double complex complex_log(Value number)
{
    if (is_complex(number))
        return clog(number_to_complex_double(number));
    WideFloat wide = real_to_wide_float(number);
    return complex_double(log(fabs(wide.fraction)) + wide.exponent * M_LN2,
                          wide.fraction < 0 ? M_PI : 0);
}

static bool has_real_log(Value number)
{
    return !is_complex(number) && !is_negative(number);
}

Value number_log(Thread *thread, Value number)
{
    if (number == fixnum(1))
        return fixnum(0);
    double complex logarithm = complex_log(number);
    return has_real_log(number) ? flonum(thread, creal(logarithm))
                                : number_from_complex_double(thread, logarithm);
}

// The binary logarithm of the absolute value.
static double real_log2(Value real)
{
    WideFloat wide = real_to_wide_float(real);
    return log2(fabs(wide.fraction)) + wide.exponent;
}

Value number_log_in_base(Thread *thread, Value number, Value base)
{
    if (base == fixnum(1))
        return fail(thread, ARITHMETIC_ERROR, "there are no logarithms to the base 1");
    if (!has_real_log(number) || !has_real_log(base))
        return number_from_complex_double(thread, complex_log(number) / complex_log(base));
    double logarithm = real_log2(number) / real_log2(base);
    // The division can fall just short of a whole number, and `floor` would then be off by one. For
    // example, (log 1000 10) must be exactly 3.0.
    double whole = rint(logarithm);
    if (fabs(logarithm - whole) <= 4 * DBL_EPSILON * fabs(whole) &&
        pow(real_to_double(base), whole) == real_to_double(number))
        logarithm = whole;
    return flonum(thread, logarithm);
}

// Powers

// For an exact complex base, a lower bound on the bits by which each multiplication enlarges the
// power's numerators or denominators. It lets an oversized power be refused before it is computed.
static double bits_per_factor(Value base)
{
    double denominators = fmax(integer_log2(denominator_of(real_part(base))),
                               integer_log2(denominator_of(imaginary_part(base))));
    double real = real_log2(real_part(base));
    double imaginary = real_log2(imaginary_part(base));
    double growth = fmax(real, imaginary) + log2(hypot(1, exp2(-fabs(real - imaginary))));
    return fmax(growth, denominators / 2);
}

static Value power_by_squaring(Thread *thread, Value base, int64_t exponent)
{
    if (exponent == 0)
        return is_exact(base) ? fixnum(1) : flonum(thread, 1);
    uint64_t count = absolute_word(exponent);
    Value power = base;
    for (int bit = LIMB_BITS - 2 - __builtin_clzl(count); bit >= 0; bit--) {
        power = number_multiply(thread, power, power);
        if (count >> bit & 1)
            power = number_multiply(thread, power, base);
    }
    return exponent < 0 ? number_divide(thread, fixnum(1), power) : power;
}

static Value exact_complex_power(Thread *thread, Value base, Value exponent)
{
    Value imaginary = imaginary_part(base);
    if (real_part(base) == fixnum(0) && (imaginary == fixnum(1) || imaginary == fixnum(-1)))
        exponent = integer_remainder(thread, exponent, fixnum(4));
    if (!integer_has_room(thread, bits_per_factor(base) * fabs(real_to_double(exponent))))
        return FAILURE;
    return power_by_squaring(thread, base, fixnum_value(exponent));
}

// An exact base raised to a rational exponent. Returns ABSENT if no exact result is found, and the
// caller then uses floats.
static Value exact_power(Thread *thread, Value base, Value exponent)
{
    if (base == fixnum(0) && is_negative(exponent))
        return fail(thread, ARITHMETIC_ERROR, "division by zero in raising 0 to the power %v",
                    exponent);
    if (base == fixnum(0) && is_ratio(exponent))
        return base;
    uint64_t degree = 0;
    if (!integer_to_uint64(denominator_of(exponent), &degree))
        return ABSENT;
    if (degree == 2)
        base = number_sqrt(thread, base);
    else if (degree > 2)
        base = has_real_log(base) ? rational_root(thread, base, degree) : ABSENT;
    if (is_marker(base))
        return base;
    if (!is_exact(base))
        return ABSENT;
    return is_complex(base) ? exact_complex_power(thread, base, numerator_of(exponent))
                            : rational_power(thread, base, numerator_of(exponent));
}

static double absolute_power(WideFloat base, double exponent)
{
    if (base.exponent == 0)
        return pow(fabs(base.fraction), exponent);
    // The base is outside the range of floats, so the result is in range only for an exponent
    // between -1 and 1.
    double scale = exp2(base.exponent * exponent);
    return isnormal(scale) ? pow(fabs(base.fraction), exponent) * scale : scale;
}

static double real_power(Value base, Value exponent)
{
    WideFloat wide = real_to_wide_float(base);
    double power = absolute_power(wide, real_to_double(exponent));
    if (!signbit(wide.fraction))
        return power;
    // Test the parity of the exact exponent: converting a large integer to a float can lose its
    // lowest bit.
    bool is_odd = is_integer(exponent) ? integer_is_odd(exponent)
                                       : fabs(fmod(real_to_double(exponent), 2)) == 1;
    return is_odd ? -power : power;
}

static bool has_fraction(Value real)
{
    return is_flonum(real) ? islessgreater(flonum_value(real), trunc(flonum_value(real)))
                           : is_ratio(real);
}

Value number_expt(Thread *thread, Value base, Value exponent)
{
    if (is_exact(base) && is_rational(exponent)) {
        Value power = exact_power(thread, base, exponent);
        if (power != ABSENT)
            return power;
    }
    if (is_real(base) && is_real(exponent) && !(is_negative(base) && has_fraction(exponent)))
        return flonum(thread, real_power(base, exponent));
    if (is_fixnum(exponent))
        return power_by_squaring(thread, base, fixnum_value(exponent));
    double complex times = number_to_complex_double(exponent);
    if (number_equal(thread, base, fixnum(0)) && (times == 0 || creal(times) > 0))
        return flonum(thread, times == 0);
    return number_from_complex_double(thread, cexp(complex_log(base) * times));
}

// The exponential and the trigonometric functions

typedef struct {
    double (*on_real)(double);
    double complex (*on_complex)(double complex);
    // The only exact argument that has an exact result, and that result.
    int exact_argument;
    int exact_result;
    bool is_real_only_within_one;
} Transcendental;

static ALWAYS_INLINE Value evaluate(Thread *thread, Value number, Transcendental function)
{
    if (number == fixnum(function.exact_argument))
        return fixnum(function.exact_result);
    if (is_complex(number))
        return number_from_complex_double(thread,
                                          function.on_complex(number_to_complex_double(number)));
    double real = real_to_double(number);
    if (!function.is_real_only_within_one || !(fabs(real) > 1))
        return flonum(thread, function.on_real(real));
    // The argument lies on a branch cut. The sign of the imaginary zero selects the same side as in
    // Common Lisp and Scheme.
    return number_from_complex_double(thread,
                                      function.on_complex(complex_double(real,
                                                                         copysign(0, -real))));
}

Value number_exp(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){exp, cexp, 0, 1, false});
}

Value number_sin(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){sin, csin, 0, 0, false});
}

Value number_cos(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){cos, ccos, 0, 1, false});
}

Value number_tan(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){tan, ctan, 0, 0, false});
}

Value number_asin(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){asin, casin, 0, 0, true});
}

Value number_acos(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){acos, cacos, 1, 0, true});
}

Value number_atan(Thread *thread, Value number)
{
    return evaluate(thread, number, (Transcendental){atan, catan, 0, 0, false});
}

Value real_atan2(Thread *thread, Value y, Value x)
{
    if (y == fixnum(0) && is_rational(x) && !is_negative(x))
        return fixnum(0);
    WideFloat rise = real_to_wide_float(y);
    WideFloat run = real_to_wide_float(x);
    return flonum(thread,
                  atan2(scalbln(rise.fraction, (long)rise.exponent - run.exponent), run.fraction));
}
