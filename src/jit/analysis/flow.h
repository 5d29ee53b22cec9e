// The loops of a method's bytecode, and an order in which to translate it.
//
// Every instruction comes after all that lead to it, jumps back aside. A loop's own instructions
// come together, before any that leave it, which is also how the machine code should lie.
#ifndef BARD_JIT_ANALYSIS_FLOW_H
#define BARD_JIT_ANALYSIS_FLOW_H

#include "base/arena.h"
#include "compiler/code.h"

typedef struct {
    size_t number;
    size_t size;       // in instructions
    uint32_t end_rank; // between its last instruction and the next
    bool has_inner_loop;
    bool *members; // by word
    bool *writes;  // by register
} Loop;

typedef struct {
    uint32_t *ranks; // by word
    Loop **loops;    // by the word of their first instruction
    size_t loop_count;
} Flow;

const Flow *analyse_flow(Arena *arena, const Code *code);

#endif
