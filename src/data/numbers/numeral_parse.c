// Reading numerals. A scan finds the parts and allocates nothing; only then is the number built.
#include "data/numbers/numeral.h"

#include <float.h>
#include <math.h>

#include "data/failure.h"
#include "data/numbers/bignum.h"
#include "data/numbers/elementary.h"
#include "data/numbers/number.h"

typedef struct {
    const char *start;
    const char *end;
} Span;

typedef enum {
    FORM_NONE,
    FORM_INTEGER,
    FORM_RATIO,
    FORM_DECIMAL,
    FORM_INFINITY,
    FORM_NAN,
    FORM_SIGN_ALONE, // as in 2+i
} Form;

typedef struct {
    Form form;
    bool has_sign;
    bool negative;
    Span digits;
    Span more_digits; // those after the slash or the point
    int64_t exponent;
} RealNumeral;

typedef struct {
    int radix;
    RealNumeral real;
    RealNumeral imaginary;
} Numeral;

// Scanning

static size_t span_size(Span span)
{
    return (size_t)(span.end - span.start);
}

static int lower_case(char byte)
{
    return byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte;
}

// RADIX_MAX for what is no digit.
static int digit_value(char byte)
{
    if (byte >= '0' && byte <= '9')
        return byte - '0';
    int letter = lower_case(byte);
    return letter >= 'a' && letter <= 'z' ? letter - 'a' + 10 : RADIX_MAX;
}

// Skips `word` if the input starts with it, in either case.
static bool accept_word(Span *input, const char *word)
{
    const char *cursor = input->start;
    for (; *word; word++, cursor++)
        if (cursor == input->end || lower_case(*cursor) != *word)
            return false;
    input->start = cursor;
    return true;
}

static Span scan_digits(Span *input, int radix)
{
    const char *start = input->start;
    while (input->start < input->end && digit_value(*input->start) < radix)
        input->start++;
    return (Span){start, input->start};
}

static int scan_radix(Span *input, int radix)
{
    if (accept_word(input, "#b"))
        return 2;
    if (accept_word(input, "#o"))
        return 8;
    if (accept_word(input, "#d"))
        return 10;
    return accept_word(input, "#x") ? 16 : radix;
}

// A huge exponent saturates instead of overflowing. By then the float is zero or infinite whatever
// its digits are.
static bool scan_exponent(Span *input, int64_t *exponent)
{
    bool negative = accept_word(input, "-");
    if (!negative)
        accept_word(input, "+");
    Span digits = scan_digits(input, 10);
    for (const char *digit = digits.start; digit < digits.end && *exponent < INT64_MAX / 100;
         digit++)
        *exponent = *exponent * 10 + digit_value(*digit);
    if (negative)
        *exponent = -*exponent;
    return span_size(digits) > 0;
}

static Form scan_unsigned(Span *input, int radix, RealNumeral *real)
{
    real->digits = scan_digits(input, radix);
    bool has_digits = span_size(real->digits) > 0;
    if (has_digits && accept_word(input, "/")) {
        real->more_digits = scan_digits(input, radix);
        return span_size(real->more_digits) > 0 ? FORM_RATIO : FORM_NONE;
    }
    bool has_point = radix == 10 && accept_word(input, ".");
    real->more_digits = scan_digits(input, radix);
    if (!has_digits && span_size(real->more_digits) == 0)
        return real->has_sign && !has_point ? FORM_SIGN_ALONE : FORM_NONE;
    if (radix == 10 && accept_word(input, "e"))
        return scan_exponent(input, &real->exponent) ? FORM_DECIMAL : FORM_NONE;
    return has_point ? FORM_DECIMAL : FORM_INTEGER;
}

static RealNumeral scan_real(Span *input, int radix)
{
    RealNumeral real = {.negative = accept_word(input, "-")};
    real.has_sign = real.negative || accept_word(input, "+");
    if (real.has_sign && accept_word(input, "inf.0"))
        real.form = FORM_INFINITY;
    else if (real.has_sign && accept_word(input, "nan.0"))
        real.form = FORM_NAN;
    else
        real.form = scan_unsigned(input, radix, &real);
    return real;
}

static bool scan_numeral(Span input, int radix, Numeral *numeral)
{
    numeral->radix = scan_radix(&input, radix);
    numeral->real = scan_real(&input, numeral->radix);
    numeral->imaginary.form = FORM_NONE;
    if (numeral->real.form == FORM_NONE)
        return false;
    if (span_size(input) == 1 && accept_word(&input, "i")) {
        numeral->imaginary = numeral->real;
        numeral->real.form = FORM_NONE;
        return numeral->imaginary.has_sign;
    }
    if (numeral->real.form == FORM_SIGN_ALONE)
        return false;
    if (span_size(input) == 0)
        return true;
    numeral->imaginary = scan_real(&input, numeral->radix);
    return numeral->imaginary.form != FORM_NONE && numeral->imaginary.has_sign &&
           span_size(input) == 1 && accept_word(&input, "i");
}

bool is_numeral(const char *bytes, size_t size)
{
    Numeral numeral;
    return scan_numeral((Span){bytes, bytes + size}, 10, &numeral);
}

// Building

// Appends digits to `word`, and says whether they fit.
static bool accumulate(Span digits, int radix, int64_t *word)
{
    for (const char *digit = digits.start; digit < digits.end; digit++)
        if (__builtin_mul_overflow(*word, radix, word) ||
            __builtin_add_overflow(*word, digit_value(*digit), word))
            return false;
    return true;
}

static Value build_integer(Thread *thread, Span digits, int radix, bool negative)
{
    int64_t word = 0;
    if (accumulate(digits, radix, &word))
        return integer_from_int64(thread, negative ? -word : word);
    while (*digits.start == '0')
        digits.start++;
    if (!integer_has_room(thread, (double)(span_size(digits) - 1) * log2(radix)))
        return FAILURE;
    Buffer string = {0};
    if (negative)
        buffer_add_byte(&string, '-');
    buffer_add(&string, digits.start, span_size(digits));
    buffer_add_byte(&string, '\0');
    mpz_t integer;
    mpz_init_set_str(integer, string.bytes, radix);
    buffer_free(&string);
    return integer_take_mpz(thread, integer);
}

static double build_decimal(const RealNumeral *real)
{
    // Clinger's fast path: if the digits and the power of ten are both exact as floats, one
    // multiplication or division gives the correctly rounded result.
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    int64_t exponent = real->exponent - (int64_t)span_size(real->more_digits);
    int64_t word = 0;
    if (absolute_word(exponent) < COUNT_OF(powers) && accumulate(real->digits, 10, &word) &&
        accumulate(real->more_digits, 10, &word) && word <= INT64_C(1) << DBL_MANT_DIG)
        return exponent < 0 ? (double)word / powers[-exponent] : (double)word * powers[exponent];
    // Otherwise use strtod(). The string has no decimal point, so the locale cannot affect the
    // result.
    Buffer string = {0};
    buffer_add_byte(&string, '0');
    buffer_add(&string, real->digits.start, span_size(real->digits));
    buffer_add(&string, real->more_digits.start, span_size(real->more_digits));
    buffer_add_byte(&string, 'e');
    numeral_format(&string, fixnum(exponent), 10);
    buffer_add_byte(&string, '\0');
    double number = strtod(string.bytes, NULL);
    buffer_free(&string);
    return number;
}

static Value build_real(Thread *thread, const RealNumeral *real, int radix)
{
    int sign = real->negative ? -1 : 1;
    switch (real->form) {
    case FORM_INTEGER:
        return build_integer(thread, real->digits, radix, real->negative);
    case FORM_RATIO:
        return number_divide(thread, build_integer(thread, real->digits, radix, real->negative),
                             build_integer(thread, real->more_digits, radix, false));
    case FORM_DECIMAL:
        return flonum(thread, sign * build_decimal(real));
    case FORM_INFINITY:
        return flonum(thread, sign * HUGE_VAL);
    case FORM_NAN:
        return flonum(thread, NAN);
    case FORM_SIGN_ALONE:
        return fixnum(sign);
    default:
        return fixnum(0);
    }
}

Value numeral_parse(Thread *thread, const char *bytes, size_t size, int radix)
{
    Numeral numeral;
    if (!scan_numeral((Span){bytes, bytes + size}, radix, &numeral))
        return ABSENT;
    Value real = build_real(thread, &numeral.real, numeral.radix);
    if (numeral.imaginary.form == FORM_NONE)
        return real;
    return make_complex(thread, real, build_real(thread, &numeral.imaginary, numeral.radix));
}

// Exact numbers

static Value build_exact_decimal(Thread *thread, const RealNumeral *real)
{
    // Without a bound, a numeral of a dozen characters could ask for gigabytes.
    if (absolute_word(real->exponent) > DECIMALS_MAX)
        return fail(thread, LIMIT_ERROR, "the exponent of an exact number cannot be beyond %z",
                    (size_t)DECIMALS_MAX);
    Value ten = fixnum(10);
    Value whole = build_integer(thread, real->digits, 10, real->negative);
    Value fraction =
        number_divide(thread, build_integer(thread, real->more_digits, 10, real->negative),
                      number_expt(thread, ten, size_to_fixnum(span_size(real->more_digits))));
    return number_multiply(thread, number_add(thread, whole, fraction),
                           number_expt(thread, ten, fixnum(real->exponent)));
}

static Value build_exact_real(Thread *thread, const RealNumeral *real, int radix)
{
    return real->form == FORM_DECIMAL ? build_exact_decimal(thread, real)
                                      : build_real(thread, real, radix);
}

static bool is_finite_numeral(const RealNumeral *real)
{
    return real->form != FORM_INFINITY && real->form != FORM_NAN;
}

Value numeral_parse_exact(Thread *thread, const char *bytes, size_t size, int radix)
{
    Numeral numeral;
    if (!scan_numeral((Span){bytes, bytes + size}, radix, &numeral) ||
        !is_finite_numeral(&numeral.real) || !is_finite_numeral(&numeral.imaginary))
        return ABSENT;
    Value real = build_exact_real(thread, &numeral.real, numeral.radix);
    if (numeral.imaginary.form == FORM_NONE)
        return real;
    return make_complex(thread, real, build_exact_real(thread, &numeral.imaginary, numeral.radix));
}
