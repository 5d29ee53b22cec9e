// The bytecode interpreter, and the hooks through which it hands hot code to the native compiler.
//
// The interpreter defines what bytecode means. Native code must behave the same, and falls back on
// it.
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

// Notes a call or a pass of a loop, and says whether the code is hot. Writing to code is dear:
// other threads are reading it, and the library's pages are copied. So only a sample is counted,
// and nothing at all in a thread's first moments.
static ALWAYS_INLINE bool warm_up(Thread *thread, Code *code)
{
    int64_t jit_threshold = (int64_t)thread->runtime->jit_threshold;
    int64_t heat = (int64_t)__atomic_load_n(&code->hotness, __ATOMIC_RELAXED);
    if (heat >= jit_threshold)
        return true;
    thread->runs += (int64_t)fixnum(1);
    if (LIKELY(thread->runs < thread->runtime->uncounted_runs))
        return false;
    int64_t stride = thread->runtime->runs_per_sample;
    thread->runs -= stride;
    __atomic_store_n(&code->hotness, (Value)(heat + stride), __ATOMIC_RELAXED);
    return false;
}

// Runs the thread's actor from where it is.
Halt interpret(Thread *thread);

#endif
