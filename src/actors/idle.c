// How workers find tasks, and what they do without one.
//
// No task is left behind: a worker counts itself idle before its last look at the queues, and one
// that queues a task reads that count afterwards.
#include <time.h>

#include "actors/worker.h"
#include "heap/world.h"

enum {
    SEEKING_TURNS = 400,
    DOZE_NANOSECONDS = 250000,
    QUIET_DOZES = 8, // after so many with every queue empty, the dozer sleeps too
    NANOSECONDS_PER_SECOND = 1000000000,
};

Task *take_own_task(Scheduler *scheduler, Worker *worker)
{
    Task *task = queue_steal(&scheduler->arrivals, &worker->woken);
    if (task)
        queue_add(&worker->woken, task);
    task = NULL;
    if (UNLIKELY(atomic_load_explicit(&worker->is_preempteds_turn, memory_order_relaxed))) {
        worker->is_preempteds_turn = false;
        task = queue_take(&worker->preempted);
    }
    task = task ? task : queue_take(&worker->woken);
    return task ? task : queue_take(&worker->preempted);
}

static Task *steal_task(Scheduler *scheduler, Worker *thief, bool has_dozed)
{
    Task *task = take_own_task(scheduler, thief);
    size_t count = scheduler->worker_count;
    for (size_t step = 1; step < count && !task; step++) {
        Worker *victim = &scheduler->workers[((size_t)(thief - scheduler->workers) + step) % count];
        size_t turn = has_dozed ? victim->turn_count : 0;
        bool is_held_up = has_dozed && atomic_exchange(&victim->turn_at_doze, turn) == turn;
        task = queue_steal(&victim->preempted, &thief->preempted);
        if (!task && victim->woken.count > (is_held_up ? 0 : 1))
            task = queue_steal(&victim->woken, &thief->woken);
    }
    return task;
}

static bool is_any_task_queued(const Scheduler *scheduler)
{
    for (size_t index = 0; index < scheduler->worker_count; index++)
        if (scheduler->workers[index].woken.count + scheduler->workers[index].preempted.count > 0)
            return true;
    return scheduler->arrivals.count > 0;
}

void advertise_task(Scheduler *scheduler, bool is_urgent)
{
    if (scheduler->idle_count == 0 || (!is_urgent && scheduler->has_dozer) ||
        scheduler->seeker_count > 0 || scheduler->is_rousing)
        return;
    pthread_mutex_lock(&scheduler->mutex);
    scheduler->is_rousing = scheduler->idle_count > 0;
    pthread_mutex_unlock(&scheduler->mutex);
    pthread_cond_signal(&scheduler->has_news);
}

void rouse_all_workers(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->mutex);
    pthread_cond_broadcast(&scheduler->has_news);
    pthread_mutex_unlock(&scheduler->mutex);
}

static void doze(Scheduler *scheduler)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += DOZE_NANOSECONDS;
    until.tv_sec += until.tv_nsec / NANOSECONDS_PER_SECOND;
    until.tv_nsec %= NANOSECONDS_PER_SECOND;
    scheduler->has_dozer = true;
    pthread_cond_timedwait(&scheduler->has_news, &scheduler->mutex, &until);
    scheduler->has_dozer = false;
}

// A worker counts as idle until it wakes, though another has ended the call that its C waits for.
static bool is_any_call_returning(const Scheduler *scheduler)
{
    for (size_t index = 0; index < scheduler->worker_count; index++)
        if (scheduler->workers[index].awaited && scheduler->workers[index].awaited->is_over)
            return true;
    return false;
}

// Every actor waits, and nothing outside can wake one. Only the main actor can be told.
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
    scheduler->idle_count++;
    Task *task = NULL;
    bool has_dozed = false;
    for (unsigned quiet_dozes = 0; !is_dismissed(scheduler, worker); quiet_dozes++) {
        scheduler->is_rousing = false;
        task = steal_task(scheduler, worker, has_dozed);
        if (task || (task = break_deadlock(scheduler)))
            break;
        if (is_any_task_queued(scheduler))
            quiet_dozes = 0;
        else if (scheduler->idle_count == scheduler->worker_count)
            quiet_dozes = QUIET_DOZES;
        has_dozed = !scheduler->has_dozer && quiet_dozes < QUIET_DOZES;
        if (has_dozed)
            doze(scheduler);
        else
            pthread_cond_wait(&scheduler->has_news, &scheduler->mutex);
    }
    scheduler->is_rousing = false;
    scheduler->idle_count--;
    pthread_mutex_unlock(&scheduler->mutex);
    return task;
}

Task *seek_task(Scheduler *scheduler, Worker *worker)
{
    world_leave(&worker->thread);
    Task *task = NULL;
    // One seeker is enough, and more would keep the busy workers from their cores.
    if (scheduler->seeker_count++ == 0)
        for (unsigned turn = 0; turn < SEEKING_TURNS && !task; turn++) {
            task = turn % 16 == 0 ? steal_task(scheduler, worker, false) : NULL;
            wait_a_moment(turn);
        }
    scheduler->seeker_count--;
    task = task ? task : wait_for_task(scheduler, worker);
    if (is_any_task_queued(scheduler))
        advertise_task(scheduler, true);
    if (task)
        events_keep_ticking(scheduler->events);
    // The clock has taken the idle worker for one that was stuck in a task.
    worker->thread.requests &= ~(unsigned)REQUEST_PREEMPT;
    world_enter(&worker->thread);
    return task;
}
