// Where integers meet GMP. Only the number tower includes this.
//
// A bignum is a bytes object that holds the limbs of its absolute value, least significant first
// and with no zero on top. GMP owns none of them. It reads them where they lie, which is safe
// because nothing moves between safepoints, and its mpn functions write a result straight into a
// new object. So arithmetic makes no copy and no call of malloc, and a dead bignum costs nothing.
// Operations that exist only for mpz work in a temporary, which is then copied.
//
// GMP aborts when it cannot allocate, so sizes are checked before it is called.
#ifndef BARD_DATA_BIGNUM_H
#define BARD_DATA_BIGNUM_H

#include <gmp.h>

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

static inline Limbs view_limbs(Value integer, mp_limb_t *only_limb)
{
    if (is_fixnum(integer)) {
        *only_limb = absolute_word(fixnum_value(integer));
        return (Limbs){only_limb, *only_limb != 0, fixnum_value(integer) < 0};
    }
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

// Makes an integer of the first `size` limbs of a result, and gives back the rest of its memory.
Value bignum_finish(Thread *thread, mp_limb_t *limbs, mp_size_t size, bool negative);

Value integer_from_limbs(Thread *thread, Limbs integer);
// Copies a temporary into the heap, and clears it.
Value integer_take_mpz(Thread *thread, mpz_ptr temporary);

// Whether a result that is known to need `bits` may be computed. If not, the thread has failed.
bool integer_has_room(Thread *thread, double bits);

// The binary logarithm of the absolute value of an integer other than zero.
double integer_log2(Value integer);

#endif
