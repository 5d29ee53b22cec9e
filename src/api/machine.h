// A machine is a runtime together with the thread that opened it. Opening one connects the layers:
// it gives the collector its hooks, the VM its primitives, and so on.
#ifndef BARD_API_MACHINE_H
#define BARD_API_MACHINE_H

#include "actors/scheduler.h"
#include "jit/native.h"

// Zero asks for the default.
typedef struct {
    size_t heap; // in bytes
    size_t stack;
    size_t threads;
    NativeOptions native;
} Limits;

typedef struct {
    Runtime runtime;
    Thread *thread;
    _Atomic bool is_closing;
    Lock lock; // for these lists, of context.c and blocking.c
    struct Kept *kept;
    struct Bard *vacant_branches;
    struct PoolThread *pool_threads;
    struct PoolThread *idle_pool_threads;
    _Atomic size_t blocking_count;
} Machine;

// Starts from a snapshot, or from an empty one if `snapshot` is null. Null if memory is refused.
Machine *machine_open(Limits limits, const void *snapshot);
// Stops every actor where it is, and keeps other threads from entering the world.
void machine_stop(Machine *machine);
// After machine_stop(), waits for the blocking primitives, and frees everything.
void machine_free(Machine *machine);
// Stops and frees, for a process that is about to end. If a blocking primitive is still running,
// this does not wait for it, and frees nothing.
void machine_close(Machine *machine);

#endif
