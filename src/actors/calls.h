// C code that needs more than a primitive may do: to let the collector run, or to call Bard.
//
// Such code is a native call. A primitive asks for it, the actor halts at its next safepoint as if
// to park, and its worker runs the native_call, outside the interpreter. The actor's stack is then
// like that of any waiting actor, so nothing in the VM knows that C can call Bard.
//
// A call from C is a task of its own. A worker runs that itself, and does not preempt it, because
// the C frames below may hold locks. Only if it waits does the worker take up others meanwhile.
//
// An external thread is a thread that can enter the world, but runs no tasks. Its calls go to the
// workers.
#ifndef BARD_ACTORS_CALLS_H
#define BARD_ACTORS_CALLS_H

#include "actors/scheduler.h"

void task_request_native_call(Thread *thread, void (*native_call)(Thread *thread));

// From a native call or a external. Calls a procedure in this dynamic state, and returns its first
// value or FAILURE. Collections happen meanwhile.
Value scheduler_call_within(Thread *thread, Value procedure, Value argument, Value dynamic);

// A new external, which is outside the world, and lasts as long as the runtime. Null if the system
// refuses the workers.
Thread *scheduler_attach_external_thread(Thread *thread);

// Says that the runtime outlives the main task's call, and that any thread may interrupt that.
void scheduler_serve_host(Runtime *runtime);

#endif
