#include "image/numbering.h"

// For a memset of this size the compiler writes an instruction that is slow to start.
static void *cleared(void *bytes, size_t size)
{
    explicit_bzero(bytes, size);
    return bytes;
}

void numbering_open(Numbering *numbering, Arena *arena)
{
    numbering->regions = cleared(numbering->first_regions, sizeof numbering->first_regions);
    numbering->mask = FIRST_REGIONS - 1;
    numbering->count = 0;
    numbering->arena = arena;
}

static void grow(Numbering *numbering)
{
    const Region *old = numbering->regions;
    size_t old_capacity = numbering->mask + 1;
    numbering->regions = arena_allocate(numbering->arena, 4 * old_capacity, sizeof(Region));
    numbering->mask = 4 * old_capacity - 1;
    for (size_t index = 0; index < old_capacity; index++)
        if (old[index].key != 0)
            *find_region(numbering, old[index].key) = old[index];
}

uint32_t *numbering_add_region(Numbering *numbering, uintptr_t key)
{
    uint32_t *block =
        numbering->count < FIRST_BLOCKS
            ? cleared(numbering->first_blocks[numbering->count], sizeof *numbering->first_blocks)
            : arena_allocate(numbering->arena, BLOCK_WORDS, sizeof(uint32_t));
    if (2 * ++numbering->count > numbering->mask)
        grow(numbering);
    *find_region(numbering, key) = (Region){key, block};
    return block;
}
