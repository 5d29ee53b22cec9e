// Conversions between Bard's integers, C's integers and GMP's limbs. Every bignum that arithmetic
// produces is normalized here, by bignum_finish().
#include "data/numbers/bignum.h"

#include <math.h>

#include "base/assertions.h"

static bool word_fits_fixnum(uint64_t absolute, bool negative)
{
    return absolute <= (uint64_t)FIXNUM_MAX + negative;
}

static Value word_to_fixnum(uint64_t absolute, bool negative)
{
    return fixnum(negative ? -(int64_t)absolute : (int64_t)absolute);
}

Value fail_integer_too_large(Thread *thread)
{
    return fail(thread, LIMIT_ERROR, "the integer would be too large: the limit is 2^30 bits");
}

bool integer_has_room(Thread *thread, double bits)
{
    if (bits > (double)INTEGER_BITS_MAX)
        fail_integer_too_large(thread);
    else if (!heap_has_room(thread, (size_t)(bits / LIMB_BITS), sizeof(mp_limb_t)))
        fail_heap_full(thread);
    else
        return true;
    return false;
}

Value bignum_finish(Thread *thread, mp_limb_t *limbs, mp_size_t size, bool negative)
{
    Bytes *bignum = (Bytes *)limbs - 1;
    size = significant_limbs(limbs, size);
    uint64_t lowest = size > 0 ? limbs[0] : 0;
    if (size <= 1 && word_fits_fixnum(lowest, negative)) {
        shrink_bytes(thread, bignum, 0);
        return word_to_fixnum(lowest, negative);
    }
    if (size > LIMBS_MAX)
        return fail_integer_too_large(thread);
    shrink_bytes(thread, bignum, (size_t)size * sizeof(mp_limb_t));
    if (negative)
        bignum->header |= HEADER_FLAG;
    ASSERT(is_normalized_bignum(object_value(bignum)));
    return object_value(bignum);
}

Value integer_from_limbs(Thread *thread, Limbs integer)
{
    if (integer.size == 0)
        return fixnum(0);
    if (integer.size == 1 && word_fits_fixnum(integer.limbs[0], integer.negative))
        return word_to_fixnum(integer.limbs[0], integer.negative);
    mp_limb_t *copy = bignum_begin(thread, integer.size);
    if (!copy)
        return FAILURE;
    mpn_copyi(copy, integer.limbs, integer.size);
    return bignum_finish(thread, copy, integer.size, integer.negative);
}

Value integer_take_mpz(Thread *thread, mpz_ptr temporary)
{
    Limbs view = {mpz_limbs_read(temporary), (mp_size_t)mpz_size(temporary),
                  mpz_sgn(temporary) < 0};
    Value integer = integer_from_limbs(thread, view);
    mpz_clear(temporary);
    return integer;
}

Value integer_from_int64(Thread *thread, int64_t integer)
{
    if (LIKELY(fits_fixnum(integer)))
        return fixnum(integer);
    return integer_from_limbs(thread,
                              (Limbs){&(mp_limb_t){absolute_word(integer)}, 1, integer < 0});
}

Value integer_from_uint64(Thread *thread, uint64_t integer)
{
    return integer_from_limbs(thread, (Limbs){&(mp_limb_t){integer}, 1, false});
}

bool integer_to_int64(Value integer, int64_t *result)
{
    Limbs view = LIMBS_OF(integer);
    if (view.size > 1 || view.limbs[0] > (uint64_t)INT64_MAX + view.negative)
        return false;
    *result = (int64_t)(view.negative ? -view.limbs[0] : view.limbs[0]);
    return true;
}

bool integer_to_uint64(Value integer, uint64_t *result)
{
    Limbs view = LIMBS_OF(integer);
    if (view.size > 1 || view.negative)
        return false;
    *result = view.limbs[0];
    return true;
}

bool integer_is_odd(Value integer)
{
    return (LIMBS_OF(integer).limbs[0] & 1) != 0;
}

int64_t integer_width(Value integer)
{
    Limbs view = LIMBS_OF(integer);
    return view.size == 0 ? 0 : view.size * LIMB_BITS - __builtin_clzl(view.limbs[view.size - 1]);
}

double integer_log2(Value integer)
{
    long exponent = 0;
    double fraction = mpz_get_d_2exp(&exponent, MPZ_OF(integer));
    return (double)exponent + log2(fabs(fraction));
}
