// Preloaded into a process, it names each call that changes a file on standard error, and kills the
// process when it has made CALLS_TO_LIVE of them. Writes are cut short, so that there are many.
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    LONGEST_WRITE = 8192
};

static void count_call(const char *name)
{
    static _Atomic long calls;
    const char *most = getenv("CALLS_TO_LIVE");
    if (most && calls++ == strtol(most, NULL, 10))
        (void)raise(SIGKILL);
    syscall(SYS_write, STDERR_FILENO, name, strlen(name));
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

ssize_t write(int descriptor, const void *bytes, size_t size)
{
    if (descriptor > STDERR_FILENO)
        count_call("write\n");
    return syscall(SYS_write, descriptor, bytes, size < LONGEST_WRITE ? size : LONGEST_WRITE);
}

int fsync(int descriptor)
{
    count_call("fsync\n");
    return (int)syscall(SYS_fsync, descriptor);
}

int rename(const char *old, const char *new)
{
    count_call("rename\n");
    return renameat(AT_FDCWD, old, AT_FDCWD, new);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
