// A work-stealing scheduler, which runs actors on one worker thread for each core.
//
// Until a program first spawns, the only worker is the thread that called the runtime, and waiting
// is a plain system call. Afterwards that thread is a worker like the others, until its own call
// returns.
//
// Each worker has two run queues, for woken tasks and for preempted ones. Woken tasks have
// priority, and one preempted task is run at each tick of the clock. So a few endless loops add
// little latency to actors that exchange messages.
//
// A woken task goes to the queue of the worker that woke it. The waker is probably about to wait,
// so the two then share a cache, and the hand-over needs no system call. For the same reason an
// idle worker steals a lone woken task only after it has seen that task wait for a while (idle.c).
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
// Frees the scheduler. The heap must have been closed.
void scheduler_close(Runtime *runtime);

// Calls a procedure as the main actor, and returns its first value. Collections happen meanwhile,
// so any value that the caller holds is stale afterwards.
//
// The library normally reports errors itself. While it is still being built and cannot, an error
// ends the call with FAILURE, and the thread's failure is ((subject argument ...) caller ...).
Value scheduler_call(Thread *thread, Value procedure, const Value *arguments, size_t count);

// Visits the roots that tasks hold. The collector calls this through a hook.
void scheduler_visit(Runtime *runtime, Visitor *visitor);

// Starts the other workers and the event loop, unless they are running already. Returns false if
// the system refuses, with the reason in errno.
bool scheduler_start(Thread *thread);

// A task that will call `procedure` on `argument` once it is launched. Null if there are too many.
Task *task_make(Thread *thread, Value procedure, Value argument);
void task_launch(Thread *thread, Task *task);

// Queues the task if it is parked, and otherwise makes its next park return at once. `thread` is
// the calling worker, or null if the caller is not a worker.
void task_wake(Runtime *runtime, Thread *thread, Task *task);
// Wakes the task, and makes it call the library with this signal at its next safepoint.
void task_signal(Thread *thread, Task *task, ActorSignal signal);

typedef struct {
    int descriptor;
    bool for_output;
} Readiness;

// Parks the running task at its next safepoint, until it is woken, or a descriptor is ready, or the
// seconds have passed. They may be infinite.
void task_park(Thread *thread, const Readiness *wanted, size_t count, double seconds);
// Parks the running task while a blocking job does work for it, such as writing a file. The task
// counts as working and not as waiting, so a deferred stop stays deferred
// (lib/actors/interrupts.bard).
void task_park_for_job(Thread *thread, double seconds);

// For busy polling, by a task that expects an event within microseconds. Lets the woken tasks run
// first, or if there are none, yields the processor. Returns false if the worker has preempted
// tasks to run, in which case the caller should park instead of polling.
bool task_yield(Thread *thread);

Task *main_task(const Runtime *runtime);
// The task that Ctrl-C interrupts: the main task, or the innermost call from C that it waits for.
Task *foreground_task(const Runtime *runtime);
size_t scheduler_worker_count(const Runtime *runtime);
// Whether no task is queued and every worker but the caller is idle.
bool scheduler_has_no_other_work(const Runtime *runtime);

// Delivers Ctrl-C, and is safe in a signal handler. Returns false if the foreground task has not
// yet noticed the previous Ctrl-C.
bool scheduler_interrupt(Runtime *runtime);

#endif
