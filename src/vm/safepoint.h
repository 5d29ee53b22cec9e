// Safepoints: where a running actor can be collected, preempted, paused or interrupted.
//
// Every method entry compares the end of its frame with the thread's poll address, and every loop
// compares that address with zero. So one check serves both for stack overflow and, when the
// address is cleared, for every kind of request.
#ifndef BARD_VM_SAFEPOINT_H
#define BARD_VM_SAFEPOINT_H

#include "vm/interpreter.h"

// The poll address is never further than this many words above the frame that set it. That bounds
// the depth of native calls, and so of the machine stack.
#define POLL_WINDOW ((size_t)1 << 16)

// The slow path of a safepoint. It may grow the stack, collect, or give way to other threads. For a
// signal, a full heap or a stack overflow, it starts a call of a library hook on top of the actor's
// current instruction. Returns HALT_NONE if the actor should continue at its `pc`.
Halt run_safepoint(Thread *thread);

#endif
