// The few procedures that need the stack itself, and so can be neither primitives nor Bard. Each is
// a closure whose code is one CONTROL instruction. lib/boot/control.bard builds on them.
#ifndef BARD_VM_CONTROL_H
#define BARD_VM_CONTROL_H

#include "heap/runtime.h"

// Binds them in the library.
void install_control_procedures(Thread *thread);

// Runs the actor's CONTROL instruction.
void run_control(Thread *thread);

// Those that only call another procedure in their own frame need no interpreter. If the frame's
// closure is one, and the arguments fit in `room` words, this makes the frame that call.
bool turn_control_into_call(const Thread *thread, Value *frame, size_t *count, size_t room);

#endif
