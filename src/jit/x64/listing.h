// Machine code in the making: pieces, each a run of bytes that may end in a jump to another.
//
// A piece is also a label. Pieces are kept in a list, the hot ones before the cold, and a new one
// can go anywhere in it. So the moves that a jump needs can be added once its target is known, and
// a slow path can be written beside the fast one and still end up out of its way. Laying out then
// drops what nothing reaches and the jumps that lead nowhere, and makes the others short.
#ifndef BARD_JIT_X64_LISTING_H
#define BARD_JIT_X64_LISTING_H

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

typedef struct Piece {
    struct Piece *previous;
    struct Piece *next;
    struct Piece *target;
    Condition condition;
    uint32_t start; // among the listing's bytes
    uint32_t size;
    uint32_t offset; // in the finished code
    uint8_t alignment;
    bool is_final; // control never runs off its end
    bool is_reached;
    bool is_target;
    bool has_long_jump;
} Piece;

// The end of an instruction that must be finished, or known about, once it has an address.
typedef enum {
    MARK_ADDRESS,  // its last four bytes are the distance to the address in `datum`
    MARK_DATA,     // the same for a piece
    MARK_VERSION,  // the same for the code of a version, which may change
    MARK_CONSTANT, // its last eight bytes point into the constant that `datum` numbers
    MARK_SNAPSHOT, // it is a call, and `datum` says where its snapshot is
} MarkKind;

typedef struct {
    MarkKind kind;
    uint32_t end; // within the piece
    const Piece *piece;
    uintptr_t datum;
} Mark;

typedef struct {
    Arena *arena;
    Buffer bytes;
    Piece *first;
    Piece *current;
    Piece *hot_end; // these three are empty, and close their sections
    Piece *cold_end;
    Piece *data_end;
    Mark *marks;
    size_t mark_count;
    size_t mark_capacity;
    const struct Stubs *stubs;
} Listing;

Listing listing_open(Arena *arena, const struct Stubs *stubs);
void listing_close(Listing *listing);

void add_bytes(Listing *listing, uint64_t bytes, size_t size);
void add_mark(Listing *listing, MarkKind kind, uintptr_t datum);

Piece *new_label(Listing *listing);

// Each makes the label the current piece: after the one that is, after another, or at the end of a
// section.
void place(Listing *listing, Piece *label);
void place_after(Listing *listing, Piece *earlier, Piece *label);
void place_last(Listing *listing, Piece *label, bool is_cold);
void unplace(Piece *label);

void jump_if(Listing *listing, Condition condition, Piece *label);

static inline void jump(Listing *listing, Piece *label)
{
    jump_if(listing, IF_ALWAYS, label);
}

// What is written between these two goes at the label, among the cold pieces.
Piece *begin_aside(Listing *listing, Piece *label);
void end_aside(Listing *listing, Piece *interrupted);

// A piece after the code that holds this word.
Piece *data_word(Listing *listing, uint64_t word);

// Gives each piece that is reached its offset, and returns the size of them all.
size_t assign_offsets(Listing *listing);
// Writes the code that is to run at `address`, with the distances to addresses and data.
void write_code(const Listing *listing, uint8_t *code, uintptr_t address);

static inline uint32_t mark_offset(const Mark *mark)
{
    return mark->piece->offset + mark->end;
}

// For an instruction that ends at `end`, and will run with its end at `address`.
void aim_instruction(uint8_t *end, uintptr_t address, uintptr_t target);

#endif
