// Machine code in the making: blocks, each a run of bytes that may end in a jump to another.
//
// A block is also a label. Pieces are kept in a list, the hot ones before the cold, and a new one
// can go anywhere in it. So the moves that a jump needs can be added once its target is known, and
// a slow path can be written beside the fast one and still end up out of its way. Laying out then
// drops what nothing reaches and the jumps that lead nowhere, and makes the others short.
#ifndef BARD_JIT_X64_ASSEMBLER_H
#define BARD_JIT_X64_ASSEMBLER_H

#include <stdbool.h>

#include "base/arena.h"
#include "base/buffer.h"

// In the processor's order, which puts each beside its opposite.
typedef enum {
    IF_OVERFLOW,
    IF_NO_OVERFLOW,
    IF_BELOW,
    IF_NOT_BELOW,
    IF_EQUAL,
    IF_NOT_EQUAL,
    IF_NOT_ABOVE,
    IF_ABOVE,
    IF_NEGATIVE,
    IF_NOT_NEGATIVE,
    IF_UNORDERED,
    IF_ORDERED,
    IF_LESS,
    IF_AT_LEAST,
    IF_AT_MOST,
    IF_GREATER,
    IF_NEVER,
    IF_ALWAYS,
} Condition;

static inline Condition opposite(Condition condition)
{
    return (Condition)(condition ^ 1);
}

enum {
    LOOP_ALIGNMENT = 32
};

typedef struct BasicBlock {
    struct BasicBlock *previous;
    struct BasicBlock *next;
    struct BasicBlock *target;
    Condition condition;
    uint32_t start; // among the assembler's bytes
    uint32_t size;
    uint32_t offset; // in the finished code
    uint8_t alignment;
    bool is_final; // control never runs off its end
    bool is_reached;
    bool is_target;
    bool has_long_jump;
} BasicBlock;

// The end of an instruction that must be finished, or known about, once it has an address.
typedef enum {
    RELOCATION_ADDRESS,     // its last four bytes are the distance to the address in `datum`
    RELOCATION_DATA,        // the same for a block
    RELOCATION_VERSION,     // the same for the code of a version, which may change
    RELOCATION_CONSTANT,    // its last eight bytes point into the constant that `datum` numbers
    RELOCATION_FRAME_STATE, // it is a call, and `datum` says where its snapshot is
} RelocationKind;

typedef struct {
    RelocationKind kind;
    uint32_t end; // within the block
    const BasicBlock *block;
    uintptr_t datum;
} Relocation;

typedef struct {
    Arena *arena;
    Buffer bytes;
    BasicBlock *first;
    BasicBlock *current;
    BasicBlock *hot_end; // these three are empty, and close their sections
    BasicBlock *cold_end;
    BasicBlock *data_end;
    Relocation *relocations;
    size_t relocation_count;
    size_t relocation_capacity;
    const struct Stubs *stubs;
} Assembler;

Assembler assembler_open(Arena *arena, const struct Stubs *stubs);
void assembler_close(Assembler *assembler);

void add_bytes(Assembler *assembler, uint64_t bytes, size_t size);
void add_relocation(Assembler *assembler, RelocationKind kind, uintptr_t datum);

BasicBlock *new_label(Assembler *assembler);

// Each makes the label the current block: after the one that is, after another, or at the end of a
// section.
void place(Assembler *assembler, BasicBlock *label);
void place_after(Assembler *assembler, BasicBlock *earlier, BasicBlock *label);
void place_last(Assembler *assembler, BasicBlock *label, bool is_cold);
void unplace(BasicBlock *label);

void jump_if(Assembler *assembler, Condition condition, BasicBlock *label);

static inline void jump(Assembler *assembler, BasicBlock *label)
{
    jump_if(assembler, IF_ALWAYS, label);
}

// What is written between these two goes at the label, among the cold blocks.
BasicBlock *begin_out_of_line(Assembler *assembler, BasicBlock *label);
void end_out_of_line(Assembler *assembler, BasicBlock *interrupted);

// A block after the code that holds this word.
BasicBlock *data_word(Assembler *assembler, uint64_t word);

// Gives each block that is reached its offset, and returns the size of them all.
size_t assign_offsets(Assembler *assembler);
// Writes the code that is to run at `address`, with the distances to addresses and data.
void write_code(const Assembler *assembler, uint8_t *code, uintptr_t address);

static inline uint32_t relocation_offset(const Relocation *relocation)
{
    return relocation->block->offset + relocation->end;
}

// For an instruction that ends at `end`, and will run with its end at `address`.
void patch_target(uint8_t *end, uintptr_t address, uintptr_t target);

#endif
