// What happens when a call or a loop finds that it is past the thread's poll address: the stack
// grows, the collector runs if it is due, and a limit that has been reached becomes an error.
#ifndef BARD_VM_SAFEPOINT_H
#define BARD_VM_SAFEPOINT_H

#include "heap/runtime.h"

// The actor is at the start of an instruction. It is left there, or in a call that interrupts it.
void run_safepoint(Thread *thread);

#endif
