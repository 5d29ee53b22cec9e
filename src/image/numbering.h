// A side table that keeps a number, or just a bit, for each heap object that the encoder has met.
// It is keyed by address, so it is invalid after a safepoint, where objects may move.
//
// A hash table of addresses would miss the cache for every object. This table hashes only the
// region of memory that an object lies in. Each region has a block, with a number or a bit for
// every address at which an object could start. The collector keeps related objects together, so a
// walk usually finds the region and the block in the cache.
//
// Clearing a block would dominate the time for a small message. So the first few words go into a
// small hash table of slots, which needs no clearing, and move to blocks only when that is full.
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

// The slow path of find_word(): makes a block for the key, and first moves the slots to blocks if
// they are still in use.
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

// The word for the key, which starts as zero. The pointer is valid only until the next look-up.
static ALWAYS_INLINE uint32_t *find_word(Numbering *numbering, uintptr_t key)
{
    if (!numbering->regions)
        return find_slot(numbering, key);
    uint32_t *block = find_region(numbering, key / BLOCK_WORDS)->block;
    return LIKELY(block) ? &block[key % BLOCK_WORDS] : numbering_add(numbering, key);
}

// The word for the object's number. The top bit keeps the key distinct from those of bits_around().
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
