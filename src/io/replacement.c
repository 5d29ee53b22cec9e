// Replacing a file's contents through a temporary file. replacement.h describes the two strategies.
#include "io/replacement.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/system.h"
#include "io/links.h"

#define ACCESS_LIST "system.posix_acl_access"
#define BLOCK_SIZE (256 * KIBIBYTE)

struct Replacement {
    char *path;
    char *temporary_path; // null if the temporary file is in memory
    int original;         // the file that a temporary file in memory is copied into, or -1
    bool is_executable;
};

static int error_unless(bool has_succeeded)
{
    return has_succeeded ? 0 : errno;
}

// Syncing to disk

int close_written_file(int descriptor, bool is_durable)
{
    // fsync() gives EINVAL for a file that cannot be synced, such as a pipe. That is not a failure.
    int error = error_unless(!is_durable || fsync(descriptor) == 0 || errno == EINVAL);
    int closing_error = error_unless(close(descriptor) == 0 || errno == EINTR);
    return error != 0 ? error : closing_error;
}

// A file's name is durable only once its folder has been synced. Not every file system allows that.
int sync_name(const char *path)
{
    Path name = folder_of(path);
    int folder = open(name.string, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0)
        return close_written_file(folder, true);
    if (system_lacks_descriptors(errno))
        sync();
    return 0;
}

// Making a temporary file look like the old file

// These attributes certify the old contents. The system drops or renews them at any write, so they
// are not copied.
static bool depends_on_contents(const char *attribute)
{
    return strcmp(attribute, "security.capability") == 0 ||
           strcmp(attribute, "security.ima") == 0 || strcmp(attribute, "security.evm") == 0;
}

static bool copy_attribute(const char *path, const char *name, int temporary)
{
    char *value = memory_allocate(XATTR_SIZE_MAX, 1);
    ssize_t size = getxattr(path, name, value, XATTR_SIZE_MAX);
    bool is_copied = size >= 0 && fsetxattr(temporary, name, value, (size_t)size, 0) == 0;
    free(value);
    return is_copied;
}

static bool copy_attributes(const char *path, int temporary)
{
    // The temporary file may have inherited an access control list from its folder, which the old
    // file does not have.
    fremovexattr(temporary, ACCESS_LIST);
    ssize_t size = listxattr(path, NULL, 0);
    if (size <= 0)
        return size == 0 || errno == ENOTSUP;
    char *names = memory_allocate((size_t)size, 1);
    size = listxattr(path, names, (size_t)size);
    bool is_copied = size >= 0;
    for (const char *name = names; is_copied && name < names + size; name += strlen(name) + 1)
        is_copied = depends_on_contents(name) || copy_attribute(path, name, temporary);
    free(names);
    return is_copied;
}

// The mode comes last, because a change of owner clears its set-user-ID and set-group-ID bits.
static bool copy_metadata(const char *path, const struct statx *old, int temporary)
{
    struct stat status;
    if (fstat(temporary, &status) != 0)
        return false;
    bool has_owners = status.st_uid == old->stx_uid && status.st_gid == old->stx_gid;
    return (has_owners || fchown(temporary, old->stx_uid, old->stx_gid) == 0) &&
           copy_attributes(path, temporary) &&
           (fchmod(temporary, old->stx_mode & ALLPERMS) == 0 || status.st_mode == old->stx_mode);
}

// Beginning

static Replacement *new_replacement(const char *path, const char *temporary_path, int original)
{
    Replacement *replacement = memory_allocate(1, sizeof(Replacement));
    replacement->path = copy_string(path);
    replacement->temporary_path = temporary_path ? copy_string(temporary_path) : NULL;
    replacement->original = original;
    return replacement;
}

// The temporary file is in the same folder, because renaming is atomic only within a file system.
static Replacement *begin_beside(const char *path, mode_t mode, int *temporary)
{
    Buffer name = {0};
    buffer_add(&name, path, folder_length(path));
    buffer_add_format(&name, ".bard-%016" PRIx64, system_random_seed());
    buffer_add_byte(&name, '\0');
    *temporary = open(name.bytes, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    Replacement *replacement = *temporary < 0 ? NULL : new_replacement(path, name.bytes, -1);
    buffer_free(&name);
    return replacement;
}

static Replacement *begin_in_memory(const char *path, int *temporary)
{
    int original = system_above_standard(open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY));
    if (original < 0)
        return NULL;
    *temporary = memfd_create("bard", MFD_CLOEXEC);
    if (*temporary >= 0)
        return new_replacement(path, NULL, original);
    close(original);
    return NULL;
}

// Whether the error means that the folder does not allow new files. /proc reports that as ENOENT.
static bool is_refusal_by_folder(int error)
{
    return error == EACCES || error == EPERM || error == EROFS || error == ENOENT;
}

Replacement *replacement_begin(const char *path, int *temporary)
{
    struct statx old;
    if (statx(AT_FDCWD, path, 0, STATX_BASIC_STATS, &old) != 0)
        return errno == ENOENT && path[0] != '\0' ? begin_beside(path, DEFFILEMODE, temporary)
                                                  : NULL;
    // A rename needs write permission only on the folder, so check that the file itself is
    // writable.
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0)
        return NULL;
    if (old.stx_nlink > 1 || (old.stx_attributes & STATX_ATTR_MOUNT_ROOT))
        return begin_in_memory(path, temporary);
    // Nobody else may open the temporary file before it has the old file's permissions.
    Replacement *replacement = begin_beside(path, S_IRUSR | S_IWUSR, temporary);
    if (!replacement)
        return is_refusal_by_folder(errno) ? begin_in_memory(path, temporary) : NULL;
    if (copy_metadata(path, &old, *temporary))
        return replacement;
    replacement_abandon(replacement, *temporary);
    return begin_in_memory(path, temporary);
}

void replacement_make_executable(Replacement *replacement)
{
    replacement->is_executable = true;
}

// Ending

static int make_executable(int file)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return errno;
    mode_t mode = status.st_mode & ALLPERMS;
    mode_t wanted = mode | (mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2;
    return error_unless(wanted == mode || fchmod(file, wanted) == 0);
}

static int copy_bytes(int from, int to, off_t size)
{
    char *block = memory_allocate(BLOCK_SIZE, 1);
    int error = 0;
    for (off_t done = 0; done < size && error == 0;) {
        ssize_t count = pread(from, block, BLOCK_SIZE, done);
        if (count > 0)
            count = write(to, block, (size_t)count);
        if (count > 0)
            done += count;
        else if (count == 0 || errno != EINTR)
            error = count == 0 ? EIO : errno;
    }
    free(block);
    return error;
}

// Disk space is reserved first, where the file system allows, so that a full disk leaves the file
// intact.
static int overwrite(int file, int temporary)
{
    struct stat old;
    struct stat new;
    if (fstat(file, &old) != 0 || fstat(temporary, &new) != 0)
        return errno;
    if (new.st_size > 0 && fallocate(file, FALLOC_FL_KEEP_SIZE, 0, new.st_size) != 0 &&
        (errno == ENOSPC || errno == EDQUOT || errno == EFBIG))
        return errno;
    int error = copy_bytes(temporary, file, new.st_size);
    if (error != 0 || old.st_size <= new.st_size)
        return error;
    return error_unless(ftruncate(file, new.st_size) == 0);
}

static int commit_by_copying(Replacement *replacement, int temporary, bool is_durable)
{
    int file = replacement->original;
    replacement->original = -1;
    int error = replacement->is_executable ? make_executable(file) : 0;
    if (error == 0)
        error = overwrite(file, temporary);
    close(temporary);
    int closing_error = close_written_file(file, is_durable);
    return error != 0 ? error : closing_error;
}

static int commit_by_renaming(Replacement *replacement, int temporary, bool is_durable)
{
    // A failure is ignored, since some file systems have no permission bits.
    if (replacement->is_executable)
        make_executable(temporary);
    int error = close_written_file(temporary, is_durable);
    if (error != 0)
        return error;
    if (rename(replacement->temporary_path, replacement->path) != 0)
        return errno;
    free(replacement->temporary_path);
    replacement->temporary_path = NULL;
    return is_durable ? sync_name(replacement->path) : 0;
}

int replacement_commit(Replacement *replacement, int temporary, bool is_durable)
{
    int error = replacement->temporary_path ? commit_by_renaming(replacement, temporary, is_durable)
                                            : commit_by_copying(replacement, temporary, is_durable);
    replacement_abandon(replacement, -1);
    return error;
}

void replacement_abandon(Replacement *replacement, int temporary)
{
    if (temporary >= 0)
        close(temporary);
    if (replacement->original >= 0)
        close(replacement->original);
    if (replacement->temporary_path)
        unlink(replacement->temporary_path);
    free(replacement->temporary_path);
    free(replacement->path);
    free(replacement);
}
