// The interpreter.
#ifndef BARD_VM_INTERPRETER_H
#define BARD_VM_INTERPRETER_H

#include "compiler/code.h"

// Why an actor has stopped running.
typedef enum {
    HALT_NONE,
    HALT_FINISHED, // its outermost call has returned
    HALT_PARKED,
    HALT_PREEMPTED,
} Halt;

// What jit/ does for the interpreter.
typedef struct NativeHooks {
    // The actor is at the start of hot code, or has just been taken back by its LOOP instruction
    // `loop`. This runs native code if there is any, and leaves the actor where it is to go on.
    Halt (*run)(Thread *thread, const Instruction *loop);
    // The same for an actor that has parked calls.
    Halt (*resume)(Thread *thread);
    // Comes before each instruction once the actor has `observations`, until it returns false.
    bool (*observe)(Thread *thread, const Value *frame, const Instruction *instruction);
} NativeHooks;

// Counts a call or a pass of a loop, and says whether the code is hot. Hot code is not written to,
// since other threads are running it.
static ALWAYS_INLINE bool warm_up(Code *code, Value hot_heat)
{
    Value heat = __atomic_load_n(&code->heat, __ATOMIC_RELAXED);
    if ((int64_t)heat >= (int64_t)hot_heat)
        return true;
    __atomic_store_n(&code->heat, heat + fixnum(1), __ATOMIC_RELAXED);
    return false;
}

// Runs the thread's actor from where it is.
Halt interpret(Thread *thread);

#endif
