#include "actors/calls.h"

#include "actors/mailbox.h"
#include "actors/worker.h"
#include "data/failure.h"
#include "heap/heap.h"
#include "heap/world.h"

void task_make_excursion(Thread *thread, void (*excursion)(Thread *thread))
{
    current_task(thread)->excursion = excursion;
    send_request(thread, REQUEST_PARK);
}

// Any other task may ask for the main actor, and can make a mailbox only for itself.
static void expect_other_tasks(Thread *thread)
{
    Scheduler *scheduler = thread->runtime->scheduler;
    if (scheduler->events)
        return;
    mark_dirty(thread, scheduler->main);
    mailbox_of(thread, scheduler->main);
}

static void run_nested(Scheduler *scheduler, Worker *worker, Task *task)
{
    Task *outer = current_task(&worker->thread);
    Task *outer_awaited = worker->awaited;
    bool is_foreground = scheduler->foreground == outer;
    if (is_foreground)
        scheduler->foreground = task;
    worker->awaited = task;
    run_task(scheduler, worker, task);
    work(scheduler, worker);
    worker->awaited = outer_awaited;
    if (is_foreground) {
        scheduler->foreground = outer;
        outer->actor.signals |= task->actor.signals & (SIGNAL_KEYBOARD | SIGNAL_POSTPONED_KEYBOARD)
                                    ? SIGNAL_KEYBOARD
                                    : 0;
    }
    worker->thread.actor = &outer->actor;
    mark_dirty(&worker->thread, outer);
}

static void leave_to_workers(Scheduler *scheduler, Thread *guest, Task *task)
{
    task->state = TASK_PARKED;
    task_wake(guest->runtime, NULL, task);
    world_leave(guest);
    pthread_mutex_lock(&scheduler->mutex);
    while (!task->is_over && !scheduler->is_closing)
        pthread_cond_wait(&scheduler->call_ended, &scheduler->mutex);
    pthread_mutex_unlock(&scheduler->mutex);
    world_enter(guest);
}

void end_awaited_task(Scheduler *scheduler, const Worker *worker, Task *task)
{
    Thread *caller = task->caller;
    task->is_over = true;
    if (worker_of(caller)->is_guest) {
        rouse_guests(scheduler);
    } else if (caller != &worker->thread) {
        send_request(caller, REQUEST_PREEMPT);
        rouse_all_workers(scheduler);
    }
}

void rouse_guests(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->mutex);
    pthread_cond_broadcast(&scheduler->call_ended);
    pthread_mutex_unlock(&scheduler->mutex);
}

Value scheduler_call_within(Thread *thread, Value procedure, Value argument, Value dynamic)
{
    Scheduler *scheduler = thread->runtime->scheduler;
    if (c_stack_is_low(thread))
        return fail(thread, LIMIT_ERROR, "calls between Bard and C are nested too deeply");
    expect_other_tasks(thread);
    Task *task = task_make(thread, procedure, argument);
    if (!task)
        return fail(thread, LIMIT_ERROR, "there are too many actors for a call from C");
    task->actor.dynamic = dynamic;
    task->caller = thread;
    task->is_over = false;
    if (worker_of(thread)->is_guest)
        leave_to_workers(scheduler, thread, task);
    else
        run_nested(scheduler, worker_of(thread), task);
    if (!task->is_over)
        return fail(thread, SIMPLE_ERROR, "the program ended during a call from C");

    Value result = task->actor.result;
    task->caller = NULL;
    mailbox_close(task->mailbox);
    pool_return(thread->runtime, &scheduler->pool, task);
    return result;
}

Thread *scheduler_admit_guest(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    expect_other_tasks(thread);
    if (runtime->scheduler->is_closing || !scheduler_start(thread))
        return NULL;
    Worker *guest = aligned_alloc(CACHE_LINE_SIZE, sizeof(Worker));
    if (!guest)
        return NULL;
    memset(guest, 0, sizeof(Worker));
    guest->is_guest = true;
    if (!runtime->is_shared)
        runtime->is_shared = true;
    pthread_mutex_lock(&runtime->scheduler->mutex);
    thread_attach(&guest->thread, runtime);
    pthread_mutex_unlock(&runtime->scheduler->mutex);
    return &guest->thread;
}

void scheduler_serve_host(Runtime *runtime)
{
    runtime->scheduler->has_host = true;
}
