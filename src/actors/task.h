// A task is an actor as the scheduler sees it: a stack, a state, and a place in a run queue.
//
// Every kind of waiting uses one mechanism. A task parks, and whoever produces the event that it
// waits for wakes it. A wake-up that arrives before the task has parked is remembered, so none is
// lost. Spurious wake-ups are harmless, because the library always tests its condition again.
//
// The state changes only in these ways:
//
//     FREE   -> ACTIVE   pool_take()
//     ACTIVE -> PARKED   its worker parks it, after the interpreter has halted
//     PARKED -> ACTIVE   a wake-up; the thread that makes this change must queue or run the task
//     ACTIVE -> WOKEN    a wake-up while the task is running or queued
//     WOKEN  -> ACTIVE   an attempt to park, which consumes the wake-up and continues
//     ACTIVE, WOKEN -> FREE   pool_return()
//
// Invariant: a task that is ACTIVE or WOKEN is in one run queue or is held by one thread. A PARKED
// or FREE task is in no run queue.
//
// Tasks are reused but never freed. The worst that a stale pointer can do is to wake an unrelated
// actor spuriously, so no lock is needed to wake a task that may be ending.
#ifndef BARD_ACTORS_TASK_H
#define BARD_ACTORS_TASK_H

#include "base/assertions.h"
#include "vm/stack.h"

typedef enum {
    TASK_ACTIVE, // running or queued
    TASK_WOKEN,  // running or queued, with a wake-up that its next park will consume
    TASK_PARKED, // waiting for a wake-up
    TASK_FREE,   // on the pool's free list
} TaskState;

typedef struct Task {
    Actor actor;
    Value mailbox; // nothing until it is first needed: see mailbox_of()
    _Atomic TaskState state;
    bool is_dirty;       // whether it may refer to young objects: see mark_dirty()
    bool is_yielding;    // whether it has halted only to go to the back of the queue
    struct Task *next;   // in a run queue, or in the free list
    struct Waits *waits; // what the event loop is watching for it (events.c)
    // How often its pending interrupts have been deferred, and when that first happened.
    size_t deferral_count;
    double deferred_since;
    // For calls to and from C: see calls.h.
    void (*native_call)(Thread *thread); // what its worker must run when it next halts, or null
    Thread *caller;                      // the thread whose C code waits for its result, or null
    _Atomic bool is_over;                // whether the result that `caller` waits for is ready
} Task;

// Whether the task is running or queued. Other threads may wake such a task, but cannot make this
// false, so the thread that holds the task can rely on the answer.
static inline bool task_is_runnable(const Task *task)
{
    TaskState state = task->state;
    return state == TASK_ACTIVE || state == TASK_WOKEN;
}
static inline Task *current_task(const Thread *thread)
{
    return (Task *)thread->actor;
}

// A first-in, first-out run queue. While the lock is free, `count` is the length of the list, and
// `last` is its end unless it is empty. `count` may be read without the lock.
typedef struct {
    Lock lock;
    Task *first;
    Task *last;
    _Atomic size_t count; // how many tasks are queued
} TaskQueue;

// Appends a runnable task, and returns the new length of the queue.
size_t queue_add(TaskQueue *queue, Task *task);
// Removes the oldest task. Returns null if the queue is empty.
Task *queue_take(TaskQueue *queue);
// Removes the older half of the victim's tasks, returns the first of them, and appends the others
// to `own`. Returns null if the victim is empty.
Task *queue_steal(TaskQueue *victim, TaskQueue *own);

typedef struct {
    Lock lock;
    struct TaskBlock *blocks;
    Task *free_list;
    size_t count; // of those in use
} TaskPool;

// Returns an ACTIVE task with an empty stack, or null if `most` tasks are already in use.
Task *pool_take(TaskPool *pool, size_t most);
void pool_return(Runtime *runtime, TaskPool *pool, Task *task);
// Calls `action` on every task, free ones included. No other thread may be using the pool.
void pool_each_task(const TaskPool *pool, void (*action)(Task *task, void *context), void *context);
void pool_close(TaskPool *pool);

#endif
