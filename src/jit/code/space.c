#include "jit/code/space.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/assertions.h"
#include "base/memory.h"
#include "base/system.h"

#define LARGEST_SPACE (128 * MEBIBYTE)
#define SMALLEST_SPACE MEBIBYTE

enum {
    CODE_ALIGNMENT = 32
};

static uint8_t *mapped(void *start)
{
    return start == MAP_FAILED ? NULL : start;
}

// The memory is shared but anonymous, because `perf` consults its map file only for anonymous code.
// The writable mapping is a duplicate of the executable one, so no page has to be made executable
// later, which some systems forbid.
bool space_open(CodeSpace *space)
{
    size_t size = LARGEST_SPACE;
    while (size > system_address_space() / 32 && size > SMALLEST_SPACE)
        size /= 2;
    *space = (CodeSpace){.size = size};
    space->running = mapped(mmap(NULL, size, PROT_READ | PROT_EXEC,
                                 MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
    if (space->running)
        space->writable = mapped(mremap(space->running, 0, size, MREMAP_MAYMOVE));
    if (space->writable && mprotect(space->writable, size, PROT_READ | PROT_WRITE) == 0)
        return true;
    space_close(space);
    return false;
}

void space_close(CodeSpace *space)
{
    if (space->running)
        munmap(space->running, space->size);
    if (space->writable)
        munmap(space->writable, space->size);
    *space = (CodeSpace){0};
}

uintptr_t space_add(CodeSpace *space, Assembler *assembler)
{
    size_t size = round_up(assign_offsets(assembler), CODE_ALIGNMENT);
    if (size > space->size - space->used)
        return 0;
    uintptr_t address = (uintptr_t)space->running + space->used;
    write_code(assembler, space->writable + space->used, address);
    space->used += size;
    return address;
}

void space_rewind(CodeSpace *space, size_t kept)
{
    ASSERT(kept <= space->used);
    size_t start = round_up(kept, (size_t)sysconf(_SC_PAGESIZE));
    if (space->used > start)
        madvise(space->writable + start, space->used - start, MADV_REMOVE);
    space->used = kept;
}
