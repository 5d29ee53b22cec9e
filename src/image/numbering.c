#include "image/numbering.h"

#include <stdlib.h>

#include "base/memory.h"

enum {
    INITIAL_REGIONS = 32
};

void numbering_open(Numbering *numbering)
{
    *numbering = (Numbering){
        .regions = memory_allocate(INITIAL_REGIONS, sizeof(Region)),
        .mask = INITIAL_REGIONS - 1,
    };
}

void numbering_close(Numbering *numbering)
{
    free(numbering->regions);
    arena_free(&numbering->blocks);
}

static void grow(Numbering *numbering)
{
    Region *old = numbering->regions;
    size_t old_capacity = numbering->mask + 1;
    numbering->regions = memory_allocate(4 * old_capacity, sizeof(Region));
    numbering->mask = 4 * old_capacity - 1;
    for (size_t index = 0; index < old_capacity; index++)
        if (old[index].key != 0)
            *find_region(numbering, old[index].key) = old[index];
    free(old);
}

uint32_t *numbering_add_region(Numbering *numbering, uintptr_t key)
{
    if (2 * ++numbering->count > numbering->mask)
        grow(numbering);
    uint32_t *numbers = arena_allocate(&numbering->blocks, REGION_PLACES, sizeof(uint32_t));
    *find_region(numbering, key) = (Region){key, numbers};
    return numbers;
}
