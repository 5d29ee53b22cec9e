// Pseudo-random numbers, for simulations and tests, not for secrets.
//
// The generator is SplitMix64 (Steele, Lea and Flood, 2014): a counter that goes through a mixing
// function. Its state is one word and every word is a valid state, so actors that race on one can
// repeat a number but not break it. A seed gives the same numbers on every machine.
#ifndef BARD_DATA_RANDOM_H
#define BARD_DATA_RANDOM_H

#include "heap/allocate.h"

// The seed is any integer.
Value make_random_state(Thread *thread, Value seed);

// The word inside a <random-state>.
static inline uint64_t *random_state_word(Value state)
{
    return (uint64_t *)as_bytes(state)->bytes;
}

// The thread's own state, which the system seeds at its first use.
uint64_t *thread_random_state(Thread *thread);

uint64_t random_word(uint64_t *state);

// A uniform random number that is at least zero and less than `bound`, which is positive.
Value random_integer(Thread *thread, uint64_t *state, Value bound);
double random_double(uint64_t *state, double bound);

#endif
