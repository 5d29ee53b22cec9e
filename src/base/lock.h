// A spin lock of one word, for critical sections that are short and never block.
//
// Unlocked is 0 and locked is 4. Both read as fixnums, so a lock can be a field of an object.
#ifndef BARD_BASE_LOCK_H
#define BARD_BASE_LOCK_H

#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>

#include "base/compiler.h"

typedef _Atomic uint64_t Lock;

// One iteration of a spin loop. It yields now and then, as the awaited thread may need this core.
static inline void wait_a_moment(unsigned spins)
{
    if (spins % 128 == 127)
        sched_yield();
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

static inline void lock_take(Lock *lock)
{
    unsigned spins = 0;
    while (UNLIKELY(atomic_exchange_explicit(lock, 4, memory_order_acquire) != 0))
        while (atomic_load_explicit(lock, memory_order_relaxed) != 0)
            wait_a_moment(spins++);
}

static inline void lock_release(Lock *lock)
{
    atomic_store_explicit(lock, 0, memory_order_release);
}

#endif
