// Writing numerals.
#include "data/numbers/numeral.h"

#include <math.h>

#include "data/numbers/bignum.h"
#include "data/numbers/decimal.h"
#include "data/numbers/number.h"

enum {
    // A float from 1e-6 up to 1e21 is written without an exponent.
    PLAIN_EXPONENT_MIN = -6,
    PLAIN_EXPONENT_MAX = 20,
};

static void add_zeros(Buffer *buffer, size_t count)
{
    memset(buffer_reserve(buffer, count), '0', count);
    buffer->size += count;
}

// The buffer holds digits from `start` on. Inserts a decimal point before the last `decimals` of
// them, and pads with leading zeros if there are too few.
static void insert_point(Buffer *buffer, size_t start, size_t decimals)
{
    size_t digits = buffer->size - start;
    size_t moved = smaller_size(digits, decimals);
    add_zeros(buffer, digits > decimals ? 1 : decimals - digits + 2);
    char *end = buffer->bytes + buffer->size;
    char *source = buffer->bytes + start + digits - moved;
    memmove(end - moved, source, moved);
    memset(source, '0', (size_t)(end - moved - source));
    *(end - decimals - 1) = '.';
}

static void add_mpz(Buffer *buffer, mpz_srcptr integer, int radix)
{
    char *digits = buffer_reserve(buffer, mpz_sizeinbase(integer, radix) + sizeof "-");
    buffer->size += strlen(mpz_get_str(digits, radix, integer));
}

static void add_int64(Buffer *buffer, int64_t integer)
{
    char digits[sizeof "-9223372036854775808"];
    size_t start = sizeof digits;
    uint64_t left = absolute_word(integer);
    do {
        digits[--start] = (char)('0' + left % 10);
        left /= 10;
    } while (left > 0);
    if (integer < 0)
        digits[--start] = '-';
    buffer_add(buffer, digits + start, sizeof digits - start);
}

static void add_integer(Buffer *buffer, Value integer, int radix)
{
    if (is_fixnum(integer) && radix == 10)
        add_int64(buffer, fixnum_value(integer));
    else
        add_mpz(buffer, MPZ_OF(integer), radix);
}

static void add_decimal(Buffer *buffer, Decimal decimal)
{
    size_t start = buffer->size;
    add_int64(buffer, (int64_t)decimal.digits);
    size_t after_first = buffer->size - start - 1;
    int exponent = decimal.exponent + (int)after_first;
    if (exponent < PLAIN_EXPONENT_MIN || exponent > PLAIN_EXPONENT_MAX) {
        if (after_first > 0)
            insert_point(buffer, start, after_first);
        buffer_add_byte(buffer, 'e');
        add_int64(buffer, exponent);
    } else if (decimal.exponent < 0) {
        insert_point(buffer, start, (size_t)-decimal.exponent);
    } else {
        add_zeros(buffer, (size_t)decimal.exponent);
        buffer_add_string(buffer, ".0");
    }
}

static void add_float(Buffer *buffer, double number)
{
    if (isnan(number)) {
        buffer_add_string(buffer, "+nan.0");
    } else if (isinf(number)) {
        buffer_add_string(buffer, number > 0 ? "+inf.0" : "-inf.0");
    } else {
        if (signbit(number))
            buffer_add_byte(buffer, '-');
        add_decimal(buffer, number == 0 ? (Decimal){0, 0} : shortest_decimal(fabs(number)));
    }
}

static void add_real(Buffer *buffer, Value real, int radix)
{
    if (is_flonum(real)) {
        add_float(buffer, flonum_value(real));
        return;
    }
    add_integer(buffer, numerator_of(real), radix);
    if (is_ratio(real)) {
        buffer_add_byte(buffer, '/');
        add_integer(buffer, denominator_of(real), radix);
    }
}

static bool is_infinite_or_nan(Value real)
{
    return is_flonum(real) && !isfinite(flonum_value(real));
}

static bool has_minus_sign(Value real)
{
    return is_flonum(real) ? signbit(flonum_value(real)) != 0
                           : integer_sign(numerator_of(real)) < 0;
}

static void add_plus_if_unsigned(Buffer *buffer, Value real)
{
    if (!is_infinite_or_nan(real) && !has_minus_sign(real))
        buffer_add_byte(buffer, '+');
}

void numeral_format(Buffer *buffer, Value number, int radix)
{
    add_real(buffer, real_part(number), radix);
    if (is_complex(number)) {
        add_plus_if_unsigned(buffer, imaginary_part(number));
        add_real(buffer, imaginary_part(number), radix);
        buffer_add_byte(buffer, 'i');
    }
}

// Sets `digits` to the absolute value of a finite real times ten to the power `decimals`, rounded.
static void round_scaled(mpz_ptr digits, Value real, size_t decimals)
{
    mpq_t exact;
    mpq_init(exact);
    if (is_flonum(real)) {
        mpq_set_d(exact, flonum_value(real));
    } else {
        mpq_set_num(exact, MPZ_OF(numerator_of(real)));
        mpq_set_den(exact, MPZ_OF(denominator_of(real)));
    }
    mpz_ptr remainder = mpq_numref(exact);
    mpz_ui_pow_ui(digits, 10, decimals);
    mpz_mul(digits, digits, mpq_numref(exact));
    mpz_abs(digits, digits);
    mpz_tdiv_qr(digits, remainder, digits, mpq_denref(exact));
    mpz_mul_2exp(remainder, remainder, 1);
    int order = mpz_cmp(remainder, mpq_denref(exact));
    if (order > 0 || (order == 0 && mpz_odd_p(digits)))
        mpz_add_ui(digits, digits, 1);
    mpq_clear(exact);
}

static void add_fixed(Buffer *buffer, Value real, size_t decimals)
{
    if (is_infinite_or_nan(real)) {
        add_float(buffer, flonum_value(real));
        return;
    }
    if (has_minus_sign(real))
        buffer_add_byte(buffer, '-');
    size_t start = buffer->size;
    mpz_t digits;
    mpz_init(digits);
    round_scaled(digits, real, decimals);
    add_mpz(buffer, digits, 10);
    mpz_clear(digits);
    if (decimals > 0)
        insert_point(buffer, start, decimals);
}

void numeral_format_fixed(Buffer *buffer, Value number, size_t decimals)
{
    add_fixed(buffer, real_part(number), decimals);
    if (is_complex(number)) {
        add_plus_if_unsigned(buffer, imaginary_part(number));
        add_fixed(buffer, imaginary_part(number), decimals);
        buffer_add_byte(buffer, 'i');
    }
}
