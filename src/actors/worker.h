// The scheduler's insides, shared by scheduler.c, which runs tasks, and idle.c, which finds them.
#ifndef BARD_ACTORS_WORKER_H
#define BARD_ACTORS_WORKER_H

#include "actors/errand.h"
#include "actors/events.h"
#include "actors/scheduler.h"

enum {
    CACHE_LINE_SIZE = 128
};

typedef struct {
    _Alignas(CACHE_LINE_SIZE) Thread thread;
    pthread_t system_thread;
    ValueStack dirty; // the tasks that have run here since the last collection

    _Alignas(CACHE_LINE_SIZE) TaskQueue woken;
    TaskQueue preempted;
    _Atomic size_t turn_count;   // of tasks that it has taken up
    _Atomic size_t turn_at_doze; // that count when the dozer last looked
    size_t turn_at_tick;         // and when the clock did
    _Atomic bool is_preempteds_turn;
} Worker;

typedef struct Scheduler {
    Worker *workers;
    size_t planned_count;
    _Atomic size_t worker_count;
    Task *main;
    Events *_Atomic events;
    TaskQueue arrivals; // woken by the event loop
    TaskPool pool;
    Runners runners;

    pthread_mutex_t mutex; // held to change what follows, but for the seekers
    pthread_cond_t has_news;
    _Atomic size_t seeker_count; // workers that are spinning in search of a task
    _Atomic size_t idle_count;   // and those that have given that up
    _Atomic bool has_dozer;
    _Atomic bool is_rousing;   // whether one has been signalled, and has yet to look
    _Atomic bool is_call_over; // whether the main task's procedure has returned
    _Atomic bool is_closing;
} Scheduler;

static inline Worker *worker_of(Thread *thread)
{
    return (Worker *)thread;
}

// Whether the worker has no reason to go on: the first one only lasts as long as its call.
static inline bool is_dismissed(const Scheduler *scheduler, const Worker *worker)
{
    return worker == scheduler->workers ? scheduler->is_call_over : scheduler->is_closing;
}

// idle.c

// The next task of the worker's own, or null.
Task *take_own_task(Scheduler *scheduler, Worker *worker);
// Steals or waits. Null once the worker is dismissed.
Task *seek_task(Scheduler *scheduler, Worker *worker);
// After a task has been queued. It is urgent unless its own worker is likely to get to it soon.
void advertise_task(Scheduler *scheduler, bool is_urgent);
void rouse_all_workers(Scheduler *scheduler);

#endif
