// How workers find tasks, and how they wait when there is none.
//
// A worker whose queues are empty first spins, trying to steal, and then becomes idle and waits on
// a condition variable. While other workers are busy, one idle worker waits with a timeout. This
// timed waiter picks up a lone task whose own worker has turned out to be busy, which spares the
// waker a system call for each message.
//
// No wake-up is lost: a worker increments `idle_count` before it checks the queues for the last
// time, and a thread that queues a task reads `idle_count` afterwards. So at least one of the two
// sees what the other has done.
#include <time.h>

#include "actors/worker.h"
#include "heap/world.h"

enum {
    SPIN_COUNT = 400,
    TIMED_WAIT_NANOSECONDS = 250000,
    // After this many timeouts with every queue empty, the timed waiter waits without a timeout.
    QUIET_WAITS_MAX = 8,
    NANOSECONDS_PER_SECOND = 1000000000,
};

Task *take_own_task(Scheduler *scheduler, Worker *worker)
{
    // Tasks from the global queue go behind those that this worker has woken itself.
    Task *task = queue_steal(&scheduler->global_queue, &worker->woken);
    if (task)
        queue_add(&worker->woken, task);
    task = NULL;
    if (UNLIKELY(atomic_load_explicit(&worker->prefers_preempted, memory_order_relaxed))) {
        worker->prefers_preempted = false;
        task = queue_take(&worker->preempted);
    }
    task = task ? task : queue_take(&worker->woken);
    return task ? task : queue_take(&worker->preempted);
}

// Preempted tasks can always be stolen. A victim's only woken task is left to it, unless the victim
// has been running the same task ever since the previous timed wait.
static Task *steal_task(Scheduler *scheduler, Worker *thief, bool after_timed_wait)
{
    Task *task = take_own_task(scheduler, thief);
    size_t count = scheduler->worker_count;
    for (size_t step = 1; step < count && !task; step++) {
        Worker *victim = &scheduler->workers[((size_t)(thief - scheduler->workers) + step) % count];
        size_t runs = after_timed_wait ? victim->run_count : 0;
        bool is_stuck_in_task =
            after_timed_wait && atomic_exchange(&victim->run_count_at_timed_wait, runs) == runs;
        task = queue_steal(&victim->preempted, &thief->preempted);
        if (!task && victim->woken.count > (is_stuck_in_task ? 0 : 1))
            task = queue_steal(&victim->woken, &thief->woken);
    }
    return task;
}

static bool is_any_task_queued(const Scheduler *scheduler)
{
    for (size_t index = 0; index < scheduler->worker_count; index++)
        if (scheduler->workers[index].woken.count + scheduler->workers[index].preempted.count > 0)
            return true;
    return scheduler->global_queue.count > 0;
}

void notify_idle_worker(Scheduler *scheduler, bool is_urgent)
{
    if (scheduler->idle_count == 0 || (!is_urgent && scheduler->has_timed_waiter) ||
        scheduler->spinning_count > 0 || scheduler->is_notifying)
        return;
    pthread_mutex_lock(&scheduler->mutex);
    scheduler->is_notifying = scheduler->idle_count > 0;
    pthread_mutex_unlock(&scheduler->mutex);
    pthread_cond_signal(&scheduler->has_work);
}

void wake_all_workers(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->mutex);
    pthread_cond_broadcast(&scheduler->has_work);
    pthread_mutex_unlock(&scheduler->mutex);
}

// The caller holds the scheduler's mutex.
static void wait_with_timeout(Scheduler *scheduler)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += TIMED_WAIT_NANOSECONDS;
    until.tv_sec += until.tv_nsec / NANOSECONDS_PER_SECOND;
    until.tv_nsec %= NANOSECONDS_PER_SECOND;
    ASSERT(!scheduler->has_timed_waiter);
    scheduler->has_timed_waiter = true;
    pthread_cond_timedwait(&scheduler->has_work, &scheduler->mutex, &until);
    scheduler->has_timed_waiter = false;
}

// Whether some worker's call from C has been finished by another worker. The first worker still
// counts as idle until it wakes, but it is about to continue, so there is no deadlock.
static bool is_any_call_returning(const Scheduler *scheduler)
{
    for (size_t index = 0; index < scheduler->worker_count; index++)
        if (scheduler->workers[index].awaited && scheduler->workers[index].awaited->is_over)
            return true;
    return false;
}

// Detects deadlock: every worker is idle, no task is queued, and no timer, descriptor or signal can
// wake one. It then returns the foreground task, with a signal that makes it raise an error.
// Otherwise it returns null. The caller holds the scheduler's mutex.
static Task *break_deadlock(Scheduler *scheduler)
{
    TaskState parked = TASK_PARKED;
    Task *task = scheduler->foreground;
    if (scheduler->idle_count < scheduler->worker_count || events_may_wake(scheduler->events) ||
        is_any_task_queued(scheduler) || is_any_call_returning(scheduler) ||
        !atomic_compare_exchange_strong(&task->state, &parked, TASK_ACTIVE))
        return NULL;
    task->actor.signals |= SIGNAL_DEADLOCK;
    return task;
}

static Task *wait_for_task(Scheduler *scheduler, Worker *worker)
{
    pthread_mutex_lock(&scheduler->mutex);
    ASSERT(scheduler->idle_count < scheduler->worker_count);
    scheduler->idle_count++;
    Task *task = NULL;
    bool after_timed_wait = false;
    for (unsigned quiet_waits = 0; !should_leave_loop(scheduler, worker); quiet_waits++) {
        scheduler->is_notifying = false;
        task = steal_task(scheduler, worker, after_timed_wait);
        if (task || (task = break_deadlock(scheduler)))
            break;
        // A timeout is useful only while a busy worker may leave a task waiting in its queue.
        if (is_any_task_queued(scheduler))
            quiet_waits = 0;
        else if (scheduler->idle_count == scheduler->worker_count)
            quiet_waits = QUIET_WAITS_MAX;
        after_timed_wait = !scheduler->has_timed_waiter && quiet_waits < QUIET_WAITS_MAX;
        if (after_timed_wait)
            wait_with_timeout(scheduler);
        else
            pthread_cond_wait(&scheduler->has_work, &scheduler->mutex);
    }
    scheduler->is_notifying = false;
    ASSERT(scheduler->idle_count > 0);
    scheduler->idle_count--;
    pthread_mutex_unlock(&scheduler->mutex);
    return task;
}

Task *find_task(Scheduler *scheduler, Worker *worker)
{
    // A worker without a task must not hold up a collection.
    world_leave(&worker->thread);
    Task *task = NULL;
    // Only one worker spins at a time. More would take processor time from the busy workers.
    if (scheduler->spinning_count++ == 0)
        for (unsigned spin = 0; spin < SPIN_COUNT && !task; spin++) {
            task = spin % 16 == 0 ? steal_task(scheduler, worker, false) : NULL;
            wait_a_moment(spin);
        }
    scheduler->spinning_count--;
    task = task ? task : wait_for_task(scheduler, worker);
    ASSERT(!task || task_is_runnable(task));
    // While this worker was spinning, threads that queued tasks woke no idle worker. So wake one
    // now if any tasks remain.
    if (is_any_task_queued(scheduler))
        notify_idle_worker(scheduler, true);
    if (task)
        events_keep_ticking(scheduler->events);
    // The clock cannot tell an idle worker from one that is in a long task, and may have asked for
    // a preemption. That request must not hit the new task.
    worker->thread.requests &= ~(unsigned)REQUEST_PREEMPT;
    world_enter(&worker->thread);
    return task;
}
