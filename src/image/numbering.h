// A number, or just a bit, for each heap object that a walk has met. Neither outlasts a safepoint.
//
// A hash table of addresses would miss the cache for every object. This one hashes only the region
// that an object lies in, and has a block for that, with a number or a bit for each place where an
// object could start. The collector keeps neighbours together, so a walk mostly finds both warm.
//
// A small message would spend its time clearing blocks. So the first few words are hashed one by
// one, into slots that need no clearing, and move to blocks only if more follow.
#ifndef BARD_IMAGE_NUMBERING_H
#define BARD_IMAGE_NUMBERING_H

#include "base/arena.h"
#include "heap/object.h"

enum {
    BITS_PER_WORD = 32,
    BLOCK_WORDS = 64,
    SLOT_COUNT = 64,
    SLOTS_USED_MAX = 48,
};

typedef struct {
    uintptr_t key; // or zero
    uint32_t *block;
} Region;

typedef struct {
    Region *regions; // open addressing; null while the slots suffice
    size_t mask;
    size_t count; // of regions, or else of used slots
    Arena arena;
    uint64_t used_slots; // a bit for each
    uintptr_t slot_keys[SLOT_COUNT];
    uint32_t slot_words[SLOT_COUNT];
} Numbering;

static inline void numbering_open(Numbering *numbering)
{
    numbering->regions = NULL;
    numbering->count = numbering->used_slots = 0;
    numbering->arena = (Arena){0};
}

static inline void numbering_close(Numbering *numbering)
{
    arena_free(&numbering->arena);
}

// For a word that has no slot or block, when there is no slot to be had.
RETURNS_NONNULL uint32_t *numbering_add(Numbering *numbering, uintptr_t key);

static ALWAYS_INLINE size_t scatter(uintptr_t key)
{
    return key * UINT64_C(0x9E3779B97F4A7C15) >> 32;
}

static ALWAYS_INLINE Region *find_region(const Numbering *numbering, uintptr_t key)
{
    size_t index = scatter(key) & numbering->mask;
    while (UNLIKELY(numbering->regions[index].key != key) && numbering->regions[index].key != 0)
        index = (index + 1) & numbering->mask;
    return &numbering->regions[index];
}

static ALWAYS_INLINE uint32_t *find_slot(Numbering *numbering, uintptr_t key)
{
    size_t slot = scatter(key) % SLOT_COUNT;
    for (; numbering->used_slots >> slot & 1; slot = (slot + 1) % SLOT_COUNT)
        if (numbering->slot_keys[slot] == key)
            return &numbering->slot_words[slot];
    if (UNLIKELY(numbering->count == SLOTS_USED_MAX))
        return numbering_add(numbering, key);
    numbering->count++;
    numbering->used_slots |= UINT64_C(1) << slot;
    numbering->slot_keys[slot] = key;
    numbering->slot_words[slot] = 0;
    return &numbering->slot_words[slot];
}

// The word starts as zero, and may move when another is asked for.
static ALWAYS_INLINE uint32_t *find_word(Numbering *numbering, uintptr_t key)
{
    if (!numbering->regions)
        return find_slot(numbering, key);
    uint32_t *block = find_region(numbering, key / BLOCK_WORDS)->block;
    return LIKELY(block) ? &block[key % BLOCK_WORDS] : numbering_add(numbering, key);
}

// Where the object's number is kept. The top bit keeps its key apart from those of bits.
static ALWAYS_INLINE uint32_t *number_of(Numbering *numbering, Value object)
{
    return find_word(numbering, object / OBJECT_ALIGNMENT | UINT64_C(1) << 63);
}

// Whether the value is a plain pair whose bit is in the same word as the object's.
static ALWAYS_INLINE bool is_pair_beside(Value value, Value object)
{
    Value within_word = (Value)(BITS_PER_WORD - 1) * OBJECT_ALIGNMENT;
    return (value & ~within_word) == ((Value)address_of(object) & ~within_word) + TAG_PAIR;
}

static ALWAYS_INLINE uint32_t *bits_around(Numbering *numbering, Value object)
{
    return find_word(numbering, object / OBJECT_ALIGNMENT / BITS_PER_WORD);
}

static ALWAYS_INLINE bool is_met(const uint32_t *bits, Value object)
{
    return *bits >> object / OBJECT_ALIGNMENT % BITS_PER_WORD & 1;
}

// Sets the object's bit, and returns whether it was set already.
static ALWAYS_INLINE bool mark_as_met(uint32_t *bits, Value object)
{
    uint32_t old = *bits;
    *bits |= 1U << object / OBJECT_ALIGNMENT % BITS_PER_WORD;
    return *bits == old;
}

#endif
