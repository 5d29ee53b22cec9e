// The scheduler's private state, shared by scheduler.c, which runs tasks, idle.c, which finds them,
// and calls.c, which handles calls from C.
#ifndef BARD_ACTORS_WORKER_H
#define BARD_ACTORS_WORKER_H

#include "actors/blocking_job.h"
#include "actors/events.h"
#include "actors/scheduler.h"

typedef struct {
    _Alignas(CACHE_LINE_SIZE) Thread thread;
    pthread_t system_thread;
    ValueStack dirty; // the tasks that mark_dirty() has recorded on this thread
    Task *awaited;    // the innermost call from C on this thread (calls.h), or null
    bool is_external; // an external thread (calls.h), which runs no tasks

    // Other threads use the fields from here on, so these have cache lines of their own.
    _Alignas(CACHE_LINE_SIZE) TaskQueue woken;
    TaskQueue preempted;
    // How many times the worker has started to run a task, and the values that the timed waiter and
    // the clock last saw. If the count has not changed, the worker is still in the same task.
    _Atomic size_t run_count;
    _Atomic size_t run_count_at_timed_wait;
    size_t run_count_at_tick;
    _Atomic bool prefers_preempted; // set by the clock, so that preempted tasks cannot starve
} Worker;

typedef struct Scheduler {
    Worker *workers;
    size_t planned_count;        // the length of `workers`
    _Atomic size_t worker_count; // how many of them have been started
    Task *main;
    Task *_Atomic foreground; // the main task, or the innermost call from C that it waits for
    bool has_host;            // see scheduler_serve_host()
    Events *_Atomic events;   // null until scheduler_start()
    TaskQueue global_queue;   // tasks woken by threads that are not workers
    TaskPool pool;
    JobPool job_pool;

    pthread_mutex_t mutex;         // held to change the idle count and the two flags after it
    pthread_cond_t has_work;       // idle workers wait on this
    pthread_cond_t call_ended;     // external threads wait on this
    _Atomic size_t spinning_count; // workers that are spinning in search of a task
    _Atomic size_t idle_count;     // workers that have stopped spinning, and wait
    _Atomic bool has_timed_waiter; // whether an idle worker is waiting with a timeout
    _Atomic bool is_notifying;     // whether a signalled worker has yet to check the queues
    _Atomic bool is_call_over;     // whether the main task's procedure has returned
    _Atomic bool is_closing;
    _Atomic bool is_sampling; // whether the profiler wants a sample at each tick
} Scheduler;

static inline Worker *worker_of(Thread *thread)
{
    return (Worker *)thread;
}

// Whether the worker's innermost work() loop should return. A loop that serves a call from C ends
// with that call. Otherwise the first worker's loop ends when the main task returns, and the loops
// of the others when the scheduler closes.
static inline bool should_leave_loop(const Scheduler *scheduler, const Worker *worker)
{
    if (worker->awaited && (worker->awaited->is_over || scheduler->has_host))
        return worker->awaited->is_over || scheduler->is_closing;
    return worker == scheduler->workers ? scheduler->is_call_over : scheduler->is_closing;
}

// scheduler.c

// Adds the task to the roots of the next minor collection. This is the write barrier for tasks: it
// must come before a task is run or given a young value.
void mark_dirty(Thread *thread, Task *task);
// Runs the task until it parks, yields, is preempted or ends.
void run_task(Scheduler *scheduler, Worker *worker, Task *task);
// Runs tasks until should_leave_loop().
void work(Scheduler *scheduler, Worker *worker);

// calls.c

// Tells the thread whose C code waits for this task that the result is ready.
void end_awaited_task(Scheduler *scheduler, const Worker *worker, Task *task);
void wake_external_threads(Scheduler *scheduler);

// idle.c

// Returns the next task from the worker's own queues or the global queue, or null.
Task *take_own_task(Scheduler *scheduler, Worker *worker);
// Steals a task, or waits until there is one. Returns null if the worker should leave its loop.
Task *find_task(Scheduler *scheduler, Worker *worker);
// Called after a task has been queued, to make sure that some worker will find it. The task is
// urgent unless the worker that has queued it is likely to run it soon.
void notify_idle_worker(Scheduler *scheduler, bool is_urgent);
void wake_all_workers(Scheduler *scheduler);

#endif
