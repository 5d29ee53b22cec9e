// Follows a chain of symbolic links one link at a time, so that it can stop at a link in /proc.
#include "io/links.h"

#include <errno.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum {
    LONGEST_CHAIN = 40 // as in the kernel
};

size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

Path folder_of(const char *path)
{
    Path folder = {"."};
    size_t length = folder_length(path);
    ASSERT(length < PATH_MAX);
    memcpy(folder.string, path, length);
    return folder;
}

static bool is_in_proc(const char *path)
{
    Path folder = folder_of(path);
    struct statfs system;
    return statfs(folder.string, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

// For a link in /proc: the descriptor of this process that it stands for, or -1.
static int own_descriptor(const char *link)
{
    Path folder = folder_of(link);
    Path real;
    Path own;
    if (!realpath(folder.string, real.string) || !realpath("/proc/self", own.string))
        return -1;
    // The folder is /proc/PID/fd, or /proc/PID/task/TID/fd for one of the threads.
    size_t length = strlen(own.string);
    bool is_own = strncmp(real.string, own.string, length) == 0 && real.string[length] == '/' &&
                  strcmp(real.string + folder_length(real.string), "fd") == 0;
    return is_own ? (int)strtol(link + folder_length(link), NULL, 10) : -1;
}

// Replaces what follows the first `kept` bytes of a path. False if the result is too long.
static bool set_ending(Path *path, size_t kept, const char *ending, size_t size)
{
    if (kept + size >= sizeof path->string) {
        errno = ENAMETOOLONG;
        return false;
    }
    memcpy(path->string + kept, ending, size);
    path->string[kept + size] = '\0';
    return true;
}

bool follow_links(const char *path, Destination *destination)
{
    Path *current = &destination->path;
    destination->is_open_file = false;
    destination->descriptor = -1;
    if (!set_ending(current, 0, path, strlen(path)))
        return false;
    for (int count = 0; count <= LONGEST_CHAIN; count++) {
        Path text;
        ssize_t size = readlink(current->string, text.string, sizeof text.string);
        // The path is not a symbolic link. Any other error is reported when the path is opened.
        if (size <= 0)
            return true;
        if (is_in_proc(current->string)) {
            destination->is_open_file = true;
            destination->descriptor = own_descriptor(current->string);
            return true;
        }
        size_t kept = text.string[0] == '/' ? 0 : folder_length(current->string);
        if (!set_ending(current, kept, text.string, (size_t)size))
            return false;
    }
    errno = ELOOP;
    return false;
}
