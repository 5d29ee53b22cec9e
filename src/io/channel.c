#include "io/channel.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "base/utf8.h"

#define BLOCK_SIZE (32 * KIBIBYTE)

enum {
    FIRST_FILE = STDERR_FILENO + 1
};

typedef struct Channels {
    Channel **by_descriptor;
    size_t count;
    size_t capacity;
    // A failed write that nobody has been told of.
    int lost_error;
    Buffer lost_path;
} Channels;

static char *copy_string(const char *string)
{
    size_t size = strlen(string) + 1;
    return memcpy(memory_allocate(size, 1), string, size);
}

static Channel *add_channel(Runtime *runtime, int descriptor)
{
    if (!runtime->channels)
        runtime->channels = memory_allocate(1, sizeof(Channels));
    Channels *table = runtime->channels;
    table->by_descriptor = memory_grow(table->by_descriptor, &table->capacity,
                                       (size_t)descriptor + 1, sizeof(Channel *));
    while (table->count <= (size_t)descriptor)
        table->by_descriptor[table->count++] = NULL;
    Channel *channel = memory_allocate(1, sizeof(Channel));
    channel->table = table;
    channel->descriptor = descriptor;
    if (descriptor == STDERR_FILENO)
        channel->buffering = BUFFER_NOTHING;
    else if (isatty(descriptor))
        channel->buffering = BUFFER_LINES;
    table->by_descriptor[descriptor] = channel;
    return channel;
}

Channel *channel_of(Runtime *runtime, int descriptor)
{
    const Channels *table = runtime->channels;
    if (LIKELY(table && (size_t)descriptor < table->count && table->by_descriptor[descriptor]))
        return table->by_descriptor[descriptor];
    return add_channel(runtime, descriptor);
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

static Channel *open_file(Runtime *runtime, const char *path, int flags)
{
    int descriptor = above_standard(open(path, flags | O_CLOEXEC | O_NOCTTY, 0666));
    if (descriptor < 0)
        return NULL;
    struct stat status = {0};
    if (fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode)) {
        close(descriptor);
        errno = EISDIR;
        return NULL;
    }
    Channel *channel = add_channel(runtime, descriptor);
    channel->path = copy_string(path);
    channel->is_regular = S_ISREG(status.st_mode);
    return channel;
}

// The new file is beside the old one, because renaming is atomic only within a file system.
static Channel *open_beside(Runtime *runtime, const char *path)
{
    const char *slash = strrchr(path, '/');
    Buffer temporary = {0};
    buffer_add(&temporary, path, slash ? (size_t)(slash - path) + 1 : 0);
    buffer_add_format(&temporary, ".bard-%016" PRIx64, system_random_seed());
    buffer_add_byte(&temporary, '\0');
    Channel *channel = open_file(runtime, temporary.bytes, O_WRONLY | O_CREAT | O_EXCL);
    if (channel) {
        channel->temporary_path = channel->path;
        channel->path = copy_string(path);
    }
    buffer_free(&temporary);
    return channel;
}

static Channel *open_replacement(Runtime *runtime, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT && path[0] != '\0' ? open_beside(runtime, path) : NULL;
    // A device or a pipe cannot be replaced, only written to.
    if (!S_ISREG(status.st_mode))
        return open_file(runtime, path, O_WRONLY);
    char *target = access(path, W_OK) == 0 ? realpath(path, NULL) : NULL;
    Channel *channel = target ? open_beside(runtime, target) : NULL;
    if (channel)
        fchmod(channel->descriptor, status.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO));
    free(target);
    return channel;
}

Channel *channel_open(Runtime *runtime, const char *path, Direction direction)
{
    static const int flags[] = {
        [DIRECTION_INPUT] = O_RDONLY,
        [DIRECTION_OUTPUT] = O_WRONLY | O_CREAT | O_TRUNC,
        [DIRECTION_APPEND] = O_WRONLY | O_CREAT | O_APPEND,
        [DIRECTION_IO] = O_RDWR | O_CREAT,
    };
    if (direction == DIRECTION_REPLACE)
        return open_replacement(runtime, path);
    return open_file(runtime, path, flags[direction]);
}

Channel *channel_open_pipe(Runtime *runtime, bool for_output, int *far_end)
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
    return add_channel(runtime, near_end);
}

// Moving bytes

void channels_wait(struct pollfd *requests, size_t count, double seconds)
{
    double whole = 0;
    double fraction = modf(fmin(seconds, INT32_MAX), &whole);
    struct timespec timeout = {(time_t)whole, (long)(fraction * 1e9)};
    ppoll(requests, count, isinf(seconds) ? NULL : &timeout, NULL);
}

void channel_wait(const Channel *channel, bool for_output)
{
    struct pollfd request = {channel->descriptor, for_output ? POLLOUT : POLLIN, 0};
    while (request.revents == 0)
        channels_wait(&request, 1, INFINITY);
}

int channel_receive(Channel *channel, char *bytes, size_t *size)
{
    ssize_t count = read(channel->descriptor, bytes, *size);
    if (count < 0)
        return errno == EINTR ? EAGAIN : errno;
    *size = (size_t)count;
    channel->received += *size;
    return 0;
}

static void note_output(Channel *channel, const char *bytes, size_t size)
{
    channel->is_due |=
        channel->pending.size >= BLOCK_SIZE || channel->buffering == BUFFER_NOTHING ||
        (channel->buffering == BUFFER_LINES && size > 0 && memchr(bytes, '\n', size));
}

void channel_add_octets(Channel *channel, const char *bytes, size_t size)
{
    buffer_add(&channel->pending, bytes, size);
    note_output(channel, bytes, size);
}

bool channel_add_text(Channel *channel, const char *bytes, size_t size, uint32_t *lacking)
{
    if (LIKELY(!channel->encoder)) {
        channel_add_octets(channel, bytes, size);
        return true;
    }
    size_t converted = convert(channel->encoder, bytes, size, &channel->pending).size;
    note_output(channel, bytes, size);
    if (converted < size)
        *lacking = utf8_decode(bytes + converted);
    return converted == size;
}

void channel_discard_pending(Channel *channel)
{
    if (channel->pending.capacity > 4 * BLOCK_SIZE)
        buffer_free(&channel->pending);
    channel->pending.size = channel->sent = 0;
    channel->is_due = false;
}

int channel_send(Channel *channel)
{
    ssize_t count = write(channel->descriptor, channel->pending.bytes + channel->sent,
                          channel->pending.size - channel->sent);
    if (count < 0)
        return errno == EINTR || errno == EAGAIN ? 0 : errno;
    channel->sent += (size_t)count;
    if (channel->path)
        channel->received += (size_t)count;
    if (channel->sent == channel->pending.size)
        channel_discard_pending(channel);
    return 0;
}

static void flush_unattended(Channel *channel)
{
    int error = 0;
    while (channel_has_pending(channel) && error == 0) {
        channel_wait(channel, true);
        error = channel_send(channel);
    }
    channel_discard_pending(channel);
    if (error != 0 && channel->path && channel->table->lost_error == 0) {
        channel->table->lost_error = error;
        buffer_add_string(&channel->table->lost_path, channel->path);
    }
}

int channels_flush_files(Runtime *runtime, Buffer *path)
{
    Channels *table = runtime->channels;
    if (!table)
        return 0;
    for (size_t descriptor = FIRST_FILE; descriptor < table->count; descriptor++)
        if (table->by_descriptor[descriptor])
            flush_unattended(table->by_descriptor[descriptor]);
    int error = table->lost_error;
    buffer_add(path, table->lost_path.bytes, table->lost_path.size);
    buffer_free(&table->lost_path);
    table->lost_error = 0;
    return error;
}

// Closing

static int close_descriptor(Channel *channel)
{
    channel->table->by_descriptor[channel->descriptor] = NULL;
    channel->table = NULL;
    buffer_free(&channel->pending);
    buffer_free(&channel->undecoded);
    converter_close(channel->decoder);
    converter_close(channel->encoder);
    if (channel->descriptor < FIRST_FILE || close(channel->descriptor) == 0)
        return 0;
    return errno == EINTR ? 0 : errno;
}

int channel_close(Channel *channel)
{
    if (channel->temporary_path)
        unlink(channel->temporary_path);
    return close_descriptor(channel);
}

int channel_commit(Channel *channel)
{
    int error = close_descriptor(channel);
    if (!channel->temporary_path)
        return error;
    if (error == 0 && rename(channel->temporary_path, channel->path) != 0)
        error = errno;
    if (error != 0)
        unlink(channel->temporary_path);
    return error;
}

void channel_release(void *resource)
{
    Channel *channel = resource;
    if (channel->table) {
        flush_unattended(channel);
        channel_close(channel);
    }
    free(channel->path);
    free(channel->temporary_path);
    free(channel);
}

void channels_close(Runtime *runtime)
{
    Channels *table = runtime->channels;
    if (!table)
        return;
    for (size_t descriptor = 0; descriptor < table->count; descriptor++)
        if (table->by_descriptor[descriptor])
            channel_release(table->by_descriptor[descriptor]);
    buffer_free(&table->lost_path);
    free(table->by_descriptor);
    free(table);
    runtime->channels = NULL;
}
