// Stopping the world.
//
// A thread is inside the world while it may touch the heap, and outside while it waits. To collect,
// or to change a definition, one thread stops the world: it asks the others for a safepoint, at
// which they step outside, and it is then alone until it lets them back. So that it need not wait
// long, a thread leaves the world before anything that may block.
//
// All of these are called where the collector could run: at a safepoint, or with no actor running.
#ifndef BARD_HEAP_WORLD_H
#define BARD_HEAP_WORLD_H

#include "heap/runtime.h"

void world_open(World *world);
void world_close(World *world);

void world_enter(Thread *thread);
void world_leave(Thread *thread);

// Lets another thread have the world, if one wants it.
void world_pause_if_stopping(Thread *thread);

// Others may have had the world, and collected, by the time that this returns.
void world_stop(Thread *thread);
void world_resume(Thread *thread);

// The same pair for a thread that may have the world already. The second takes the first's result.
static inline bool world_ensure_stopped(Thread *thread)
{
    bool had_world = thread->has_world;
    if (!had_world)
        world_stop(thread);
    return had_world;
}

static inline void world_restore(Thread *thread, bool had_world)
{
    if (!had_world)
        world_resume(thread);
}

// Runs a job on the thread that has the world, and on any that are waiting to have it back, and
// returns once all are out of it. When one of them returns, there must be nothing left to start.
void world_run_in_parallel(Thread *thread, Job *job, void *context);

// A primitive that changes definitions returns NEEDS_WORLD unless this holds, and is called again
// once it does. Native code may rest on those definitions, so it has to leave first too.
static inline bool is_alone(const Thread *thread)
{
    return (!thread->runtime->is_shared || thread->has_world) && !thread->native_stack;
}

// A lock on what threads share, which costs nothing until a second thread has started.
static inline void shared_lock(const Thread *thread, Lock *lock)
{
    if (UNLIKELY(thread->runtime->is_shared))
        lock_take(lock);
}

static inline void shared_unlock(const Thread *thread, Lock *lock)
{
    if (UNLIKELY(thread->runtime->is_shared))
        lock_release(lock);
}

#endif
