// The threads that run the primitives marked BARD_BLOCKING. The pool has no limit: a new thread
// starts whenever none is idle, because one blocking call may be waiting for the effect of another.
// The threads last until the runtime closes.
#include <semaphore.h>

#include "api/natives.h"
#include "heap/world.h"

#define STACK_BYTES (8 * MEBIBYTE)

typedef struct PoolThread {
    Bard *bard;
    pthread_t thread;
    sem_t wake_up;
    BardValue call; // a kept handle, or null while the thread is idle
    Task *caller;
    struct PoolThread *next;
    struct PoolThread *next_idle;
} PoolThread;

static void perform_one(PoolThread *pool_thread)
{
    Bard *bard = pool_thread->bard;
    Machine *machine = machine_of(bard);
    Task *caller = pool_thread->caller;
    if (enter(bard)) {
        perform_call(bard, pool_thread->call->value, false);
        leave(bard);
    }
    bard_release(pool_thread->call);
    pool_thread->call = NULL;
    lock_take(&machine->lock);
    pool_thread->next_idle = machine->idle_pool_threads;
    machine->idle_pool_threads = pool_thread;
    machine->blocking_count--;
    lock_release(&machine->lock);
    task_wake(&machine->runtime, NULL, caller);
}

static void *serve(void *argument)
{
    PoolThread *pool_thread = argument;
    for (;;) {
        while (sem_wait(&pool_thread->wake_up) != 0)
            continue;
        if (!pool_thread->call)
            return NULL;
        perform_one(pool_thread);
    }
}

static PoolThread *start_pool_thread(Thread *thread)
{
    Bard *branch = branch_take(thread);
    if (!branch)
        return NULL;
    PoolThread *pool_thread = memory_allocate(1, sizeof(PoolThread));
    pool_thread->bard = branch;
    sem_init(&pool_thread->wake_up, 0, 0);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int error = pthread_create(&pool_thread->thread, &attributes, serve, pool_thread);
    pthread_attr_destroy(&attributes);
    if (error != 0) {
        branch_return(branch);
        free(pool_thread);
        fail(thread, LIMIT_ERROR, "the system refuses a thread for a blocking call");
        return NULL;
    }
    Machine *machine = machine_of(branch);
    lock_take(&machine->lock);
    pool_thread->next = machine->pool_threads;
    machine->pool_threads = pool_thread;
    lock_release(&machine->lock);
    return pool_thread;
}

Value start_blocking_call(Thread *thread, Value call)
{
    Machine *machine = (Machine *)thread->runtime;
    lock_take(&machine->lock);
    PoolThread *pool_thread = machine->idle_pool_threads;
    machine->idle_pool_threads = pool_thread ? pool_thread->next_idle : NULL;
    lock_release(&machine->lock);
    pool_thread = pool_thread ? pool_thread : start_pool_thread(thread);
    if (!pool_thread)
        return FAILURE;
    machine->blocking_count++;
    pool_thread->call = keep(machine, call);
    pool_thread->caller = current_task(thread);
    sem_post(&pool_thread->wake_up);
    return call;
}

void end_blocking_threads(Machine *machine)
{
    for (PoolThread *pool_thread = machine->pool_threads; pool_thread;
         pool_thread = pool_thread->next) {
        sem_post(&pool_thread->wake_up);
        pthread_join(pool_thread->thread, NULL);
    }
    for (PoolThread *pool_thread = machine->pool_threads, *next = NULL; pool_thread;
         pool_thread = next) {
        next = pool_thread->next;
        sem_destroy(&pool_thread->wake_up);
        free(pool_thread);
    }
}
