// Runs the calls that C makes into Bard, each as a task of its own. See calls.h.
#include "actors/calls.h"

#include "actors/mailbox.h"
#include "actors/worker.h"
#include "data/failure.h"
#include "heap/heap.h"
#include "heap/world.h"

void task_request_native_call(Thread *thread, void (*native_call)(Thread *thread))
{
    current_task(thread)->native_call = native_call;
    send_request(thread, REQUEST_PARK);
}

// Any task may ask for the main actor, but a task can create only its own mailbox. So the main
// task's must exist before there is a second task.
static void ensure_main_mailbox(Thread *thread)
{
    Scheduler *scheduler = thread->runtime->scheduler;
    if (scheduler->events)
        return;
    mark_dirty(thread, scheduler->main);
    mailbox_of(thread, scheduler->main);
}

// Runs a call from C on the worker that has made it, in a nested scheduling loop.
static void run_nested(Scheduler *scheduler, Worker *worker, Task *task)
{
    Task *outer = current_task(&worker->thread);
    Task *outer_awaited = worker->awaited;
    ASSERT(outer && task_is_runnable(outer));
    bool is_foreground = scheduler->foreground == outer;
    if (is_foreground)
        scheduler->foreground = task;
    worker->awaited = task;
    run_task(scheduler, worker, task);
    work(scheduler, worker);
    ASSERT(worker->awaited == task);
    worker->awaited = outer_awaited;
    if (is_foreground) {
        scheduler->foreground = outer;
        // If the call has not handled a Ctrl-C, pass it on to the task that made the call.
        outer->actor.signals |= task->actor.signals & (SIGNAL_KEYBOARD | SIGNAL_POSTPONED_KEYBOARD)
                                    ? SIGNAL_KEYBOARD
                                    : 0;
    }
    worker->thread.actor = &outer->actor;
    mark_dirty(&worker->thread, outer);
}

// Queues a call from an external thread, and blocks that thread until the call has ended.
static void run_on_workers(Scheduler *scheduler, Thread *external, Task *task)
{
    // Waking a parked task from outside the workers puts it in the global queue.
    task->state = TASK_PARKED;
    task_wake(external->runtime, NULL, task);
    world_leave(external);
    pthread_mutex_lock(&scheduler->mutex);
    while (!task->is_over && !scheduler->is_closing)
        pthread_cond_wait(&scheduler->call_ended, &scheduler->mutex);
    pthread_mutex_unlock(&scheduler->mutex);
    world_enter(external);
}

void end_awaited_task(Scheduler *scheduler, const Worker *worker, Task *task)
{
    Thread *caller = task->caller;
    ASSERT(caller && !task->is_over);
    task->is_over = true;
    if (worker_of(caller)->is_external) {
        wake_external_threads(scheduler);
    } else if (caller != &worker->thread) {
        send_request(caller, REQUEST_PREEMPT);
        wake_all_workers(scheduler);
    }
}

void wake_external_threads(Scheduler *scheduler)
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
    ensure_main_mailbox(thread);
    Task *task = task_make(thread, procedure, argument);
    if (!task)
        return fail(thread, LIMIT_ERROR, "there are too many actors for a call from C");
    task->actor.dynamic = dynamic;
    task->caller = thread;
    task->is_over = false;
    if (worker_of(thread)->is_external)
        run_on_workers(scheduler, thread, task);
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

Thread *scheduler_attach_external_thread(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    ensure_main_mailbox(thread);
    if (runtime->scheduler->is_closing || !scheduler_start(thread))
        return NULL;
    Worker *external = aligned_alloc(CACHE_LINE_SIZE, sizeof(Worker));
    if (!external)
        return NULL;
    memset(external, 0, sizeof(Worker));
    external->is_external = true;
    if (!runtime->is_shared)
        runtime->is_shared = true;
    pthread_mutex_lock(&runtime->scheduler->mutex);
    thread_attach(&external->thread, runtime);
    pthread_mutex_unlock(&runtime->scheduler->mutex);
    return &external->thread;
}

void scheduler_serve_host(Runtime *runtime)
{
    runtime->scheduler->has_host = true;
}
