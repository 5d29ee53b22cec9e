// Calls to and from C code that does more than a primitive may: it lets the collector run, or calls
// Bard.
//
// Such code runs as a native call. A primitive requests the call, the actor halts at its next
// safepoint as if to park, and its worker runs the C function outside the interpreter. The actor's
// stack then looks like that of any waiting actor, so the VM need not know that C can call Bard.
//
// A call from C into Bard is a task of its own. The worker runs that task directly, and does not
// preempt it, because the C frames below it may hold locks. The worker runs other tasks only while
// that task waits.
//
// An external thread is one that C code has created and attached to the runtime. It can use the
// heap, but runs no tasks, so its calls into Bard are handed to the workers.
#ifndef BARD_ACTORS_CALLS_H
#define BARD_ACTORS_CALLS_H

#include "actors/scheduler.h"

// For a primitive: makes the worker call `native_call` when the running task next halts.
void task_request_native_call(Thread *thread, void (*native_call)(Thread *thread));

// For a native call or an external thread. Calls a procedure in the given dynamic state, and
// returns its first value or FAILURE. Collections may happen during the call.
Value scheduler_call_within(Thread *thread, Value procedure, Value argument, Value dynamic);

// Returns the state for a new external thread, which starts outside the world and lasts as long as
// the runtime. Returns null if the workers cannot be started or the runtime is closing.
Thread *scheduler_attach_external_thread(Thread *thread);

// Declares that the runtime is embedded in a host program. It then outlives the main task's call,
// and any thread may interrupt that call.
void scheduler_serve_host(Runtime *runtime);

#endif
