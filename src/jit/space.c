#include "jit/space.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/system.h"

#define LARGEST_SPACE (128 * MEBIBYTE)
#define SMALLEST_SPACE MEBIBYTE

enum {
    CODE_ALIGNMENT = 32
};

static uint8_t *map(int file, size_t size, int protection)
{
    void *start = mmap(NULL, size, protection, MAP_SHARED | MAP_NORESERVE, file, 0);
    if (start == MAP_FAILED)
        return NULL;
    // A child process has no use for it.
    madvise(start, size, MADV_DONTFORK);
    return start;
}

// The memory is a file, so a cap on the size of files counts too.
static size_t allowed_size(void)
{
    struct rlimit files = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_FSIZE, &files);
    size_t size = LARGEST_SPACE;
    while (size > system_address_space() / 32 || size > files.rlim_cur)
        size /= 2;
    return size;
}

bool space_open(CodeSpace *space)
{
    *space = (CodeSpace){.size = allowed_size()};
    int file = space->size < SMALLEST_SPACE ? -1 : memfd_create("bard-code", MFD_CLOEXEC);
    if (file < 0)
        return false;
    if (ftruncate(file, (off_t)space->size) == 0) {
        space->running = map(file, space->size, PROT_READ | PROT_EXEC);
        space->writable = map(file, space->size, PROT_READ | PROT_WRITE);
    }
    close(file);
    if (space->running && space->writable)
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

uintptr_t space_add(CodeSpace *space, Listing *listing)
{
    size_t size = round_up(assign_offsets(listing), CODE_ALIGNMENT);
    if (size > space->size - space->used)
        return 0;
    uintptr_t address = (uintptr_t)space->running + space->used;
    write_code(listing, space->writable + space->used, address);
    space->used += size;
    return address;
}

void space_rewind(CodeSpace *space, size_t kept)
{
    size_t start = round_up(kept, (size_t)sysconf(_SC_PAGESIZE));
    if (space->used > start)
        madvise(space->writable + start, space->used - start, MADV_REMOVE);
    space->used = kept;
}
