// Generic arithmetic and comparison. Each operation finds the level of the tower that holds both
// operands, and works at that level.
#include "data/numbers/number.h"

#include <float.h>
#include <math.h>

#include "base/assertions.h"
#include "base/hash.h"
#include "data/failure.h"
#include "data/numbers/complex_double.h"

// Conversions

static Value real_to_inexact(Thread *thread, Value real)
{
    return is_flonum(real) ? real : flonum(thread, real_to_double(real));
}

static Value real_to_exact(Thread *thread, Value real)
{
    if (!is_flonum(real))
        return real;
    if (!isfinite(flonum_value(real)))
        return fail(thread, ARITHMETIC_ERROR, "%v has no exact value", real);
    return rational_from_double(thread, flonum_value(real));
}

Value make_complex(Thread *thread, Value real, Value imaginary)
{
    if (real == FAILURE || imaginary == FAILURE)
        return FAILURE;
    if (imaginary == fixnum(0))
        return real;
    if (is_flonum(real) || is_flonum(imaginary)) {
        real = real_to_inexact(thread, real);
        imaginary = real_to_inexact(thread, imaginary);
    }
    ASSERT(is_real(real) && is_real(imaginary));
    Complex *number = allocate_fixed(thread, LAYOUT_COMPLEX, sizeof(Complex));
    number->real = real;
    number->imaginary = imaginary;
    return object_value(number);
}

Value number_to_exact(Thread *thread, Value number)
{
    return make_complex(thread, real_to_exact(thread, real_part(number)),
                        real_to_exact(thread, imaginary_part(number)));
}

Value number_to_inexact(Thread *thread, Value number)
{
    if (number == FAILURE)
        return FAILURE;
    return make_complex(thread, real_to_inexact(thread, real_part(number)), imaginary_part(number));
}

// Arithmetic

// The level of the number tower at which an operation on two operands is done.
typedef enum {
    LEVEL_RATIONAL,
    LEVEL_FLOAT,
    LEVEL_COMPLEX,
    LEVEL_FAILED,
} Level;

static ALWAYS_INLINE Level level_of(Value a, Value b)
{
    // Both operands are immediate. The VM handles two fixnums or two floats itself, so the usual
    // case here is a fixnum with a float.
    if (((a | b) & 1) == 0)
        return are_fixnums(a, b) ? LEVEL_RATIONAL : LEVEL_FLOAT;
    if (a == FAILURE || b == FAILURE)
        return LEVEL_FAILED;
    if (is_complex(a) || is_complex(b))
        return LEVEL_COMPLEX;
    return is_flonum(a) || is_flonum(b) ? LEVEL_FLOAT : LEVEL_RATIONAL;
}

static Value fail_zero_divisor(Thread *thread, Value dividend)
{
    if (dividend == FAILURE)
        return FAILURE;
    return fail(thread, ARITHMETIC_ERROR, "division of %v by zero", dividend);
}

static Value real_negate(Thread *thread, Value real)
{
    return is_flonum(real) ? flonum(thread, -flonum_value(real)) : rational_negate(thread, real);
}

Value number_negate(Thread *thread, Value number)
{
    if (!is_complex(number))
        return real_negate(thread, number);
    return make_complex(thread, real_negate(thread, real_part(number)),
                        real_negate(thread, imaginary_part(number)));
}

// Complex arithmetic calls back with the parts, which are real, so it recurses only once.

Value number_add(Thread *thread, Value a, Value b)
{
    switch (level_of(a, b)) {
    case LEVEL_FLOAT:
        return flonum(thread, real_to_double(a) + real_to_double(b));
    case LEVEL_RATIONAL:
        return rational_add(thread, a, b);
    case LEVEL_COMPLEX:
        return make_complex(thread, number_add(thread, real_part(a), real_part(b)),
                            number_add(thread, imaginary_part(a), imaginary_part(b)));
    default:
        return FAILURE;
    }
}

Value number_subtract(Thread *thread, Value a, Value b)
{
    switch (level_of(a, b)) {
    case LEVEL_FLOAT:
        return flonum(thread, real_to_double(a) - real_to_double(b));
    case LEVEL_RATIONAL:
        return rational_subtract(thread, a, b);
    case LEVEL_COMPLEX:
        return make_complex(thread, number_subtract(thread, real_part(a), real_part(b)),
                            number_subtract(thread, imaginary_part(a), imaginary_part(b)));
    default:
        return FAILURE;
    }
}

static Value complex_scale(Thread *thread, Value number, Value factor)
{
    return make_complex(thread, number_multiply(thread, real_part(number), factor),
                        number_multiply(thread, imaginary_part(number), factor));
}

static Value complex_multiply(Thread *thread, Value a, Value b)
{
    // Scale by a real operand directly. Giving it an imaginary part of zero would produce NaN from
    // 0 times infinity.
    if (!is_complex(a))
        return complex_scale(thread, b, a);
    if (!is_complex(b))
        return complex_scale(thread, a, b);
    if (!is_exact(a) || !is_exact(b))
        return number_from_complex_double(thread, number_to_complex_double(a) *
                                                      number_to_complex_double(b));
    Value real = rational_subtract(thread, rational_multiply(thread, real_part(a), real_part(b)),
                                   rational_multiply(thread, imaginary_part(a), imaginary_part(b)));
    Value imaginary =
        rational_add(thread, rational_multiply(thread, real_part(a), imaginary_part(b)),
                     rational_multiply(thread, imaginary_part(a), real_part(b)));
    return make_complex(thread, real, imaginary);
}

Value number_multiply(Thread *thread, Value a, Value b)
{
    switch (level_of(a, b)) {
    case LEVEL_FLOAT:
        return flonum(thread, real_to_double(a) * real_to_double(b));
    case LEVEL_RATIONAL:
        return rational_multiply(thread, a, b);
    case LEVEL_COMPLEX:
        return complex_multiply(thread, a, b);
    default:
        return FAILURE;
    }
}

static Value complex_divide(Thread *thread, Value a, Value b)
{
    if (!is_complex(b))
        return make_complex(thread, number_divide(thread, real_part(a), b),
                            number_divide(thread, imaginary_part(a), b));
    if (!is_exact(a) || !is_exact(b))
        return number_from_complex_double(thread, number_to_complex_double(a) /
                                                      number_to_complex_double(b));
    Value conjugate = make_complex(thread, real_part(b), real_negate(thread, imaginary_part(b)));
    return number_divide(thread, number_multiply(thread, a, conjugate),
                         number_multiply(thread, b, conjugate));
}

Value number_divide(Thread *thread, Value a, Value b)
{
    if (b == fixnum(0))
        return fail_zero_divisor(thread, a);
    switch (level_of(a, b)) {
    case LEVEL_FLOAT:
        return flonum(thread, real_to_double(a) / real_to_double(b));
    case LEVEL_RATIONAL:
        return rational_divide(thread, a, b);
    case LEVEL_COMPLEX:
        return complex_divide(thread, a, b);
    default:
        return FAILURE;
    }
}

// Division with a remainder

static double float_quotient(double a, double b)
{
    // Truncating a / b could disagree with the remainder, since that division rounds.
    double remainder = fmod(a, b);
    return isnan(remainder) ? a / b : copysign(rint((a - remainder) / b), a / b);
}

static double float_modulo(double a, double b)
{
    double remainder = fmod(a, b);
    if (remainder == 0)
        return copysign(0, b);
    return (remainder < 0) == (b < 0) ? remainder : remainder + b;
}

static Value rounded_quotient(Thread *thread, Value a, Value b, Rounding rounding)
{
    return rational_round(thread, rational_divide(thread, a, b), rounding);
}

static Value rounded_remainder(Thread *thread, Value a, Value b, Rounding rounding)
{
    Value multiple = rational_multiply(thread, b, rounded_quotient(thread, a, b, rounding));
    return rational_subtract(thread, a, multiple);
}

Value number_quotient(Thread *thread, Value a, Value b)
{
    if (b == fixnum(0))
        return fail_zero_divisor(thread, a);
    if (level_of(a, b) == LEVEL_FLOAT)
        return flonum(thread, float_quotient(real_to_double(a), real_to_double(b)));
    return is_ratio(a) || is_ratio(b) ? rounded_quotient(thread, a, b, ROUND_TOWARDS_ZERO)
                                      : integer_quotient(thread, a, b);
}

Value number_remainder(Thread *thread, Value a, Value b)
{
    if (b == fixnum(0))
        return fail_zero_divisor(thread, a);
    if (level_of(a, b) == LEVEL_FLOAT)
        return flonum(thread, fmod(real_to_double(a), real_to_double(b)));
    return is_ratio(a) || is_ratio(b) ? rounded_remainder(thread, a, b, ROUND_TOWARDS_ZERO)
                                      : integer_remainder(thread, a, b);
}

Value number_modulo(Thread *thread, Value a, Value b)
{
    if (b == fixnum(0))
        return fail_zero_divisor(thread, a);
    if (level_of(a, b) == LEVEL_FLOAT)
        return flonum(thread, float_modulo(real_to_double(a), real_to_double(b)));
    return is_ratio(a) || is_ratio(b) ? rounded_remainder(thread, a, b, ROUND_DOWN)
                                      : integer_modulo(thread, a, b);
}

static double float_round(double number, Rounding rounding)
{
    switch (rounding) {
    case ROUND_DOWN:
        return floor(number);
    case ROUND_UP:
        return ceil(number);
    case ROUND_TOWARDS_ZERO:
        return trunc(number);
    default:
        return rint(number);
    }
}

Value real_round(Thread *thread, Value real, Rounding rounding)
{
    if (!is_flonum(real))
        return rational_round(thread, real, rounding);
    if (!isfinite(flonum_value(real)))
        return fail(thread, ARITHMETIC_ERROR, "%v cannot be rounded to an integer", real);
    return rational_from_double(thread, float_round(flonum_value(real), rounding));
}

// Comparison

static Order float_order(double a, double b)
{
    return isunordered(a, b) ? ORDER_UNORDERED : (Order)((a > b) - (a < b));
}

static bool is_exactly_a_float(Value real)
{
    const int64_t limit = INT64_C(1) << DBL_MANT_DIG;
    return is_fixnum(real) ? llabs(fixnum_value(real)) <= limit : is_flonum(real);
}

// A float as it is, and zero for any rational. That is enough when the other operand is an infinity
// or NaN, which compares with every rational as it does with zero.
static double finite_stand_in(Value real)
{
    return is_flonum(real) ? flonum_value(real) : 0;
}

Order real_order(Thread *thread, Value a, Value b)
{
    if (level_of(a, b) == LEVEL_RATIONAL)
        return (Order)rational_compare(a, b);
    if (is_exactly_a_float(a) && is_exactly_a_float(b))
        return float_order(real_to_double(a), real_to_double(b));
    if (!isfinite(finite_stand_in(a)) || !isfinite(finite_stand_in(b)))
        return float_order(finite_stand_in(a), finite_stand_in(b));
    return (Order)rational_compare(real_to_exact(thread, a), real_to_exact(thread, b));
}

bool number_equal(Thread *thread, Value a, Value b)
{
    if (level_of(a, b) != LEVEL_COMPLEX)
        return real_order(thread, a, b) == ORDER_EQUAL;
    return real_order(thread, real_part(a), real_part(b)) == ORDER_EQUAL &&
           real_order(thread, imaginary_part(a), imaginary_part(b)) == ORDER_EQUAL;
}

// Sameness

// The bits by which a float is compared as a key. All NaNs give the same bits, because the NaN that
// an operation produces depends on the processor.
static uint64_t float_identity(Value real)
{
    double number = flonum_value(real);
    return encode_float(isnan(number) ? NAN : number);
}

bool number_same(Value a, Value b)
{
    if (layout_of(a) != layout_of(b))
        return false;
    switch (layout_of(a)) {
    case LAYOUT_FLONUM:
        return float_identity(a) == float_identity(b);
    case LAYOUT_RATIO:
        return number_same(numerator_of(a), numerator_of(b)) &&
               number_same(denominator_of(a), denominator_of(b));
    case LAYOUT_COMPLEX:
        return number_same(real_part(a), real_part(b)) &&
               number_same(imaginary_part(a), imaginary_part(b));
    default:
        return integer_compare(a, b) == 0;
    }
}

uint64_t number_hash(Value number, uint64_t seed)
{
    switch (layout_of(number)) {
    case LAYOUT_FLONUM:
        return hash_word(float_identity(number) ^ seed);
    case LAYOUT_BIGNUM:
        return hash_bytes(as_bytes(number)->bytes, bytes_size(number),
                          integer_sign(number) < 0 ? ~seed : seed);
    case LAYOUT_RATIO:
        return number_hash(numerator_of(number), number_hash(denominator_of(number), seed));
    case LAYOUT_COMPLEX:
        return number_hash(real_part(number), ~number_hash(imaginary_part(number), seed));
    default:
        return hash_word(number ^ seed);
    }
}
