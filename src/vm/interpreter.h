// The interpreter.
#ifndef BARD_VM_INTERPRETER_H
#define BARD_VM_INTERPRETER_H

#include "heap/runtime.h"

// Why an actor has stopped running.
typedef enum {
    HALT_NONE,
    HALT_FINISHED, // its outermost call has returned
    HALT_PARKED,
    HALT_PREEMPTED,
} Halt;

// Runs the thread's actor from where it is.
Halt interpret(Thread *thread);

#endif
