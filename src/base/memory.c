#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

__attribute__((weak)) void out_of_memory(void)
{
    abort();
}

void *memory_allocate(size_t count, size_t element_size)
{
    void *memory = calloc(larger_size(count, 1), element_size);
    if (!memory)
        out_of_memory();
    return memory;
}

void *memory_grow(void *array, size_t *capacity, size_t needed, size_t element_size)
{
    if (array && needed <= *capacity)
        return array;
    size_t grown = larger_size(larger_size(needed, 16), *capacity * 2);
    void *memory = grown <= SIZE_MAX / element_size ? realloc(array, grown * element_size) : NULL;
    if (!memory)
        out_of_memory();
    *capacity = grown;
    return memory;
}

char *copy_string(const char *string)
{
    size_t size = strlen(string) + 1;
    return memcpy(memory_allocate(size, 1), string, size);
}
