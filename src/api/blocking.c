// The threads that run the primitives marked BARD_BLOCKING. The pool has no limit: a new thread
// starts whenever none is idle, because one blocking call may be waiting for the effect of another.
// The threads last until the runtime closes.
#include <semaphore.h>

#include "api/natives.h"
#include "heap/world.h"

#define STACK_BYTES (8 * MEBIBYTE)

typedef struct Blocker {
    Bard *bard;
    pthread_t thread;
    sem_t has_news;
    BardValue call; // a kept handle, or null while the thread is idle
    Task *caller;
    struct Blocker *next;
    struct Blocker *next_idle;
} Blocker;

static void perform_one(Blocker *blocker)
{
    Bard *bard = blocker->bard;
    Machine *machine = machine_of(bard);
    Task *caller = blocker->caller;
    if (enter(bard)) {
        perform_call(bard, blocker->call->value, false);
        leave(bard);
    }
    bard_release(blocker->call);
    blocker->call = NULL;
    lock_take(&machine->lock);
    blocker->next_idle = machine->idle_blockers;
    machine->idle_blockers = blocker;
    machine->blocking_count--;
    lock_release(&machine->lock);
    task_wake(&machine->runtime, NULL, caller);
}

static void *serve(void *argument)
{
    Blocker *blocker = argument;
    for (;;) {
        while (sem_wait(&blocker->has_news) != 0)
            continue;
        if (!blocker->call)
            return NULL;
        perform_one(blocker);
    }
}

static Blocker *start_blocker(Thread *thread)
{
    Bard *branch = branch_take(thread);
    if (!branch)
        return NULL;
    Blocker *blocker = memory_allocate(1, sizeof(Blocker));
    blocker->bard = branch;
    sem_init(&blocker->has_news, 0, 0);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int error = pthread_create(&blocker->thread, &attributes, serve, blocker);
    pthread_attr_destroy(&attributes);
    if (error != 0) {
        branch_return(branch);
        free(blocker);
        fail(thread, LIMIT_ERROR, "the system refuses a thread for a blocking call");
        return NULL;
    }
    Machine *machine = machine_of(branch);
    lock_take(&machine->lock);
    blocker->next = machine->blockers;
    machine->blockers = blocker;
    lock_release(&machine->lock);
    return blocker;
}

Value start_blocking_call(Thread *thread, Value call)
{
    Machine *machine = (Machine *)thread->runtime;
    lock_take(&machine->lock);
    Blocker *blocker = machine->idle_blockers;
    machine->idle_blockers = blocker ? blocker->next_idle : NULL;
    lock_release(&machine->lock);
    blocker = blocker ? blocker : start_blocker(thread);
    if (!blocker)
        return FAILURE;
    machine->blocking_count++;
    blocker->call = keep(machine, call);
    blocker->caller = current_task(thread);
    sem_post(&blocker->has_news);
    return call;
}

void end_blocking_threads(Machine *machine)
{
    for (Blocker *blocker = machine->blockers; blocker; blocker = blocker->next) {
        sem_post(&blocker->has_news);
        pthread_join(blocker->thread, NULL);
    }
    for (Blocker *blocker = machine->blockers, *next = NULL; blocker; blocker = next) {
        next = blocker->next;
        sem_destroy(&blocker->has_news);
        free(blocker);
    }
}
