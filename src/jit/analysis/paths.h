// The worklist: the order in which a scope's paths are followed, and how loops are specialized.
//
// A path waits at an instruction until every other path that leads there has arrived (flow.h gives
// the order), and they are merged. So only loops are translated more than once.
//
// A small innermost loop has its first iteration peeled. That iteration tests the types of the
// loop's invariants and loads them, and its final state becomes the state at the head of the loop
// proper. If an iteration ends knowing less than the head assumes, as when a sum turns from a
// fixnum into a float, another version of the loop is started. The last version assumes nothing
// about the variables that the loop assigns, so the process ends.
#ifndef BARD_JIT_ANALYSIS_PATHS_H
#define BARD_JIT_ANALYSIS_PATHS_H

#include "jit/translation/step.h"

// Analyses the scope's code. Its `code`, `base` and links to its callers must be set already.
void open_scope(Jit *jit, Scope *scope);

// These three send the current path to an instruction, and so end it: forwards, along a loop's back
// edge, or by the truth of a slot. go_to() does nothing if there is no current path.
void go_to(Jit *jit, Scope *scope, const Instruction *instruction);
void go_back_to(Jit *jit, Scope *scope, const Instruction *instruction);
void branch_on(Jit *jit, Scope *scope, StackSlot slot, const Instruction *if_true,
               const Instruction *if_false);

// Merges the waiting paths of the lowest rank into the current path, and returns their instruction.
// Null when no path is waiting.
const Instruction *next_instruction(Jit *jit, Scope *scope);

#endif
