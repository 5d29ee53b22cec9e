// Control-flow analysis: the loops of a method's bytecode, and the order in which to translate it.
//
// Each instruction gets a rank. It ranks after every instruction that leads to it, back edges
// aside, as in reverse postorder. The instructions of a loop rank together, before any that the
// loop exits to, which is also how the machine code should be laid out.
#ifndef BARD_JIT_ANALYSIS_FLOW_H
#define BARD_JIT_ANALYSIS_FLOW_H

#include "base/arena.h"
#include "compiler/code.h"

typedef struct {
    size_t number;
    size_t size;       // in instructions
    uint32_t end_rank; // a rank of its own, just after the loop's last instruction
    bool has_inner_loop;
    bool *members; // by word of the code: whether the instruction there is in the loop
    bool *writes;  // by bytecode register: whether the loop assigns it
} Loop;

typedef struct {
    uint32_t *ranks; // by word of the code
    Loop **loops;    // by word of the code: the loop whose head is there, or null
    size_t loop_count;
} Flow;

const Flow *analyse_flow(Arena *arena, const Code *code);

#endif
