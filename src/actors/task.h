// A task is an actor as the scheduler sees it: a stack, and a place in a queue.
//
// Waiting is one mechanism. A task parks, and whoever has event for it wakes it. A wake that comes
// before the park is kept, so none is lost, and one that comes for no reason does no harm, because
// the library always looks again at what it was waiting for.
//
// Tasks are reused but never freed. A stale pointer to one can thus do no worse than wake its next
// tenant, and nobody needs a lock to wake a task that may be ending.
#ifndef BARD_ACTORS_TASK_H
#define BARD_ACTORS_TASK_H

#include "vm/stack.h"

typedef enum {
    TASK_ACTIVE, // running or queued
    TASK_WOKEN,  // the same, and its next park ends at once
    TASK_PARKED,
    TASK_FREE,
} TaskState;

typedef struct Task {
    Actor actor;
    Value mailbox; // or nothing, while the main actor has had no use for one
    _Atomic TaskState state;
    bool is_dirty;       // whether it has run since the last collection
    bool is_yielding;    // whether it has halted only to go to the back of the queue
    struct Task *next;   // in a queue, or among the free_list ones
    struct Waits *waits; // what the event loop is watching for it (events.c)
    // How often its pending interrupts have been deferred, and when that first happened.
    size_t deferral_count;
    double deferred_since;
    // See calls.h.
    void (*native_call)(Thread *thread);
    Thread *caller; // the thread whose C code waits for its result, or null
    _Atomic bool is_over;
} Task;

static inline Task *current_task(const Thread *thread)
{
    return (Task *)thread->actor;
}

typedef struct {
    Lock lock;
    Task *first;
    Task *last;
    _Atomic size_t count;
} TaskQueue;

// Returns how many it holds now.
size_t queue_add(TaskQueue *queue, Task *task);
// Null if it is empty.
Task *queue_take(TaskQueue *queue);
// Takes about half of a queue: the first is returned, and the others go to `own`.
Task *queue_steal(TaskQueue *victim, TaskQueue *own);

typedef struct {
    Lock lock;
    struct TaskBlock *blocks;
    Task *free_list;
    size_t count; // of those in use
} TaskPool;

// With an empty stack. Null if `most` are in use.
Task *pool_take(TaskPool *pool, size_t most);
void pool_return(Runtime *runtime, TaskPool *pool, Task *task);
// Vacant ones included.
void pool_each_task(const TaskPool *pool, void (*action)(Task *task, void *context), void *context);
void pool_close(TaskPool *pool);

#endif
