// The event loop, on libuv: timers, descriptors, signals, and the clock that drives preemption.
//
// The loop has a thread of its own, which only wakes tasks and never touches the heap. That thread
// holds the loop's mutex except while it is blocked in poll(). Workers take the same mutex and call
// libuv directly, so a request has taken effect by the time its function returns.
#ifndef BARD_ACTORS_EVENTS_H
#define BARD_ACTORS_EVENTS_H

#include "actors/scheduler.h"

typedef struct Events Events;

// `tick` is called every few milliseconds until it returns false. Null if the system refuses,
// with the reason in errno.
Events *events_open(Runtime *runtime, bool (*tick)(Runtime *runtime));
// Fails with a <limit-error> after events_open() has failed with the errno `error`. `purpose` is
// what needs the loop, such as "actors".
Value fail_to_open_events(Thread *thread, const char *purpose, int error);
void events_close(Events *events, const TaskPool *pool);

// Null until the scheduler has started.
Events *scheduler_events(const Runtime *runtime);

// Restarts the clock, which stops while every worker is idle. `events` may be null.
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

// Installs a handler that wakes the task each time the signal arrives. Returns zero or an errno.
int events_catch_signal(Events *events, Task *task, int number);
// Returns how many signals have been caught for the task since it last asked. With `is_done`, it
// also removes the handler.
size_t events_count_signals(Events *events, const Task *task, bool is_done);

// Whether any task is waiting for something that is outside the program.
bool events_may_wake(const Events *events);

// Has the loop wake the foreground task. Safe in a signal handler.
void events_wake_foreground(Events *events);

// Blocks the thread until a descriptor is ready, the seconds have passed, or Ctrl-C arrives. This
// is how a program waits until it has spawned.
void wait_without_loop(Actor *actor, const Readiness *wanted, size_t count, double seconds);

#endif
