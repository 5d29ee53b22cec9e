#include "image/carried_library.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "image/payload.h"

static void note_problem(CarriedLibrary *library, const char *problem)
{
    (void)snprintf(library->problem, sizeof library->problem, "%s", problem);
}

static bool write_all(int descriptor, const uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return false;
        done += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

// The descriptor is that of an empty file, whose path is the library's name.
static void fill_and_load(CarriedLibrary *library, int descriptor, const uint8_t *bytes,
                          size_t size)
{
    if (descriptor < 0 || !write_all(descriptor, bytes, size)) {
        note_problem(library, strerror(errno));
        return;
    }
    library->handle = dlopen(library->name.string, RTLD_NOW);
    if (!library->handle)
        note_problem(library, dlerror());
}

static void load_from_memory(CarriedLibrary *library, const uint8_t *bytes, size_t size)
{
    int descriptor = memfd_create("bard", MFD_CLOEXEC);
    if (descriptor >= 0)
        (void)snprintf(library->name.string, sizeof library->name.string, "/proc/self/fd/%d",
                       descriptor);
    fill_and_load(library, descriptor, bytes, size);
    // After a success the descriptor stays open, so that no other library gets the same name.
    if (descriptor >= 0 && !library->handle)
        close(descriptor);
}

static void load_from_folder(CarriedLibrary *library, const char *folder, const uint8_t *bytes,
                             size_t size)
{
    char *name = library->name.string;
    if (snprintf(name, sizeof library->name.string, "%s/.bard-XXXXXX", folder) >= PATH_MAX)
        return;
    int descriptor = mkostemp(name, O_CLOEXEC);
    if (descriptor < 0)
        return;
    fill_and_load(library, descriptor, bytes, size);
    unlink(name);
    close(descriptor);
}

void load_carried_library(CarriedLibrary *library, const uint8_t *bytes, size_t size)
{
    library->handle = NULL;
    if (access("/proc/self/fd", X_OK) == 0) {
        load_from_memory(library, bytes, size);
        return;
    }
    note_problem(library, "there is no /proc, and no temporary file can be made; mount /proc, or "
                          "set TMPDIR to a writable folder");
    Path executable;
    (void)snprintf(executable.string, sizeof executable.string, "%s", executable_path());
    const char *folders[] = {secure_getenv("TMPDIR"), "/tmp", "/dev/shm",
                             dirname(executable.string)};
    for (size_t index = 0; index < COUNT_OF(folders) && !library->handle; index++)
        if (folders[index] && *folders[index])
            load_from_folder(library, folders[index], bytes, size);
}
