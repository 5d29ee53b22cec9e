// Opening and closing channels.
#include "io/channel.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "actors/events.h"
#include "base/system.h"
#include "io/path.h"

// How long an ending program waits, in all, for peers to take what it has written to them.
#define PARTING_SECONDS 1.0

enum {
    FIRST_FILE = STDERR_FILENO + 1
};

typedef struct Channels {
    Channel *standard[FIRST_FILE];
    _Atomic bool has_standard_output;
    Lock lock;
    Channel *others;
    // A failed write that nobody has been told of.
    int lost_error;
    Buffer lost_path;
} Channels;

void channels_open(Runtime *runtime)
{
    runtime->channels = memory_allocate(1, sizeof(Channels));
}

static Channel *new_channel(int descriptor, Medium medium)
{
    Channel *channel = memory_allocate(1, sizeof(Channel));
    channel->descriptor = descriptor;
    channel->medium = medium;
    channel->timeout = INFINITY;
    if (descriptor == STDERR_FILENO)
        channel->buffering = BUFFER_NOTHING;
    else if ((medium == MEDIUM_PIPE || medium == MEDIUM_SHARED_DEVICE) && isatty(descriptor))
        channel->buffering = BUFFER_LINES;
    return channel;
}

static Medium inherited_medium(int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0 || S_ISREG(status.st_mode))
        return MEDIUM_FILE;
    return S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) ? MEDIUM_SHARED_PIPE
                                                                : MEDIUM_SHARED_DEVICE;
}

Channel *standard_channel(Runtime *runtime, int descriptor)
{
    Channel **place = &runtime->channels->standard[descriptor];
    if (UNLIKELY(!*place)) {
        *place = new_channel(descriptor, inherited_medium(descriptor));
        (*place)->runtime = runtime;
    }
    return *place;
}

_Atomic bool *standard_output_flag(const Runtime *runtime)
{
    return &runtime->channels->has_standard_output;
}

// Opening

// A process can be started without its standard streams, and no file must pass for one.
static int above_standard(int descriptor)
{
    if (descriptor < 0 || descriptor >= FIRST_FILE)
        return descriptor;
    int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, FIRST_FILE);
    close(descriptor);
    return copy;
}

Channel *channel_make(int descriptor, Medium medium)
{
    descriptor = above_standard(descriptor);
    return descriptor < 0 ? NULL : new_channel(descriptor, medium);
}

static Channel *open_file(const char *path, int flags)
{
    int descriptor = open(path, flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666);
    struct stat status = {0};
    if (descriptor < 0 && errno == ENXIO)
        errno = stat(path, &status) == 0 && S_ISFIFO(status.st_mode) ? EAGAIN : ENXIO;
    if (descriptor < 0)
        return NULL;
    if (fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode)) {
        close(descriptor);
        errno = EISDIR;
        return NULL;
    }
    Channel *channel =
        channel_make(descriptor, S_ISREG(status.st_mode) ? MEDIUM_FILE : MEDIUM_PIPE);
    if (channel)
        channel->path = copy_string(path);
    return channel;
}

// The new file is beside the old one, because renaming is atomic only within a file system.
static Channel *open_beside(const char *path)
{
    const char *slash = strrchr(path, '/');
    Buffer temporary = {0};
    buffer_add(&temporary, path, slash ? (size_t)(slash - path) + 1 : 0);
    buffer_add_format(&temporary, ".bard-%016" PRIx64, system_random_seed());
    buffer_add_byte(&temporary, '\0');
    Channel *channel = open_file(temporary.bytes, O_WRONLY | O_CREAT | O_EXCL);
    if (channel) {
        channel->temporary_path = channel->path;
        channel->path = copy_string(path);
    }
    buffer_free(&temporary);
    return channel;
}

static Channel *open_replacement(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT && path[0] != '\0' ? open_beside(path) : NULL;
    // A device or a pipe cannot be replaced, only written to.
    if (!S_ISREG(status.st_mode))
        return open_file(path, O_WRONLY);
    char *target = access(path, W_OK) == 0 ? realpath(path, NULL) : NULL;
    Channel *channel = target ? open_beside(target) : NULL;
    if (channel)
        fchmod(channel->descriptor, status.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
    free(target);
    return channel;
}

Channel *channel_open(const char *path, Direction direction)
{
    static const int flags[] = {
        [DIRECTION_INPUT] = O_RDONLY,
        [DIRECTION_OUTPUT] = O_WRONLY | O_CREAT | O_TRUNC,
        [DIRECTION_APPEND] = O_WRONLY | O_CREAT | O_APPEND,
        [DIRECTION_IO] = O_RDWR | O_CREAT,
    };
    if (direction == DIRECTION_REPLACE)
        return open_replacement(path);
    return open_file(path, flags[direction]);
}

Channel *channel_open_pipe(bool for_output, int *far_end)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return NULL;
    int near_end = above_standard(ends[for_output]);
    *far_end = above_standard(ends[!for_output]);
    if (near_end < 0 || *far_end < 0) {
        close(near_end < 0 ? *far_end : near_end);
        errno = EMFILE;
        return NULL;
    }
    fcntl(near_end, F_SETFL, O_NONBLOCK);
    return new_channel(near_end, MEDIUM_PIPE);
}

void channel_adopt(Runtime *runtime, Channel *channel)
{
    Channels *all = runtime->channels;
    channel->runtime = runtime;
    lock_take(&all->lock);
    channel->next = all->others;
    channel->link = &all->others;
    if (channel->next)
        channel->next->link = &channel->next;
    all->others = channel;
    lock_release(&all->lock);
}

// Flushing for those who cannot wait

static void flush_unattended(Channel *channel, double deadline)
{
    Channels *all = channel->runtime->channels;
    int error = channel_send_by(channel, channel->medium == MEDIUM_FILE ? INFINITY : deadline);
    channel_discard_pending(channel);
    if (error != 0 && channel->path && all->lost_error == 0) {
        all->lost_error = error;
        buffer_add_string(&all->lost_path, channel->path);
    }
}

int channels_flush(Runtime *runtime, Buffer *path)
{
    Channels *all = runtime->channels;
    double deadline = system_steady_seconds() + PARTING_SECONDS;
    for (Channel *channel = all->others; channel; channel = channel->next) {
        // An actor that is waiting in the middle of a write ends there, as it would anywhere else.
        if (channel->medium != MEDIUM_FILE && channel->flows[true].stalled_since != 0)
            channel_discard_pending(channel);
        flush_unattended(channel, channel->path ? INFINITY : deadline);
    }
    int error = all->lost_error;
    buffer_add(path, all->lost_path.bytes, all->lost_path.size);
    buffer_free(&all->lost_path);
    all->lost_error = 0;
    return error;
}

// Closing

// All but the system calls. Returns the descriptor.
static int dismantle(Channel *channel)
{
    int descriptor = channel->descriptor;
    if (channel->runtime && descriptor >= FIRST_FILE) {
        lock_take(&channel->runtime->channels->lock);
        *channel->link = channel->next;
        if (channel->next)
            channel->next->link = channel->link;
        lock_release(&channel->runtime->channels->lock);
        events_forget(scheduler_events(channel->runtime), descriptor);
    }
    channel->descriptor = -1;
    channel_discard_pending(channel);
    errand_release(channel->flows[false].transfer);
    buffer_free(&channel->pending);
    buffer_free(&channel->undecoded);
    converter_close(channel->decoder);
    converter_close(channel->encoder);
    return descriptor;
}

// `target` is where the temporary file is to go, or null.
static int close_and_settle(int descriptor, const char *temporary_path, const char *target)
{
    int error = descriptor < FIRST_FILE || close(descriptor) == 0 || errno == EINTR ? 0 : errno;
    if (temporary_path && target && error == 0 && rename(temporary_path, target) != 0)
        error = errno;
    if (temporary_path && (!target || error != 0))
        unlink(temporary_path);
    return error;
}

void channel_close(Channel *channel)
{
    close_and_settle(dismantle(channel), channel->temporary_path, NULL);
}

typedef struct {
    Errand errand;
    int descriptor;
    char *temporary_path;
    char *target;
    bool is_durable;
    int error;
} Closing;

// A new name is on the disk only once its folder is. Not every system lets a folder be asked.
static int sync_folder_of(char *path)
{
    int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return 0;
    int error = fsync(folder) == 0 || errno == EINVAL ? 0 : errno;
    close(folder);
    return error;
}

static int settle_durably(const Closing *closing)
{
    int error = fsync(closing->descriptor) == 0 ? 0 : errno;
    int later_error = close_and_settle(closing->descriptor, closing->temporary_path,
                                       error == 0 ? closing->target : NULL);
    error = error != 0 ? error : later_error;
    return error != 0 || !closing->target ? error : sync_folder_of(closing->target);
}

static void run_closing(Errand *errand)
{
    Closing *closing = (Closing *)errand;
    closing->error =
        closing->is_durable
            ? settle_durably(closing)
            : close_and_settle(closing->descriptor, closing->temporary_path, closing->target);
    free(closing->temporary_path);
    free(closing->target);
}

static Value report_closing(Thread *thread, Errand *errand, Value path)
{
    int error = ((Closing *)errand)->error;
    return error == 0 ? NOTHING : fail_on_path(thread, "write to", path, error);
}

static const ErrandKind closing_kind = {sizeof(Closing), run_closing, report_closing, NULL};

Errand *channel_close_later(Channel *channel, bool commit)
{
    Closing *closing = errand_make(&closing_kind);
    closing->descriptor = dismantle(channel);
    closing->temporary_path = channel->temporary_path;
    closing->target = commit ? copy_string(channel->path) : NULL;
    closing->is_durable = commit && channel->is_durable;
    channel->temporary_path = NULL;
    return &closing->errand;
}

// The errand has a descriptor of its own to close, as the channel's may be closed meanwhile.
Errand *channel_sync_later(const Channel *channel)
{
    int descriptor = fcntl(channel->descriptor, F_DUPFD_CLOEXEC, FIRST_FILE);
    if (descriptor < 0)
        return NULL;
    Closing *closing = errand_make(&closing_kind);
    closing->descriptor = descriptor;
    closing->target = channel->path ? copy_string(channel->path) : NULL;
    closing->is_durable = true;
    return &closing->errand;
}

void channel_make_durable(Channel *channel, bool is_executable)
{
    struct stat status = {0};
    channel->is_durable = channel->temporary_path != NULL;
    if (channel->is_durable && is_executable && fstat(channel->descriptor, &status) == 0)
        fchmod(channel->descriptor, (status.st_mode & ACCESSPERMS) |
                                        (status.st_mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2);
}

void channel_release(void *resource)
{
    Channel *channel = resource;
    if (channel->descriptor >= 0) {
        if (channel_has_pending(channel))
            flush_unattended(channel, channel->descriptor < FIRST_FILE ? INFINITY : 0);
        channel_close(channel);
    }
    free(channel->path);
    free(channel->temporary_path);
    free(channel);
}

void channels_close(Runtime *runtime)
{
    Channels *all = runtime->channels;
    for (int descriptor = 0; descriptor < FIRST_FILE; descriptor++)
        if (all->standard[descriptor])
            channel_release(all->standard[descriptor]);
    buffer_free(&all->lost_path);
    free(all);
    runtime->channels = NULL;
}
