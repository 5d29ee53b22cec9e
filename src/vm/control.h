// The few procedures that need the stack itself, and so can be neither primitives nor Bard. Each is
// a closure whose code is one CONTROL instruction. lib/boot/control.bard builds on them.
#ifndef BARD_VM_CONTROL_H
#define BARD_VM_CONTROL_H

#include "heap/runtime.h"

// Binds them in the library.
void install_control_procedures(Thread *thread);

// Runs the actor's CONTROL instruction.
void run_control(Thread *thread);

#endif
