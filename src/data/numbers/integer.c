// Arithmetic on integers. Each operation tries fixnums first, and otherwise runs GMP's mpn
// functions on the limbs in place (data/numbers/bignum.h).
#include "data/numbers/integer.h"

#include "base/assertions.h"
#include "data/numbers/bignum.h"

static int compare_absolute(Limbs a, Limbs b)
{
    if (a.size != b.size)
        return a.size < b.size ? -1 : 1;
    int order = mpn_cmp(a.limbs, b.limbs, a.size);
    return (order > 0) - (order < 0);
}

int integer_compare(Value a, Value b)
{
    if (are_fixnums(a, b))
        return ((int64_t)a > (int64_t)b) - ((int64_t)a < (int64_t)b);
    Limbs left = LIMBS_OF(a);
    Limbs right = LIMBS_OF(b);
    if (left.negative != right.negative)
        return left.negative ? -1 : 1;
    return left.negative ? compare_absolute(right, left) : compare_absolute(left, right);
}

// Sums

static Limbs negated(Limbs integer)
{
    integer.negative = !integer.negative;
    return integer;
}

static Value add_limbs(Thread *thread, Limbs a, Limbs b)
{
    bool in_order = compare_absolute(a, b) >= 0;
    Limbs larger = in_order ? a : b;
    Limbs smaller = in_order ? b : a;
    mp_size_t size = larger.size;
    mp_limb_t *sum = bignum_begin(thread, size + 1);
    if (!sum)
        return FAILURE;
    sum[size] = a.negative == b.negative
                    ? mpn_add(sum, larger.limbs, size, smaller.limbs, smaller.size)
                    : mpn_sub(sum, larger.limbs, size, smaller.limbs, smaller.size);
    return bignum_finish(thread, sum, size + 1, larger.negative);
}

Value integer_negate(Thread *thread, Value integer)
{
    return integer_subtract(thread, fixnum(0), integer);
}

Value integer_add(Thread *thread, Value a, Value b)
{
    if (are_fixnums(a, b))
        return integer_from_int64(thread, fixnum_value(a) + fixnum_value(b));
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    return add_limbs(thread, LIMBS_OF(a), LIMBS_OF(b));
}

Value integer_subtract(Thread *thread, Value a, Value b)
{
    if (are_fixnums(a, b))
        return integer_from_int64(thread, fixnum_value(a) - fixnum_value(b));
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    return add_limbs(thread, LIMBS_OF(a), negated(LIMBS_OF(b)));
}

// Products

static Value multiply_limbs(Thread *thread, Limbs longer, Limbs shorter)
{
    ASSERT(longer.size >= shorter.size && shorter.size > 0);
    mp_size_t size = longer.size + shorter.size;
    mp_limb_t *product = bignum_begin(thread, size);
    if (!product)
        return FAILURE;
    if (shorter.size == 1)
        product[longer.size] = mpn_mul_1(product, longer.limbs, longer.size, shorter.limbs[0]);
    else if (longer.limbs == shorter.limbs)
        mpn_sqr(product, longer.limbs, longer.size);
    else
        mpn_mul(product, longer.limbs, longer.size, shorter.limbs, shorter.size);
    return bignum_finish(thread, product, size, longer.negative != shorter.negative);
}

Value integer_multiply(Thread *thread, Value a, Value b)
{
    int64_t product = 0;
    if (are_fixnums(a, b) && !__builtin_mul_overflow((int64_t)a, fixnum_value(b), &product))
        return (Value)product;
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    if (a == fixnum(0) || b == fixnum(1))
        return a;
    if (b == fixnum(0) || a == fixnum(1))
        return b;
    Limbs left = LIMBS_OF(a);
    Limbs right = LIMBS_OF(b);
    if (left.size + right.size > LIMBS_MAX &&
        !integer_has_room(thread, integer_log2(a) + integer_log2(b)))
        return FAILURE;
    return left.size >= right.size ? multiply_limbs(thread, left, right)
                                   : multiply_limbs(thread, right, left);
}

// Quotients and remainders

// Divides the absolute values, ignoring the lowest `skipped` limbs of each. The result holds the
// a.size - b.size + 1 limbs of the quotient, followed by the limbs of the remainder.
static mp_limb_t *divide_limbs(Thread *thread, Limbs a, Limbs b, mp_size_t skipped)
{
    ASSERT(a.size >= b.size && b.size > skipped);
    mp_limb_t *result = bignum_begin(thread, a.size - skipped + 1);
    if (result)
        mpn_tdiv_qr(result, result + (a.size - b.size + 1), 0, a.limbs + skipped, a.size - skipped,
                    b.limbs + skipped, b.size - skipped);
    return result;
}

// When two long integers have a short quotient, dividing only their leading limbs nearly always
// gives it. The ignored limbs could lower the remainder by at most the quotient. So the estimate is
// right if its remainder has more limbs than the quotient, and otherwise the full division is done.
static Value quotient_of_limbs(Thread *thread, Limbs a, Limbs b)
{
    mp_size_t size = a.size - b.size + 1;
    mp_size_t kept = size + 2;
    mp_size_t skipped = b.size > kept ? b.size - kept : 0;
    mp_limb_t *result = divide_limbs(thread, a, b, skipped);
    if (result && skipped > 0 && significant_limbs(result + size, kept) <= size)
        result = divide_limbs(thread, a, b, 0);
    return result ? bignum_finish(thread, result, size, a.negative != b.negative) : FAILURE;
}

Value integer_quotient(Thread *thread, Value a, Value b)
{
    ASSERT(b != fixnum(0));
    if (are_fixnums(a, b))
        return integer_from_int64(thread, fixnum_value(a) / fixnum_value(b));
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    if (b == fixnum(1))
        return a;
    Limbs dividend = LIMBS_OF(a);
    Limbs divisor = LIMBS_OF(b);
    return dividend.size < divisor.size ? fixnum(0) : quotient_of_limbs(thread, dividend, divisor);
}

Value integer_remainder(Thread *thread, Value a, Value b)
{
    ASSERT(b != fixnum(0));
    if (are_fixnums(a, b))
        return fixnum(fixnum_value(a) % fixnum_value(b));
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    Limbs dividend = LIMBS_OF(a);
    Limbs divisor = LIMBS_OF(b);
    if (dividend.size < divisor.size)
        return a;
    if (divisor.size == 1) {
        mp_limb_t remainder = mpn_mod_1(dividend.limbs, dividend.size, divisor.limbs[0]);
        return integer_from_limbs(thread, (Limbs){&remainder, 1, dividend.negative});
    }
    mp_limb_t *result = bignum_begin(thread, dividend.size + 1);
    if (!result)
        return FAILURE;
    mpn_tdiv_qr(result + divisor.size, result, 0, dividend.limbs, dividend.size, divisor.limbs,
                divisor.size);
    return bignum_finish(thread, result, divisor.size, dividend.negative);
}

Value integer_modulo(Thread *thread, Value a, Value b)
{
    Value remainder = integer_remainder(thread, a, b);
    if (remainder == FAILURE || integer_sign(remainder) != -integer_sign(b))
        return remainder;
    return integer_add(thread, remainder, b);
}

// Common divisors and multiples

static Value integer_absolute(Thread *thread, Value integer)
{
    return integer != FAILURE && integer_sign(integer) < 0 ? integer_negate(thread, integer)
                                                           : integer;
}

Value integer_gcd(Thread *thread, Value a, Value b)
{
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    if (a == fixnum(1) || b == fixnum(1))
        return fixnum(1);
    if (a == fixnum(0) || b == fixnum(0))
        return integer_absolute(thread, a == fixnum(0) ? b : a);
    Limbs left = LIMBS_OF(a);
    Limbs right = LIMBS_OF(b);
    if (right.size == 1)
        return integer_from_uint64(thread, mpn_gcd_1(left.limbs, left.size, right.limbs[0]));
    if (left.size == 1)
        return integer_from_uint64(thread, mpn_gcd_1(right.limbs, right.size, left.limbs[0]));
    mpz_t divisor;
    mpz_init(divisor);
    mpz_gcd(divisor, MPZ_OF(a), MPZ_OF(b));
    return integer_take_mpz(thread, divisor);
}

Value integer_lcm(Thread *thread, Value a, Value b)
{
    Value divisor = integer_gcd(thread, a, b);
    if (divisor == fixnum(0))
        return divisor;
    Value multiple = integer_multiply(thread, a, integer_quotient(thread, b, divisor));
    return integer_absolute(thread, multiple);
}

// Powers and roots

// Says whether the power fits a word.
static bool word_power(int64_t base, int64_t exponent, int64_t *power)
{
    for (*power = 1;; exponent /= 2) {
        if (exponent % 2 != 0 && __builtin_mul_overflow(*power, base, power))
            return false;
        if (exponent < 2)
            return true;
        if (__builtin_mul_overflow(base, base, &base))
            return false;
    }
}

Value integer_power(Thread *thread, Value base, Value exponent)
{
    if (base == FAILURE || exponent == FAILURE)
        return FAILURE;
    if (exponent == fixnum(0))
        return fixnum(1);
    if (exponent == fixnum(1) || base == fixnum(0) || base == fixnum(1))
        return base;
    if (base == fixnum(-1))
        return integer_is_odd(exponent) ? base : fixnum(1);
    if (!is_fixnum(exponent))
        return fail_integer_too_large(thread);
    int64_t word = 0;
    if (is_fixnum(base) && word_power(fixnum_value(base), fixnum_value(exponent), &word))
        return integer_from_int64(thread, word);
    if (!integer_has_room(thread, integer_log2(base) * (double)fixnum_value(exponent)))
        return FAILURE;
    mpz_t power;
    mpz_init(power);
    mpz_pow_ui(power, MPZ_OF(base), fixnum_to_size(exponent));
    return integer_take_mpz(thread, power);
}

Value integer_root(Thread *thread, Value integer, uint64_t degree)
{
    ASSERT(integer_sign(integer) >= 0);
    if (integer == fixnum(0) || integer == fixnum(1))
        return integer;
    if (degree >= (uint64_t)integer_width(integer))
        return ABSENT;
    // An even root needs a perfect square. GMP's test for that rejects most integers cheaply, by
    // their residues.
    if (degree % 2 == 0 && !mpz_perfect_square_p(MPZ_OF(integer)))
        return ABSENT;
    mpz_t root;
    mpz_init(root);
    if (mpz_root(root, MPZ_OF(integer), degree))
        return integer_take_mpz(thread, root);
    mpz_clear(root);
    return ABSENT;
}
