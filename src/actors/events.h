// The event loop: timers, descriptors and signals, on libuv, and the clock that preempts.
//
// It has a thread of its own, which never touches the heap: all that it does is wake tasks. That
// thread holds the loop's mutex except while it waits, so workers can work on the loop directly,
// and what they ask for has happened by the time that they go on.
#ifndef BARD_ACTORS_EVENTS_H
#define BARD_ACTORS_EVENTS_H

#include "actors/scheduler.h"

typedef struct Events Events;

// `tick` is called every few milliseconds until it returns false. Null if the system refuses,
// with the reason in errno.
Events *events_open(Runtime *runtime, bool (*tick)(Runtime *runtime));
// The <limit-error> for that refusal. `purpose` is what needs the loop, such as "actors".
Value fail_to_open_events(Thread *thread, const char *purpose, int error);
void events_close(Events *events, const TaskPool *pool);

// Null until the scheduler has started.
Events *scheduler_events(const Runtime *runtime);

void events_keep_ticking(Events *events);

// Wakes the task when a descriptor is ready or the seconds have passed, until it is unwatched.
void events_watch(Events *events, Task *task, const Readiness *wanted, size_t count,
                  double seconds);
void events_unwatch(Events *events, Task *task);
bool events_is_watching(Events *events, const Task *task);

// Wakes whoever waits to read a descriptor. `events` may be null.
void events_wake_readers(Events *events, int descriptor);
// Must come just before a descriptor is closed. Wakes whoever waits for it. `events` may be null.
void events_forget(Events *events, int descriptor);

// Takes a signal over from the system, and wakes the task at each. Returns zero or an errno.
int events_catch_signal(Events *events, Task *task, int number);
// How many have come for the task since it last asked. With `is_done`, no more are to come.
size_t events_count_signals(Events *events, const Task *task, bool is_done);

// Whether any task is waiting for something that is outside the program.
bool events_may_wake(const Events *events);

// Has the loop wake the foreground task. Safe in a signal handler.
void events_wake_foreground(Events *events);

// The same wait for a program with one actor and no loop. It ends early if the actor is signalled.
void wait_without_loop(Actor *actor, const Readiness *wanted, size_t count, double seconds);

#endif
