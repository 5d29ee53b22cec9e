// Control-flow edges: splitting the current path at a test, and merging paths again.
//
// The compiler follows one path at a time. An Edge is a path that has been set aside, with its
// abstract state. Where several edges merge, the new state keeps what is true on all of them, and
// keeps values in the registers that the hot edges have them in. Each edge then gets the moves,
// loads and stores that bring it into that state.
#ifndef BARD_JIT_ANALYSIS_EDGES_H
#define BARD_JIT_ANALYSIS_EDGES_H

#include "jit/analysis/state.h"

typedef struct Edge {
    struct Edge *next;
    State *state;
    BasicBlock *block;
    // If true, `block` is a jump target that has not been placed yet. Otherwise control falls
    // off the end of `block`.
    bool is_label;
    uint32_t rank; // with `instruction`, its place in the worklist (paths.h)
    const Instruction *instruction;
} Edge;

// A new edge with a copy of the current state. Jump to its block before the state changes.
Edge *fork_edge(Jit *jit);
// Sets the current path aside, and returns it. Null if there is no current path.
Edge *suspend(Jit *jit);
// Sets the current path aside, if there is one, at the end of a list.
void suspend_onto(Jit *jit, Edge **list);

// Merges a list of edges, and makes the result the current path. There must be no current path
// beforehand, and with an empty list there is none afterwards.
void resume(Jit *jit, Edge *edges);
// Drops the current path, once a jump, return or exit has been emitted for it.
void end_path(Jit *jit);

// Whether everything that `general` knows about values also holds in the current state. Where the
// values are kept does not matter.
bool is_case_of(const Jit *jit, const State *general);
// Emits the moves that put the values where `wanted` has them, and ends the current path.
void move_into_state(Jit *jit, const State *wanted);

// Tests whether the slot's value is of `kinds`, which is a single kind or FALSE_KINDS. The current
// path continues if it is, and the returned edge if it is not. If the answer is known already, no
// test is emitted, and either the path or the edge is null.
Edge *split_kinds(Jit *jit, StackSlot slot, Kinds kinds);
// Like split_kinds(), for a condition on the processor's flags.
Edge *split(Jit *jit, Condition condition);

#endif
