// The assembler buffer: machine code as a list of basic blocks, each a run of bytes that may end in
// a jump.
//
// A block also serves as a label. Hot blocks come before cold ones, and a new block can be inserted
// anywhere. So the moves that an edge needs can be added once its target is known, and a slow path
// can be emitted next to its fast path and still end up out of line. Layout then drops unreachable
// blocks and redundant jumps, and gives each remaining jump its shortest encoding.
#ifndef BARD_JIT_X64_ASSEMBLER_H
#define BARD_JIT_X64_ASSEMBLER_H

#include <stdbool.h>

#include "base/arena.h"
#include "base/buffer.h"

// These have x86's condition codes, in which flipping the low bit negates a condition.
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
    uint32_t start; // of its bytes, in the assembler's buffer
    uint32_t size;
    uint32_t offset;           // in the finished code
    uint32_t last_instruction; // where it starts within the block, not counting the jump
    uint8_t alignment;
    bool is_final; // control never runs off its end
    bool is_reached;
    bool is_target;
    bool is_in_aligned_loop;
    bool has_long_jump;
} BasicBlock;

// A relocation marks the end of an instruction that must be patched or recorded once it has an
// address.
typedef enum {
    RELOCATION_ADDRESS,     // its last four bytes are the distance to the address `datum`
    RELOCATION_DATA,        // likewise, to the block `datum`
    RELOCATION_VERSION,     // likewise, to the code of the Version `datum`, which may change
    RELOCATION_CONSTANT,    // its last eight bytes point into the constant with index `datum`
    RELOCATION_FRAME_STATE, // it is a call, and `datum` is its FrameState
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
    BasicBlock *hot_end; // these three are empty blocks that mark the ends of the sections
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

// Each of these inserts the label and makes it the current block: after the current block, after a
// given block, or at the end of the hot or cold section.
void place(Assembler *assembler, BasicBlock *label);
void place_after(Assembler *assembler, BasicBlock *earlier, BasicBlock *label);
void place_last(Assembler *assembler, BasicBlock *label, bool is_cold);
void unplace(BasicBlock *label);

void jump_if(Assembler *assembler, Condition condition, BasicBlock *label);

static inline void jump(Assembler *assembler, BasicBlock *label)
{
    jump_if(assembler, IF_ALWAYS, label);
}

// Code that is emitted between these two calls goes at `label`, in the cold section. Pass the
// result of the first to the second.
BasicBlock *begin_out_of_line(Assembler *assembler, BasicBlock *label);
void end_out_of_line(Assembler *assembler, BasicBlock *interrupted);

// A block in the constant pool, after the code, that holds this word.
BasicBlock *data_word(Assembler *assembler, uint64_t word);

// Lays out the reachable blocks, and returns their total size.
size_t assign_offsets(Assembler *assembler);
// Copies the laid-out code to `code`, and resolves the relocations to addresses and data for
// running at `address`.
void write_code(const Assembler *assembler, uint8_t *code, uintptr_t address);

static inline uint32_t relocation_offset(const Relocation *relocation)
{
    return relocation->block->offset + relocation->end;
}

// Sets the 32-bit displacement of an instruction. `end` is the instruction's end in the writable
// mapping, and `address` is its end in the executable one.
void patch_target(uint8_t *end, uintptr_t address, uintptr_t target);

#endif
