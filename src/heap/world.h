// Stopping the world.
//
// A thread is "inside the world" while it may touch the heap, and outside while it waits, much as a
// HotSpot thread is in Java or in native code. To collect, or to change a definition, one thread
// stops the world. It asks the others to come to a safepoint, where they leave, and it then "has
// the world" until it resumes it. A thread must leave before anything that may block, or it would
// hold up every stop.
//
// Invariants: at most one thread has the world. While one does, `is_stopping` is set, and no other
// thread gets past world_enter().
//
// The collector may run during any of these functions, so call them only at a safepoint or with no
// actor running.
#ifndef BARD_HEAP_WORLD_H
#define BARD_HEAP_WORLD_H

#include "heap/runtime.h"

void world_open(World *world);
void world_close(World *world);

void world_enter(Thread *thread);
void world_leave(Thread *thread);

// If another thread is stopping the world, waits outside until it has resumed it.
void world_pause_if_stopping(Thread *thread);

// Returns once every other thread is outside. Another thread may stop the world first, and collect,
// while this one waits.
void world_stop(Thread *thread);
void world_resume(Thread *thread);

// Stops the world unless the thread has it already. Pass the result to world_restore(), which
// resumes the world only if this call stopped it.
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

// Runs a job on the thread that has the world, and on any stopped threads that join in. Returns
// once all have finished. No more threads join after the first has finished, so the job must return
// only when no unclaimed work is left.
void world_run_in_parallel(Thread *thread, Job *job, void *context);

// Whether the thread may change definitions: no other thread is running, and this one is not inside
// native code, which may depend on them. A primitive that finds this false returns NEEDS_WORLD, and
// is called again once it is true.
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
