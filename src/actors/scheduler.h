// The scheduler spreads actors over workers, one thread for each core.
//
// Until a program first spawns there is only the thread that called, and a wait is a plain system
// call. That thread stays a worker like the others, for as long as its own call lasts.
//
// A worker has two queues. Tasks that have been woken come first, and those that had to be
// preempted get a turn at each tick, so a few endless loops slow a conversation down but little. A
// woken task goes to its waker's queue: the waker is probably about to wait, and the two then share
// a cache and need no system call. So a worker with nothing to do steals a lone task only after it
// has seen it wait. One such worker dozes, and keeps looking; the others sleep until there is more.
#ifndef BARD_ACTORS_SCHEDULER_H
#define BARD_ACTORS_SCHEDULER_H

#include "actors/task.h"

enum {
    WORKER_COUNT_MAX = 1024
};

// Gives the calling thread a worker and the main task. Zero workers asks for one for each core.
Thread *scheduler_open(Runtime *runtime, size_t worker_count);
// Stops every actor where it is, and ends the threads.
void scheduler_stop(Runtime *runtime);
// After the heap has closed.
void scheduler_close(Runtime *runtime);

// Calls a procedure as the main actor, and returns its first value. Collections happen meanwhile,
// so any value that the caller holds is stale afterwards.
//
// Errors are the library's to report. Until it has the means, one ends the run with FAILURE, and
// leaves the thread with ((subject argument ...) caller ...).
Value scheduler_call(Thread *thread, Value procedure, const Value *arguments, size_t count);

// For the collector's hook.
void scheduler_visit(Runtime *runtime, Visitor *visitor);

// Starts the other workers and the event loop, unless they run. False if the system refuses.
bool scheduler_start(Thread *thread);

// A task that will call `procedure` on `argument` once it is launched. Null if there are too many.
Task *task_make(Thread *thread, Value procedure, Value argument);
void task_launch(Thread *thread, Task *task);

// `thread` is null for a caller that is no worker.
void task_wake(Runtime *runtime, Thread *thread, Task *task);
// Has the task's next safepoint call the library with this signal.
void task_signal(Thread *thread, Task *task, ActorSignal signal);

typedef struct {
    int descriptor;
    bool for_output;
} Readiness;

// Parks the running task at its next safepoint, until it is woken, or a descriptor is ready, or the
// seconds have passed. They may be infinite.
void task_park(Thread *thread, const Readiness *wanted, size_t count, double seconds);
// The same, while another thread does the task's own work, such as writing a file. That does not
// count as waiting, so it gives a deferred stop no chance to land (lib/actors/interrupts.bard).
void task_park_for_job(Thread *thread, double seconds);

// For a task that expects event within microseconds, and would rather look again than pay for a
// wait. It lets the tasks that have been woken run first, or if there are none, any other process.
// False if the worker has long work to get on with, and the task had better park.
bool task_yield(Thread *thread);

Task *main_task(const Runtime *runtime);
// The one that hears of Ctrl-C: the main task, unless that is waiting for a call from C.
Task *foreground_task(const Runtime *runtime);
size_t scheduler_worker_count(const Runtime *runtime);
bool scheduler_has_idle_worker(const Runtime *runtime);

// For Ctrl-C, and safe in a signal handler. False if the last one has yet to be noticed.
bool scheduler_interrupt(Runtime *runtime);

#endif
