// The interpreter.
#ifndef BARD_VM_INTERPRETER_H
#define BARD_VM_INTERPRETER_H

#include "heap/runtime.h"

// Calls a procedure on the thread's actor, which is idle, and returns its first value. Collections
// happen meanwhile, so any value that the caller holds is stale afterwards.
//
// Errors are the library's to report. Until it has the means, one ends the run with FAILURE, and
// leaves the thread with ((subject argument ...) caller ...).
Value run_procedure(Thread *thread, Value procedure, const Value *arguments, size_t count);

#endif
