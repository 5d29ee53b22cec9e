// The tiering policy: every decision about when code is compiled, and at which tier.
//
// Each code object has a hotness counter, which the interpreter raises for calls and for iterations
// of loops ("runs"). Code moves up through three tiers:
//
//     interpreted   until it is hot, and for a few more runs, which collect type feedback
//     baseline      native code that inlines no methods and counts its own runs down from a budget
//     optimized     native code with inlining and loop peeling, once that budget is spent
//
// The library's code has one extra rule: it must reach the threshold several times. Loading any
// program runs hundreds of the library's methods a little, and compiling them would cost a short
// script more than it gains.
//
// Two kinds of run are unusually slow to interpret, and so make any code hot sooner: a call from
// native code, which has to leave native code, and a run with cold processor caches.
//
// The rest of the system reports events to this file and acts on its answers. Nearly all the
// numbers scale with the threshold, so a low `--jit-threshold` exercises every tier quickly.
#ifndef BARD_JIT_POLICY_H
#define BARD_JIT_POLICY_H

#include "jit/code/versions.h"
#include "jit/native.h"

// Sets the threshold and the sampling rate that the interpreter counts by (vm/interpreter.h).
void policy_open(Runtime *runtime, NativeOptions options);

// Whether to compile hot code now, at its start or, if `loop` is not null, at that LOOP
// instruction. The code must be what the actor is running. If the answer is no, this has arranged
// what happens instead: more counting, collecting feedback, or never compiling the code.
bool policy_should_compile(Thread *thread, Code *code, const Instruction *loop);

// How many runs the version's next code may make before it is optimized. Zero means that it is to
// be optimized code.
int64_t policy_baseline_budget(const Thread *thread, const Version *version);

// Whether code is compiled before it has ever run, and so without any type feedback.
bool policy_is_eager(const Thread *thread);

// Native code has called code that is still interpreted. Returns whether the callee is hot.
bool policy_note_native_call(Thread *thread, Code *callee);

// The thread has just had input from another process. That process has probably displaced this one
// from the processor's caches, which slows the interpreter much more than it does native code.
void policy_note_cold_caches(Thread *thread);

// A guard has failed. Returns whether the code should be compiled again, from newer feedback.
bool policy_note_guard_failure(const Thread *thread, NativeCode *compiled);

// The version's code is about to be discarded, for a spent budget or for failing guards.
void policy_note_recompilation(Version *version);

// A redefinition has discarded some of the method's native code.
void policy_note_invalidation(Method *method);

// The code cannot be compiled, so the interpreter should stop asking.
void policy_give_up(Code *code);

#endif
