// Collects the instructions of one method, and hands out its registers.
//
// Registers are taken and given back like a stack, so the first free one is where the frame of a
// call can start, with its arguments already in place.
#ifndef BARD_COMPILER_EMITTER_H
#define BARD_COMPILER_EMITTER_H

#include "compiler/tree.h"

struct Emitter {
    Compilation *compilation;
    Local *self; // the variable that names this very closure, if one does
    bool is_top_level;
    bool has_label;    // whether a loop has been generated so far
    bool is_reachable; // false after a jump or a return, until a label that has jumps to it
    Register top;      // the first free register
    Register frame_size;
    Position position; // of the form being compiled

    Instruction *words;
    uint16_t *in_use; // `top` at each word
    size_t word_count;
    size_t word_capacity;
    size_t in_use_capacity;
    size_t latest; // the index of the latest instruction
    size_t fence;  // the index of the latest label: no instruction before it may be removed
    ValueStack positions;
    ValueStack locals; // see locals.h

    Local **captured;
    size_t captured_count;
    size_t captured_capacity;
    bool unpacks;            // whether the captured variables are in registers
    Register first_unpacked; // and if so, where they start
};

Register take_register(Emitter *emitter);

void emit(Emitter *emitter, Opcode opcode, Register a, Register b, Register c);
// Adds a word to the latest instruction.
void emit_word(Emitter *emitter, Value word);
void emit_move(Emitter *emitter, Register to, Register from);
void emit_constant(Emitter *emitter, Register to, Value value);
void flag_latest(Emitter *emitter, uint8_t flags);

// Makes the latest instruction jump to the label.
void set_jump_target(Emitter *emitter, Label *label);
void emit_jump(Emitter *emitter, Label *label);
void emit_branch(Emitter *emitter, Opcode opcode, Register tested, Label *label);
void place_label(Emitter *emitter, Label *label);

// The variable's index among those that the closure captures. It is added if it is new.
Register capture(Emitter *emitter, Local *local);

// Makes the code object, and frees all but the list of captured variables.
Code *finish_code(Emitter *emitter, size_t required_count);

#endif
