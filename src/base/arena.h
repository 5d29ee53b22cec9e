// Memory that is taken piece by piece and given back all at once. `Arena arena = {0}` is empty.
#ifndef BARD_BASE_ARENA_H
#define BARD_BASE_ARENA_H

#include <stddef.h>

#include "base/compiler.h"

typedef struct {
    struct ArenaBlock *block;
    size_t used;
} Arena;

// Zero-filled, and aligned for a pointer.
RETURNS_NONNULL void *arena_allocate(Arena *arena, size_t count, size_t element_size);
void arena_free(Arena *arena);

#endif
