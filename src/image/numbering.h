// A number for each heap object that a walk has met. It lasts only until the next safepoint.
//
// A hash table of addresses would miss the cache for every object. This one hashes only the
// kibibyte that an object lies in, and has a block of numbers for that, one for each place where an
// object could start. The collector keeps neighbours together, so a walk mostly finds both warm.
#ifndef BARD_IMAGE_NUMBERING_H
#define BARD_IMAGE_NUMBERING_H

#include "base/arena.h"
#include "heap/object.h"

enum {
    REGION_SIZE = 1024,
    REGION_PLACES = REGION_SIZE / OBJECT_ALIGNMENT,
    INITIAL_REGIONS = 16,
};

typedef struct {
    uintptr_t key; // its address over its size, or zero
    uint32_t *numbers;
} Region;

typedef struct {
    Region *regions; // open addressing
    size_t mask;
    size_t count;
    Arena *arena;
    Region first_regions[INITIAL_REGIONS];
} Numbering;

// It must be all zeros.
void numbering_open(Numbering *numbering, Arena *arena);
RETURNS_NONNULL uint32_t *numbering_add_region(Numbering *numbering, uintptr_t key);

static ALWAYS_INLINE Region *find_region(const Numbering *numbering, uintptr_t key)
{
    size_t index = key * UINT64_C(0x9E3779B97F4A7C15) >> 32 & numbering->mask;
    while (numbering->regions[index].key != key && numbering->regions[index].key != 0)
        index = (index + 1) & numbering->mask;
    return &numbering->regions[index];
}

// Where the object's number is kept. It starts as zero.
static ALWAYS_INLINE uint32_t *number_of(Numbering *numbering, Value object)
{
    uint32_t *numbers = find_region(numbering, object / REGION_SIZE)->numbers;
    if (UNLIKELY(!numbers))
        numbers = numbering_add_region(numbering, object / REGION_SIZE);
    return &numbers[object % REGION_SIZE / OBJECT_ALIGNMENT];
}

#endif
