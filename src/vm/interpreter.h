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
    // Called when the actor is at the start of hot code, or when its LOOP instruction `loop` has
    // just jumped back. Runs native code if there is any, and leaves the actor's frame and pc where
    // the interpreter should continue.
    Halt (*run)(Thread *thread, const Instruction *loop);
    // Like `run`, for an actor that parked inside native code and saved its return addresses.
    Halt (*resume)(Thread *thread);
    // Gathers type feedback. While the actor's `observations` is above zero, the interpreter calls
    // this before each instruction, until it returns false.
    bool (*observe)(Thread *thread, const Value *frame, const Instruction *instruction);
} NativeHooks;

// Counts a call or a loop iteration, and returns whether the code is hot. Writing to a code object
// is expensive, because other threads are reading it and the library's pages are copy-on-write. So
// the counter is updated for only a sample of the runs, and for none of a thread's first
// `uncounted_runs`.
static ALWAYS_INLINE bool warm_up(Thread *thread, Code *code)
{
    int64_t jit_threshold = (int64_t)thread->runtime->jit_threshold;
    int64_t hotness = (int64_t)__atomic_load_n(&code->hotness, __ATOMIC_RELAXED);
    if (hotness >= jit_threshold)
        return true;
    thread->runs += (int64_t)fixnum(1);
    if (LIKELY(thread->runs < thread->runtime->uncounted_runs))
        return false;
    int64_t stride = thread->runtime->runs_per_sample;
    thread->runs -= stride;
    __atomic_store_n(&code->hotness, (Value)(hotness + stride), __ATOMIC_RELAXED);
    return false;
}

// Runs the thread's actor from where it is.
Halt interpret(Thread *thread);

#endif
