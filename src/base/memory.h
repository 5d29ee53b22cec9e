// The C heap, for bookkeeping that Bard programs never see.
//
// These functions do not return null. Whatever a program can make large is checked against a limit
// before it gets here, so a refusal means that the machine itself has run out.
#ifndef BARD_BASE_MEMORY_H
#define BARD_BASE_MEMORY_H

#include <stddef.h>

#include "base/compiler.h"

// The spacing that avoids false sharing. It is two lines, which processors prefetch together.
enum {
    CACHE_LINE_SIZE = 128
};

// Aborts, as GMP does. The definition is weak: the bard command overrides it with one that prints a
// message and exits with status 1.
_Noreturn void out_of_memory(void);

// Zero-filled.
RETURNS_NONNULL void *memory_allocate(size_t count, size_t element_size);

// Returns `array` with room for at least `needed` elements, at least doubling `*capacity` to grow.
RETURNS_NONNULL void *memory_grow(void *array, size_t *capacity, size_t needed,
                                  size_t element_size);

RETURNS_NONNULL char *copy_string(const char *string);

static inline size_t round_up(size_t size, size_t power_of_two)
{
    return (size + power_of_two - 1) & ~(power_of_two - 1);
}

static inline size_t smaller_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

#define KIBIBYTE ((size_t)1 << 10)
#define MEBIBYTE ((size_t)1 << 20)

#endif
