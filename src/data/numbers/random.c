// SplitMix64, and uniform integers and floats made from its output.
#include "data/numbers/random.h"

#include <float.h>

#include "base/system.h"
#include "data/numbers/bignum.h"

uint64_t random_word(uint64_t *state)
{
    // The update is deliberately not an atomic addition. Actors that share a state may then draw
    // the same word, but all other callers are faster.
    uint64_t word = __atomic_load_n(state, __ATOMIC_RELAXED) + UINT64_C(0x9E3779B97F4A7C15);
    __atomic_store_n(state, word, __ATOMIC_RELAXED);
    word = (word ^ (word >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    word = (word ^ (word >> 27)) * UINT64_C(0x94D049BB133111EB);
    return word ^ (word >> 31);
}

Value make_random_state(Thread *thread, Value seed)
{
    Limbs view = LIMBS_OF(seed);
    uint64_t word = view.negative;
    for (mp_size_t index = 0; index < view.size; index++)
        word = random_word(&word) ^ view.limbs[index];
    Value state = object_value(allocate_bytes(thread, LAYOUT_RANDOM_STATE, sizeof word));
    *random_state_word(state) = word;
    return state;
}

uint64_t *thread_random_state(Thread *thread)
{
    if (UNLIKELY(thread->random_state == 0))
        thread->random_state = system_random_seed();
    return &thread->random_state;
}

// A uniform word from zero to `limit` inclusive, by rejection sampling.
static uint64_t random_up_to(uint64_t *state, uint64_t limit)
{
    int unused_bits = __builtin_clzl(limit | 1);
    for (;;) {
        uint64_t word = random_word(state) >> unused_bits;
        if (word <= limit)
            return word;
    }
}

Value random_integer(Thread *thread, uint64_t *state, Value bound)
{
    Limbs limit = LIMBS_OF(bound);
    if (limit.size == 1)
        return integer_from_uint64(thread, random_up_to(state, limit.limbs[0] - 1));
    mp_limb_t *limbs = bignum_begin(thread, limit.size);
    if (!limbs)
        return FAILURE;
    mp_size_t top = limit.size - 1;
    do {
        for (mp_size_t index = 0; index < top; index++)
            limbs[index] = random_word(state);
        limbs[top] = random_up_to(state, limit.limbs[top]);
    } while (mpn_cmp(limbs, limit.limbs, limit.size) >= 0);
    return bignum_finish(thread, limbs, limit.size, false);
}

double random_double(uint64_t *state, double bound)
{
    // Among the smallest floats, the product can round up to the bound.
    for (;;) {
        uint64_t steps = random_word(state) >> (LIMB_BITS - DBL_MANT_DIG);
        double number = (double)steps * (DBL_EPSILON / 2) * bound;
        if (number < bound)
            return number;
    }
}
