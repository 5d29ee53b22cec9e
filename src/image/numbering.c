#include "image/numbering.h"

#include "base/assertions.h"

enum {
    FIRST_REGIONS = 64
};

static void make_regions(Numbering *numbering, size_t capacity)
{
    numbering->regions = arena_allocate(&numbering->arena, capacity, sizeof(Region));
    numbering->mask = capacity - 1;
}

static void grow(Numbering *numbering)
{
    const Region *old = numbering->regions;
    size_t old_capacity = numbering->mask + 1;
    make_regions(numbering, 4 * old_capacity);
    for (size_t index = 0; index < old_capacity; index++)
        if (old[index].key != 0)
            *find_region(numbering, old[index].key) = old[index];
}

static uint32_t *word_in_block(Numbering *numbering, uintptr_t key)
{
    uint32_t *block = find_region(numbering, key / BLOCK_WORDS)->block;
    if (!block) {
        block = arena_allocate(&numbering->arena, BLOCK_WORDS, sizeof(uint32_t));
        if (2 * ++numbering->count > numbering->mask)
            grow(numbering);
        *find_region(numbering, key / BLOCK_WORDS) = (Region){key / BLOCK_WORDS, block};
    }
    return &block[key % BLOCK_WORDS];
}

static void leave_slots(Numbering *numbering)
{
    ASSERT(numbering->count == SLOTS_USED_MAX);
    make_regions(numbering, FIRST_REGIONS);
    numbering->count = 0;
    for (size_t slot = 0; slot < SLOT_COUNT; slot++)
        if (numbering->used_slots >> slot & 1)
            *word_in_block(numbering, numbering->slot_keys[slot]) = numbering->slot_words[slot];
}

uint32_t *numbering_add(Numbering *numbering, uintptr_t key)
{
    if (!numbering->regions)
        leave_slots(numbering);
    return word_in_block(numbering, key);
}
