// A number, or just a bit, for each heap object that a walk has met. Neither outlasts a safepoint.
//
// A hash table of addresses would miss the cache for every object. This one hashes only the region
// that an object lies in, and has a block for that, with a number or a bit for each place where an
// object could start. The collector keeps neighbours together, so a walk mostly finds both warm.
#ifndef BARD_IMAGE_NUMBERING_H
#define BARD_IMAGE_NUMBERING_H

#include "base/arena.h"
#include "heap/object.h"

enum {
    BLOCK_WORDS = 64,
    BITS_PER_WORD = 32,
    // So many need no allocation, which a small message would feel.
    FIRST_BLOCKS = 15,
    FIRST_REGIONS = 32,
};

typedef struct {
    uintptr_t key; // or zero
    uint32_t *block;
} Region;

typedef struct {
    Region *regions; // open addressing
    size_t mask;
    size_t count;
    Arena *arena;
    Region first_regions[FIRST_REGIONS];
    uint32_t first_blocks[FIRST_BLOCKS][BLOCK_WORDS];
} Numbering;

void numbering_open(Numbering *numbering, Arena *arena);
RETURNS_NONNULL uint32_t *numbering_add_region(Numbering *numbering, uintptr_t key);

static ALWAYS_INLINE Region *find_region(const Numbering *numbering, uintptr_t key)
{
    size_t index = key * UINT64_C(0x9E3779B97F4A7C15) >> 32 & numbering->mask;
    while (numbering->regions[index].key != key && numbering->regions[index].key != 0)
        index = (index + 1) & numbering->mask;
    return &numbering->regions[index];
}

// The regions of numbers have odd keys, and those of bits even ones.
static ALWAYS_INLINE uint32_t *find_word(Numbering *numbering, size_t word, bool is_number)
{
    uintptr_t key = word / BLOCK_WORDS * 2 + is_number;
    uint32_t *block = find_region(numbering, key)->block;
    return &(LIKELY(block) ? block : numbering_add_region(numbering, key))[word % BLOCK_WORDS];
}

// Where the object's number is kept. It starts as zero.
static ALWAYS_INLINE uint32_t *number_of(Numbering *numbering, Value object)
{
    return find_word(numbering, object / OBJECT_ALIGNMENT, true);
}

// Sets the object's bit, and returns whether it was set already.
static ALWAYS_INLINE bool mark_as_met(Numbering *numbering, Value object)
{
    size_t place = object / OBJECT_ALIGNMENT;
    uint32_t *word = find_word(numbering, place / BITS_PER_WORD, false);
    uint32_t old = *word;
    *word = old | 1U << place % BITS_PER_WORD;
    return old >> place % BITS_PER_WORD & 1;
}

#endif
