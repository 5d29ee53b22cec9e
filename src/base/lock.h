// A lock of one word, for stretches of code that are short and never wait.
//
// Zero is an open lock, and both of its states read as fixnums, so it can be a field of an object.
#ifndef BARD_BASE_LOCK_H
#define BARD_BASE_LOCK_H

#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>

#include "base/compiler.h"

typedef _Atomic uint64_t Lock;

// One turn of a loop that waits for another thread, which may need this very core to get on.
static inline void wait_a_moment(unsigned turn)
{
    if (turn % 128 == 127)
        sched_yield();
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

static inline void lock_take(Lock *lock)
{
    unsigned turn = 0;
    while (UNLIKELY(atomic_exchange_explicit(lock, 4, memory_order_acquire) != 0))
        while (atomic_load_explicit(lock, memory_order_relaxed) != 0)
            wait_a_moment(turn++);
}

static inline void lock_release(Lock *lock)
{
    atomic_store_explicit(lock, 0, memory_order_release);
}

#endif
