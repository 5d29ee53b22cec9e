// Copying a file and deleting a tree.
#include "io/tree.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "io/links.h"
#include "io/path.h"

#define COPY_STEP (64 * MEBIBYTE)
#define BLOCK_SIZE (32 * KIBIBYTE)

static bool refuse(int error)
{
    errno = error;
    return false;
}

// Copying

static bool copy_contents(int source, int target)
{
    // The kernel can often copy by itself, or share the blocks. Where it cannot, as between file
    // systems, the loop below goes on from the same offsets, and reports any real error.
    while (copy_file_range(source, NULL, target, NULL, COPY_STEP, 0) > 0) {
    }
    char block[BLOCK_SIZE];
    for (;;) {
        ssize_t size = read(source, block, sizeof block);
        if (size <= 0)
            return size == 0;
        for (ssize_t done = 0; done < size;) {
            ssize_t count = write(target, block + done, (size_t)(size - done));
            if (count < 0)
                return false;
            done += count;
        }
    }
}

static bool require_regular(const struct stat *status)
{
    return S_ISREG(status->st_mode) || refuse(S_ISDIR(status->st_mode) ? EISDIR : ENOTSUP);
}

static bool may_replace(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT;
    return require_regular(&status) && access(path, W_OK) == 0;
}

static bool copy_from(int source, const char *target)
{
    struct stat status;
    Destination destination;
    if (fstat(source, &status) != 0 || !require_regular(&status) || !may_replace(target) ||
        !follow_links(target, &destination))
        return false;
    if (destination.is_open_file)
        return refuse(ENOTSUP);
    const char *path = destination.path.string;
    const char *slash = strrchr(path, '/');
    Path temporary;
    if (snprintf(temporary.string, sizeof temporary.string, "%.*s.copy-XXXXXX",
                 slash ? (int)(slash + 1 - path) : 0, path) >= PATH_MAX)
        return refuse(ENAMETOOLONG);
    int copy = mkostemp(temporary.string, O_CLOEXEC);
    if (copy < 0)
        return false;
    // The copy may have another owner, so it does not get the set-user-ID and set-group-ID bits.
    bool is_written =
        copy_contents(source, copy) && fchmod(copy, status.st_mode & ACCESSPERMS) == 0 &&
        futimens(copy, (const struct timespec[]){status.st_atim, status.st_mtim}) == 0;
    int error = errno;
    if (close(copy) == 0 && is_written && rename(temporary.string, path) == 0)
        return true;
    error = is_written ? errno : error;
    unlink(temporary.string);
    return refuse(error);
}

bool tree_copy_file(const char *source, const char *target)
{
    // Without O_NONBLOCK, opening a FIFO would wait for a writer.
    int descriptor = open(source, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    bool is_copied = copy_from(descriptor, target);
    int error = errno;
    close(descriptor);
    return is_copied || refuse(error);
}

bool tree_copy_link(const char *source, const char *target)
{
    Path text;
    ssize_t size = readlink(source, text.string, sizeof text.string - 1);
    if (size < 0)
        return false;
    text.string[size] = '\0';
    return symlink(text.string, target) == 0;
}

// Deleting

// A directory that is being emptied.
typedef struct {
    DIR *directory;
    size_t name_start; // where its name starts and ends in the deletion's path
    size_t name_end;
} Level;

// Every entry is named relative to its open directory, so no path is resolved a second time.
typedef struct {
    Level *levels;
    size_t depth;
    size_t capacity;
    Buffer *path; // of the entry in hand
    bool is_forced;
} Deletion;

static int innermost_directory(const Deletion *deletion)
{
    return deletion->depth > 0 ? dirfd(deletion->levels[deletion->depth - 1].directory) : AT_FDCWD;
}

// Cuts the path to `size` bytes and adds `suffix`. A zero follows, and is not counted in the size.
static void set_path_end(Buffer *path, size_t size, const char *suffix)
{
    path->size = size;
    buffer_add(path, suffix, strlen(suffix) + 1);
    path->size--;
}

// Deletes the entry whose name ends the path, or opens it as a new level if it is a directory.
static bool delete_or_enter(Deletion *deletion, size_t name_start)
{
    int parent = innermost_directory(deletion);
    const char *name = deletion->path->bytes + name_start;
    struct stat status;
    if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno == ENOENT && deletion->depth > 0;
    if (!S_ISDIR(status.st_mode))
        return unlinkat(parent, name, 0) == 0;
    if (deletion->is_forced && (status.st_mode & S_IRWXU) != S_IRWXU)
        fchmodat(parent, name, S_IRWXU, AT_SYMLINK_NOFOLLOW);
    int descriptor = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    DIR *directory = fdopendir(descriptor);
    if (!directory) {
        close(descriptor);
        return refuse(ENOMEM);
    }
    deletion->levels =
        memory_grow(deletion->levels, &deletion->capacity, deletion->depth + 1, sizeof(Level));
    deletion->levels[deletion->depth++] = (Level){directory, name_start, deletion->path->size};
    return true;
}

// Handles the next entry of the innermost directory, or deletes that directory if it has no more.
static bool delete_next(Deletion *deletion)
{
    Level level = deletion->levels[deletion->depth - 1];
    set_path_end(deletion->path, level.name_end, "");
    errno = 0;
    const struct dirent *entry = readdir(level.directory);
    if (!entry) {
        if (errno != 0)
            return false;
        closedir(level.directory);
        deletion->depth--;
        return unlinkat(innermost_directory(deletion), deletion->path->bytes + level.name_start,
                        AT_REMOVEDIR) == 0;
    }
    if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
        return true;
    set_path_end(deletion->path, level.name_end, "/");
    set_path_end(deletion->path, level.name_end + 1, entry->d_name);
    return delete_or_enter(deletion, level.name_end + 1);
}

bool tree_delete(const char *path, bool is_forced, Buffer *place)
{
    Deletion deletion = {.path = place, .is_forced = is_forced};
    set_path_end(place, 0, path);
    // A slash at the end would make the system follow a link.
    while (place->size > 1 && place->bytes[place->size - 1] == '/')
        set_path_end(place, place->size - 1, "");
    bool is_well = delete_or_enter(&deletion, 0);
    while (is_well && deletion.depth > 0)
        is_well = delete_next(&deletion);
    int error = errno;
    while (deletion.depth > 0)
        closedir(deletion.levels[--deletion.depth].directory);
    free(deletion.levels);
    return is_well || refuse(error);
}
