// Paths through the code that wait their turn, and how they meet.
//
// Where paths meet, the state is what holds on all of them, with values in the registers that the
// hot ones have them in. Each path then gets the moves that make that true.
#ifndef BARD_JIT_ANALYSIS_EDGES_H
#define BARD_JIT_ANALYSIS_EDGES_H

#include "jit/analysis/state.h"

typedef struct Edge {
    struct Edge *next;
    State *state;
    BasicBlock *block;
    bool
        is_label; // the block is jumped to and has no place yet; otherwise control runs off its end
    uint32_t rank;
    const Instruction *instruction;
} Edge;

// An edge with the present state, for whatever jumps to its block before that changes.
Edge *fork_edge(Jit *jit);
// Puts the present path aside. Null if there is none.
Edge *suspend(Jit *jit);
// Adds the present path, if there is one, to the end of a list.
void suspend_onto(Jit *jit, Edge **list);

// Goes on from where a list of edges meet. With none, control cannot come.
void resume(Jit *jit, Edge *edges);
// For a path that ends.
void end_path(Jit *jit);

// Whether the present state is a case of another, wherever the values are.
bool is_case_of(const Jit *jit, const State *general);
// Writes the moves that put the values where that state has them, and ends the path.
void move_into_state(Jit *jit, const State *wanted);

// Tests whether the slot's value is of the kinds: one kind, or the false ones. The present path
// goes on if it is, and the edge if it is not. Either may turn out not to exist.
Edge *split_kinds(Jit *jit, StackSlot slot, Kinds kinds);
// The same for a condition.
Edge *split(Jit *jit, Condition condition);

#endif
