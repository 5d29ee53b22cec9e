#include "base/arena.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/system.h"

typedef struct ArenaBlock {
    struct ArenaBlock *previous;
    size_t size;
    char bytes[];
} ArenaBlock;

void *arena_allocate(Arena *arena, size_t count, size_t element_size)
{
    size_t size = round_up(count * element_size, sizeof(void *));
    if (!arena->block || arena->used + size > arena->block->size) {
        size_t block_size = larger_size(size, arena->block ? 2 * arena->block->size : 2 * KIBIBYTE);
        ArenaBlock *block = memory_allocate(1, sizeof(ArenaBlock) + block_size);
        if (block_size >= 2 * MEBIBYTE)
            system_prefer_large_pages(block, block_size);
        block->previous = arena->block;
        block->size = block_size;
        *arena = (Arena){block, 0};
    }
    arena->used += size;
    return arena->block->bytes + arena->used - size;
}

void arena_free(Arena *arena)
{
    while (arena->block) {
        ArenaBlock *block = arena->block;
        arena->block = block->previous;
        free(block);
    }
}
