// The order in which a scope's paths are followed, and what becomes of them at a loop.
//
// A path waits at an instruction until all others that lead there have come, and they go on as one.
// Only a loop is written more than once. An innermost one has its first pass written apart, which
// tests the types of what the loop never changes and loads what it uses; the state at the end of
// that pass is then the state of the loop proper. A pass that ends knowing less than the loop
// assumes starts another version of it, and the last of those assumes nothing of its variables.
#ifndef BARD_JIT_ANALYSIS_PATHS_H
#define BARD_JIT_ANALYSIS_PATHS_H

#include "jit/translation/step.h"

// `scope` needs its code, its base, and its callers.
void open_scope(Jit *jit, Scope *scope);

// These end the present path, and do nothing if there is none.
void go_to(Jit *jit, Scope *scope, const Instruction *instruction);
void go_back_to(Jit *jit, Scope *scope, const Instruction *instruction);
void branch_on(Jit *jit, Scope *scope, StackSlot slot, const Instruction *if_true,
               const Instruction *if_false);

// Takes up the next path that is waiting, and returns its instruction. Null when there is none.
const Instruction *next_instruction(Jit *jit, Scope *scope);

#endif
