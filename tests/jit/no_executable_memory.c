// Preloaded, it stands in for a system that refuses executable memory.
#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
void *mmap(void *start, size_t size, int protection, int flags, int file, off_t offset)
{
    if (protection & PROT_EXEC) {
        errno = EACCES;
        return MAP_FAILED;
    }
    return (void *)syscall(SYS_mmap, start, size, protection, flags, file, offset);
}
