#include "image/numbering.h"

void numbering_open(Numbering *numbering, Arena *arena)
{
    numbering->regions = numbering->first_regions;
    numbering->mask = INITIAL_REGIONS - 1;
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
    if (2 * ++numbering->count > numbering->mask)
        grow(numbering);
    uint32_t *numbers = arena_allocate(numbering->arena, REGION_PLACES, sizeof(uint32_t));
    *find_region(numbering, key) = (Region){key, numbers};
    return numbers;
}
