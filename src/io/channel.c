// Opening and closing channels.
#include "io/channel.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "actors/events.h"
#include "base/system.h"
#include "io/links.h"
#include "io/path.h"
#include "io/replacement.h"

// The total time that an exiting program waits for peers to read its pending output.
#define EXIT_FLUSH_SECONDS 1.0

enum {
    FIRST_FILE = STDERR_FILENO + 1
};

typedef struct Channels {
    Channel *standard[FIRST_FILE];
    _Atomic bool has_standard_output;
    Lock lock;
    Channel *others;
    // A failed write that has not been reported yet. channels_flush() returns it.
    int lost_error;
    Buffer lost_path;
} Channels;

void channels_open(Runtime *runtime)
{
    runtime->channels = memory_allocate(1, sizeof(Channels));
}

static Channel *new_channel(int descriptor, ChannelKind kind)
{
    Channel *channel = memory_allocate(1, sizeof(Channel));
    channel->descriptor = descriptor;
    channel->kind = kind;
    channel->timeout = INFINITY;
    if (descriptor == STDERR_FILENO)
        channel->buffering = BUFFER_NOTHING;
    else if ((kind == CHANNEL_PIPE || kind == CHANNEL_SHARED_DEVICE) && isatty(descriptor))
        channel->buffering = BUFFER_LINES;
    return channel;
}

static ChannelKind inherited_kind(int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0 || S_ISREG(status.st_mode))
        return CHANNEL_FILE;
    return S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) ? CHANNEL_SHARED_PIPE
                                                                : CHANNEL_SHARED_DEVICE;
}

Channel *standard_channel(Runtime *runtime, int descriptor)
{
    Channel **place = &runtime->channels->standard[descriptor];
    if (UNLIKELY(!*place)) {
        *place = new_channel(descriptor, inherited_kind(descriptor));
        (*place)->runtime = runtime;
    }
    return *place;
}

_Atomic bool *standard_output_flag(const Runtime *runtime)
{
    return &runtime->channels->has_standard_output;
}

// Opening

Channel *channel_make(int descriptor, ChannelKind kind)
{
    descriptor = system_above_standard(descriptor);
    return descriptor < 0 ? NULL : new_channel(descriptor, kind);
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
        channel_make(descriptor, S_ISREG(status.st_mode) ? CHANNEL_FILE : CHANNEL_PIPE);
    if (channel)
        channel->path = copy_string(path);
    return channel;
}

// `target` is where the path's symbolic links lead.
static Channel *open_replacement(const char *path, const char *target)
{
    // Examine `path`, not `target`, so that the kernel's restrictions on following links apply.
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (!exists && errno != ENOENT)
        return NULL;
    // A device or a pipe cannot be replaced, only written to.
    if (exists && !S_ISREG(status.st_mode))
        return open_file(path, O_WRONLY);
    int temporary = -1;
    Replacement *replacement = replacement_begin(target, &temporary);
    if (!replacement)
        return NULL;
    Channel *channel = channel_make(temporary, CHANNEL_FILE);
    if (!channel) {
        replacement_abandon(replacement, -1);
        errno = EMFILE;
        return NULL;
    }
    channel->path = copy_string(path);
    channel->replacement = replacement;
    return channel;
}

// Opens a channel for output to a descriptor that this process already has. `path` is a name for
// it, such as /dev/stdout.
static Channel *open_alias(const char *path, int descriptor)
{
    if ((fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) {
        errno = EBADF;
        return NULL;
    }
    // A pipe or a device is opened anew if it can be, because it can then be non-blocking. A file
    // needs a copy of the descriptor, which shares its offset, so that neither overwrites the
    // other.
    ChannelKind kind = inherited_kind(descriptor);
    Channel *channel = kind == CHANNEL_FILE ? NULL : open_file(path, O_WRONLY);
    if (!channel)
        channel = channel_make(fcntl(descriptor, F_DUPFD_CLOEXEC, FIRST_FILE), kind);
    if (!channel)
        return NULL;
    if (!channel->path)
        channel->path = copy_string(path);
    channel->is_alias = true;
    return channel;
}

// Whether the descriptor is a file in append mode, such as the shell's >> opens.
static bool is_appending(int descriptor)
{
    return descriptor >= 0 && inherited_kind(descriptor) == CHANNEL_FILE &&
           (fcntl(descriptor, F_GETFL) & O_APPEND) != 0;
}

Channel *channel_open(const char *path, Direction direction)
{
    static const int flags[] = {
        [DIRECTION_INPUT] = O_RDONLY,
        [DIRECTION_OUTPUT] = O_WRONLY | O_CREAT | O_TRUNC,
        [DIRECTION_APPEND] = O_WRONLY | O_CREAT | O_APPEND,
        [DIRECTION_IO] = O_RDWR | O_CREAT,
    };
    if (direction == DIRECTION_INPUT)
        return open_file(path, flags[direction]);
    Destination destination;
    if (!follow_links(path, &destination))
        return NULL;
    if (direction == DIRECTION_IO && is_appending(destination.descriptor)) {
        errno = ESPIPE;
        return NULL;
    }
    if (direction != DIRECTION_IO && destination.is_open_file)
        return destination.descriptor >= 0 ? open_alias(path, destination.descriptor)
                                           : open_file(path, O_WRONLY | O_APPEND);
    if (direction == DIRECTION_REPLACE)
        return open_replacement(path, destination.path.string);
    return open_file(path, flags[direction]);
}

Channel *channel_open_pipe(bool for_output, int *far_end)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return NULL;
    int near_end = system_above_standard(ends[for_output]);
    *far_end = system_above_standard(ends[!for_output]);
    if (near_end < 0 || *far_end < 0) {
        close(near_end < 0 ? *far_end : near_end);
        errno = EMFILE;
        return NULL;
    }
    fcntl(near_end, F_SETFL, O_NONBLOCK);
    return new_channel(near_end, CHANNEL_PIPE);
}

void channel_adopt(Runtime *runtime, Channel *channel)
{
    Channels *all = runtime->channels;
    ASSERT(!channel->runtime && channel->descriptor >= FIRST_FILE);
    channel->runtime = runtime;
    lock_take(&all->lock);
    channel->next = all->others;
    channel->link = &all->others;
    if (channel->next)
        channel->next->link = &channel->next;
    all->others = channel;
    lock_release(&all->lock);
}

// Flushing from a finalizer or at exit, where there is no actor to park

static void flush_outside_actor(Channel *channel, double deadline)
{
    Channels *all = channel->runtime->channels;
    int error = channel_send_by(channel, channel->kind == CHANNEL_FILE ? INFINITY : deadline);
    channel_discard_pending(channel);
    if (error != 0 && channel->path && all->lost_error == 0) {
        all->lost_error = error;
        buffer_add_string(&all->lost_path, channel->path);
    }
}

int channels_flush(Runtime *runtime, Buffer *path)
{
    Channels *all = runtime->channels;
    double deadline = system_steady_seconds() + EXIT_FLUSH_SECONDS;
    for (Channel *channel = all->others; channel; channel = channel->next) {
        channel_finish_text(channel);
        // Drop the rest of a stalled write, rather than wait for a peer that is not reading.
        if (channel->kind != CHANNEL_FILE && channel->flows[true].stalled_since != 0)
            channel_discard_pending(channel);
        flush_outside_actor(channel, channel->path ? INFINITY : deadline);
    }
    int error = all->lost_error;
    buffer_add(path, all->lost_path.bytes, all->lost_path.size);
    buffer_free(&all->lost_path);
    all->lost_error = 0;
    return error;
}

// Closing

// Unregisters the channel and frees its buffers. Returns the descriptor, for the caller to close.
static int dismantle(Channel *channel)
{
    int descriptor = channel->descriptor;
    if (channel->runtime && descriptor >= FIRST_FILE) {
        lock_take(&channel->runtime->channels->lock);
        ASSERT(*channel->link == channel);
        *channel->link = channel->next;
        if (channel->next)
            channel->next->link = channel->link;
        lock_release(&channel->runtime->channels->lock);
        events_forget(scheduler_events(channel->runtime), descriptor);
    }
    channel->descriptor = -1;
    channel_discard_pending(channel);
    blocking_job_release(channel->flows[false].transfer);
    buffer_free(&channel->pending);
    buffer_free(&channel->undecoded);
    converter_close(channel->decoder);
    converter_close(channel->encoder);
    return descriptor;
}

void channel_close(Channel *channel)
{
    int descriptor = dismantle(channel);
    if (channel->replacement)
        replacement_abandon(channel->replacement, descriptor);
    else if (descriptor >= FIRST_FILE)
        close(descriptor);
    channel->replacement = NULL;
    if (channel->socket_path)
        unlink(channel->socket_path);
}

typedef struct {
    BlockingJob job;
    int descriptor;
    Replacement *replacement; // or null
    bool commits;
    bool is_durable;
    char *path; // of a file whose name must be on the disk too, or null
    int error;
} Closing;

static int sync_destination(const char *path)
{
    Destination destination;
    return follow_links(path, &destination) ? sync_name(destination.path.string) : errno;
}

static void run_closing(BlockingJob *job)
{
    Closing *closing = (Closing *)job;
    if (!closing->replacement)
        closing->error = close_written_file(closing->descriptor, closing->is_durable);
    else if (closing->commits)
        closing->error =
            replacement_commit(closing->replacement, closing->descriptor, closing->is_durable);
    else
        replacement_abandon(closing->replacement, closing->descriptor);
    if (closing->error == 0 && closing->path)
        closing->error = sync_destination(closing->path);
    free(closing->path);
}

static Value report_closing(Thread *thread, BlockingJob *job, Value path)
{
    int error = ((Closing *)job)->error;
    return error == 0 ? NOTHING : fail_on_path(thread, "write to", path, error);
}

static const BlockingJobKind closing_kind = {sizeof(Closing), run_closing, report_closing, NULL};

BlockingJob *channel_close_later(Channel *channel, bool commit)
{
    Closing *closing = blocking_job_make(&closing_kind);
    closing->descriptor = dismantle(channel);
    closing->replacement = channel->replacement;
    closing->commits = commit;
    closing->is_durable = commit && channel->is_durable;
    channel->replacement = NULL;
    return &closing->job;
}

// The job syncs and closes a duplicate of the descriptor, because the channel may be closed while
// the job runs.
BlockingJob *channel_sync_later(const Channel *channel)
{
    int descriptor = fcntl(channel->descriptor, F_DUPFD_CLOEXEC, FIRST_FILE);
    if (descriptor < 0)
        return NULL;
    Closing *closing = blocking_job_make(&closing_kind);
    closing->descriptor = descriptor;
    closing->path = channel->path ? copy_string(channel->path) : NULL;
    closing->is_durable = true;
    return &closing->job;
}

void channel_make_durable(Channel *channel, bool is_executable)
{
    channel->is_durable = true;
    if (channel->replacement && is_executable)
        replacement_make_executable(channel->replacement);
}

void channel_release(void *resource)
{
    Channel *channel = resource;
    if (channel->descriptor >= 0) {
        channel_finish_text(channel);
        if (channel_has_pending(channel))
            flush_outside_actor(channel, channel->descriptor < FIRST_FILE ? INFINITY : 0);
        channel_close(channel);
    }
    free(channel->path);
    free(channel->socket_path);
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
