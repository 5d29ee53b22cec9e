#include "base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/memory.h"

enum {
    CONTROL_PATH_SIZE = 1024
};

void *system_reserve(void *preferred, size_t size)
{
    void *start = mmap(preferred, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

void *system_resize(void *start, size_t size, size_t new_size)
{
    void *moved = mremap(start, size, new_size, MREMAP_MAYMOVE);
    return moved == MAP_FAILED ? NULL : moved;
}

bool system_map_again(void *place, const void *pages, size_t size)
{
    int access = PROT_READ | PROT_WRITE;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size = round_up(size, page);
    if ((uintptr_t)pages % page != 0)
        return false;
    if (mremap((void *)pages, size, size, MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP,
               place) == place &&
        mprotect(place, size, access) == 0)
        return true;
    // A failed attempt may have unmapped the range, so map it again as empty pages.
    if (mmap(place, size, access, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0) !=
        place)
        out_of_memory();
    return false;
}

void system_release(void *start, size_t size)
{
    munmap(start, size);
}

static void advise(void *start, size_t size, int advice)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t skipped = round_up((uintptr_t)start, page) - (uintptr_t)start;
    if (size >= skipped + page)
        madvise((char *)start + skipped, (size - skipped) & ~(page - 1), advice);
}

void system_discard(void *start, size_t size)
{
    advise(start, size, MADV_DONTNEED);
}

void system_populate(void *start, size_t size)
{
    advise(start, size, MADV_POPULATE_WRITE);
}

void system_prefer_large_pages(void *start, size_t size)
{
    advise(start, size, MADV_HUGEPAGE);
}

static bool read_small_file(const char *path, char *text, size_t capacity)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    ssize_t size = read(file, text, capacity - 1);
    close(file);
    text[size > 0 ? size : 0] = '\0';
    return size > 0;
}

static size_t limit_in_file(const char *path)
{
    char text[32];
    size_t limit = read_small_file(path, text, sizeof text) ? strtoull(text, NULL, 10) : 0;
    return limit > 0 ? limit : SIZE_MAX;
}

// The lowest memory limit of this process's control group and of its ancestors.
static size_t container_limit(void)
{
    size_t limit = limit_in_file("/sys/fs/cgroup/memory/memory.limit_in_bytes");
    char groups[CONTROL_PATH_SIZE];
    char *group =
        read_small_file("/proc/self/cgroup", groups, sizeof groups) ? strstr(groups, "0::/") : NULL;
    if (!group)
        return limit;
    group += strlen("0::");
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[2 * CONTROL_PATH_SIZE];
        (void)snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group);
        limit = smaller_size(limit, limit_in_file(path));
    }
    return limit;
}

size_t system_memory_size(void)
{
    size_t machine = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    return smaller_size(machine, container_limit());
}

static size_t resource_limit(int resource)
{
    struct rlimit limit;
    bool capped = getrlimit((unsigned)resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return capped ? limit.rlim_cur : SIZE_MAX;
}

size_t system_address_space(void)
{
    return smaller_size(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA));
}

size_t system_stack_size(void)
{
    return smaller_size(resource_limit(RLIMIT_STACK), 256 * MEBIBYTE);
}

static double seconds_on(clockid_t clock)
{
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

double system_steady_seconds(void)
{
    return seconds_on(CLOCK_MONOTONIC);
}

double system_calendar_seconds(void)
{
    return seconds_on(CLOCK_REALTIME);
}

size_t system_core_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

bool system_lacks_descriptors(int error)
{
    return error == EMFILE || error == ENFILE;
}

bool system_has_descriptors(size_t count)
{
    int *probes = memory_allocate(count, sizeof(int));
    size_t opened = 0;
    while (opened < count && (probes[opened] = eventfd(0, EFD_CLOEXEC)) >= 0)
        opened++;
    int error = opened < count ? errno : 0;
    while (opened > 0)
        close(probes[--opened]);
    free(probes);
    errno = error;
    return !system_lacks_descriptors(error);
}

int system_above_standard(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return copy;
}

uint64_t system_random_seed(void)
{
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, GRND_NONBLOCK) == (ssize_t)sizeof seed)
        return seed;
    return hash_word((uint64_t)(system_calendar_seconds() * 1e6) ^ (uintptr_t)&seed);
}
