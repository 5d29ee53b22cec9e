// The interface between integers and GMP. Only the files of the number tower include this header.
//
// A bignum is a Bytes object that holds the limbs of its absolute value, least significant first.
// It is normalized: the top limb is not zero, and the value does not fit a fixnum. GMP owns none of
// this memory. It reads the limbs in place, which is safe because no object moves between
// safepoints, and its mpn functions write a result straight into a new object. So arithmetic needs
// no copy and no malloc(), and a dead bignum needs no finalizer. Operations that GMP offers only
// for mpz work in a temporary, which is then copied.
//
// GMP aborts when it cannot allocate, so sizes are checked before it is called.
#ifndef BARD_DATA_BIGNUM_H
#define BARD_DATA_BIGNUM_H

#include <gmp.h>

#include "base/assertions.h"
#include "data/failure.h"
#include "data/numbers/integer.h"

_Static_assert(GMP_NUMB_BITS == 64 && sizeof(long) == sizeof(int64_t), "a limb is a word");

enum {
    LIMB_BITS = GMP_NUMB_BITS,
    LIMBS_MAX = INTEGER_BITS_MAX / LIMB_BITS,
};

// Any integer, as the mpn functions want it. Zero has no limbs.
typedef struct {
    const mp_limb_t *limbs;
    mp_size_t size;
    bool negative;
} Limbs;

// Read-only views of any integer, which last until the enclosing block ends.
#define LIMBS_OF(integer) view_limbs(integer, &(mp_limb_t){0})
#define MPZ_OF(integer) view_mpz(LIMBS_OF(integer), (mpz_t){{0}})

static inline uint64_t absolute_word(int64_t integer)
{
    return integer < 0 ? -(uint64_t)integer : (uint64_t)integer;
}

static inline bool is_normalized_bignum(Value value)
{
    if (!is_bignum(value) || bytes_size(value) == 0)
        return false;
    const mp_limb_t *limbs = (const mp_limb_t *)as_bytes(value)->bytes;
    size_t size = bytes_size(value) / sizeof(mp_limb_t);
    mp_limb_t largest_fixnum = (mp_limb_t)FIXNUM_MAX + (integer_sign(value) < 0);
    return size == 1 ? limbs[0] > largest_fixnum : limbs[size - 1] != 0;
}

static inline Limbs view_limbs(Value integer, mp_limb_t *only_limb)
{
    if (is_fixnum(integer)) {
        *only_limb = absolute_word(fixnum_value(integer));
        return (Limbs){only_limb, *only_limb != 0, fixnum_value(integer) < 0};
    }
    ASSERT(is_normalized_bignum(integer));
    return (Limbs){(const mp_limb_t *)as_bytes(integer)->bytes,
                   (mp_size_t)(bytes_size(integer) / sizeof(mp_limb_t)), integer_sign(integer) < 0};
}

static inline mpz_srcptr view_mpz(Limbs integer, mpz_ptr view)
{
    return mpz_roinit_n(view, integer.limbs, integer.negative ? -integer.size : integer.size);
}

// The number of limbs that are left without the zeros on top.
static inline mp_size_t significant_limbs(const mp_limb_t *limbs, mp_size_t size)
{
    while (size > 0 && limbs[size - 1] == 0)
        size--;
    return size;
}

// Starts a result of `size` limbs, all of which the caller then writes. Null if the heap has no
// room, and the thread has then failed.
static inline mp_limb_t *bignum_begin(Thread *thread, mp_size_t size)
{
    size_t bytes = (size_t)size * sizeof(mp_limb_t);
    if (UNLIKELY(bytes > KIBIBYTE) && !heap_has_room(thread, bytes, 1)) {
        fail_heap_full(thread);
        return NULL;
    }
    return (mp_limb_t *)allocate_bytes(thread, LAYOUT_BIGNUM, bytes)->bytes;
}

// Normalizes the first `size` limbs of a result from bignum_begin() into a fixnum or a bignum, and
// returns the unused memory to the heap. Fails if the integer exceeds INTEGER_BITS_MAX.
Value bignum_finish(Thread *thread, mp_limb_t *limbs, mp_size_t size, bool negative);

Value integer_from_limbs(Thread *thread, Limbs integer);
// Copies a temporary into the heap, and clears it.
Value integer_take_mpz(Thread *thread, mpz_ptr temporary);

// Whether an integer of `bits` bits is within the limit and fits in the heap. If not, records the
// failure.
bool integer_has_room(Thread *thread, double bits);

// The binary logarithm of the absolute value of an integer other than zero.
double integer_log2(Value integer);

#endif
