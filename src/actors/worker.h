// The scheduler's insides, shared by scheduler.c, which runs tasks, and idle.c, which finds them.
#ifndef BARD_ACTORS_WORKER_H
#define BARD_ACTORS_WORKER_H

#include "actors/blocking_job.h"
#include "actors/events.h"
#include "actors/scheduler.h"

typedef struct {
    _Alignas(CACHE_LINE_SIZE) Thread thread;
    pthread_t system_thread;
    ValueStack dirty; // the tasks that have run here since the last collection
    Task *awaited;    // the innermost call that its C code has made (calls.h), or null
    bool is_external;

    _Alignas(CACHE_LINE_SIZE) TaskQueue woken;
    TaskQueue preempted;
    _Atomic size_t run_count;               // of tasks that it has taken up
    _Atomic size_t run_count_at_timed_wait; // that count when the dozer last looked
    size_t run_count_at_tick;               // and when the clock did
    _Atomic bool prefers_preempted;
} Worker;

typedef struct Scheduler {
    Worker *workers;
    size_t planned_count;
    _Atomic size_t worker_count;
    Task *main;
    Task *_Atomic foreground; // the main task, or the innermost call from C that it waits for
    bool has_host;
    Events *_Atomic events;
    TaskQueue global_queue; // woken by the event loop
    TaskPool pool;
    JobPool job_pool;

    pthread_mutex_t mutex; // held to change what follows, but for the seekers
    pthread_cond_t has_work;
    pthread_cond_t call_ended;     // for guests
    _Atomic size_t spinning_count; // workers that are spinning in search of a task
    _Atomic size_t idle_count;     // and those that have given that up
    _Atomic bool has_timed_waiter;
    _Atomic bool is_notifying; // whether one has been signalled, and has yet to look
    _Atomic bool is_call_over; // whether the main task's procedure has returned
    _Atomic bool is_closing;
    _Atomic bool is_sampling;
} Scheduler;

static inline Worker *worker_of(Thread *thread)
{
    return (Worker *)thread;
}

// Whether the worker has no reason to go on: the first one only lasts as long as its call.
static inline bool should_leave_loop(const Scheduler *scheduler, const Worker *worker)
{
    if (worker->awaited && (worker->awaited->is_over || scheduler->has_host))
        return worker->awaited->is_over || scheduler->is_closing;
    return worker == scheduler->workers ? scheduler->is_call_over : scheduler->is_closing;
}

// scheduler.c

// Must come before a task is given a young value.
void mark_dirty(Thread *thread, Task *task);
void run_task(Scheduler *scheduler, Worker *worker, Task *task);
// Runs tasks until the worker is dismissed.
void work(Scheduler *scheduler, Worker *worker);

// calls.c

void end_awaited_task(Scheduler *scheduler, const Worker *worker, Task *task);
void wake_external_threads(Scheduler *scheduler);

// idle.c

// The next task of the worker's own, or null.
Task *take_own_task(Scheduler *scheduler, Worker *worker);
// Steals or waits. Null once the worker is dismissed.
Task *find_task(Scheduler *scheduler, Worker *worker);
// After a task has been queued. It is urgent unless its own worker is likely to get to it soon.
void notify_idle_worker(Scheduler *scheduler, bool is_urgent);
void wake_all_workers(Scheduler *scheduler);

#endif
