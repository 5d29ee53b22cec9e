// Moving bytes through a channel without blocking a worker.
//
// Our own pipes and sockets are non-blocking. A shared pipe must stay blocking, so it is polled
// first, and then given at most PIPE_BUF bytes. Files and shared devices use a blocking job, unless
// the data to be read is in the page cache already.
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "actors/events.h"
#include "base/system.h"
#include "base/utf8.h"
#include "io/channel.h"

#define BLOCK_SIZE (32 * KIBIBYTE)
#define READ_AHEAD_SIZE (128 * KIBIBYTE)
// A worker moves no more than this between two safepoints.
#define LARGEST_STEP MEBIBYTE
// A blocking job wakes only the actor that started it, so other actors poll this often.
#define JOB_POLL_SECONDS 0.001
#define LONG_SECONDS 3600.0

// Blocking jobs

typedef struct Transfer {
    BlockingJob job;
    int descriptor; // a copy, so that the channel can be closed meanwhile
    bool is_output;
    Buffer bytes;
    size_t done; // how many have been written, or taken from those that were read
    int error;
} Transfer;

static void run_transfer(BlockingJob *job)
{
    Transfer *transfer = (Transfer *)job;
    Buffer *bytes = &transfer->bytes;
    ssize_t count =
        transfer->is_output
            ? write(transfer->descriptor, bytes->bytes, bytes->size)
            : read(transfer->descriptor, buffer_reserve(bytes, READ_AHEAD_SIZE), READ_AHEAD_SIZE);
    transfer->error = count < 0 ? errno : 0;
    *(transfer->is_output ? &transfer->done : &bytes->size) = count < 0 ? 0 : (size_t)count;
    close(transfer->descriptor);
}

static void clean_transfer(BlockingJob *job)
{
    buffer_free(&((Transfer *)job)->bytes);
}

// Starts a job that writes a copy of `bytes`, or reads ahead if that is null. Returns false if
// there is no descriptor for the job, in which case the caller makes the system call itself.
static bool start_transfer(Thread *thread, Channel *channel, const char *bytes, size_t size)
{
    static const BlockingJobKind kind = {sizeof(Transfer), run_transfer, NULL, clean_transfer};
    int descriptor = fcntl(channel->descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (descriptor < 0)
        return false;
    Transfer *transfer = blocking_job_make(&kind);
    transfer->descriptor = descriptor;
    transfer->is_output = bytes != NULL;
    buffer_add(&transfer->bytes, bytes, size);
    ASSERT(!channel->flows[transfer->is_output].transfer);
    channel->flows[transfer->is_output].transfer = transfer;
    blocking_job_start(thread, &transfer->job);
    return true;
}

static void drop_transfer(Flow *flow)
{
    blocking_job_release(flow->transfer);
    flow->transfer = NULL;
}

static bool has_other_actors(const Thread *thread)
{
    return scheduler_events(thread->runtime) != NULL;
}

static int last_error(void)
{
    return errno == EINTR ? EAGAIN : errno;
}

// Receiving

static int take_read_ahead(Flow *flow, char *bytes, size_t *size)
{
    Transfer *transfer = flow->transfer;
    if (!transfer->job.is_done)
        return EAGAIN;
    int error = transfer->error;
    *size = smaller_size(*size, transfer->bytes.size - transfer->done);
    memcpy(bytes, transfer->bytes.bytes + transfer->done, *size);
    transfer->done += *size;
    if (transfer->done == transfer->bytes.size)
        drop_transfer(flow);
    return error;
}

static int receive_now(Thread *thread, Channel *channel, char *bytes, size_t *size)
{
    ssize_t count = -1;
    if (channel->kind == CHANNEL_FILE && has_other_actors(thread)) {
        count = preadv2(channel->descriptor, &(struct iovec){bytes, *size}, 1, -1, RWF_NOWAIT);
        if (count < 0 && start_transfer(thread, channel, NULL, 0))
            return EAGAIN;
    }
    // Poll before reading. Otherwise a FIFO that has had no writer yet would read as end of file.
    if (channel->kind != CHANNEL_FILE && channel->kind != CHANNEL_CONNECTION &&
        !channel_is_ready(channel, false))
        return EAGAIN;
    if (count < 0)
        count = read(channel->descriptor, bytes, *size);
    if (count < 0)
        return last_error();
    *size = (size_t)count;
    return 0;
}

int channel_receive(Thread *thread, Channel *channel, char *bytes, size_t *size)
{
    Flow *flow = &channel->flows[false];
    *size = smaller_size(*size, LARGEST_STEP);
    int error = flow->transfer ? take_read_ahead(flow, bytes, size)
                               : receive_now(thread, channel, bytes, size);
    if (error == 0)
        channel->received += *size;
    if (error != EAGAIN)
        flow->stalled_since = 0;
    return error;
}

void channel_forget_read_ahead(Channel *channel)
{
    Flow *flow = &channel->flows[false];
    if (flow->transfer)
        blocking_job_await(&flow->transfer->job);
    drop_transfer(flow);
}

// Gathering output

static void note_output(Channel *channel, const char *bytes, size_t size)
{
    if (size > 0)
        atomic_store_explicit(&channel->is_mid_line, bytes[size - 1] != '\n', memory_order_relaxed);
    channel->is_due |=
        channel->pending.size >= BLOCK_SIZE || channel->buffering == BUFFER_NOTHING ||
        (channel->buffering == BUFFER_LINES && size > 0 && memchr(bytes, '\n', size));
    if (channel->descriptor == STDOUT_FILENO)
        atomic_store_explicit(standard_output_flag(channel->runtime), true, memory_order_relaxed);
}

void channel_finish_text(Channel *channel)
{
    if (UNLIKELY(channel->encoder))
        converter_finish(channel->encoder, &channel->pending);
}

void channel_add_octets(Channel *channel, const char *bytes, size_t size)
{
    channel_finish_text(channel);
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
    channel->flows[true].stalled_since = 0;
    drop_transfer(&channel->flows[true]);
}

// Sending

static void note_sent(Channel *channel, size_t size)
{
    Buffer *pending = &channel->pending;
    channel->sent += size;
    ASSERT(channel->sent <= pending->size);
    channel->flows[true].stalled_since = 0;
    if (channel->kind == CHANNEL_FILE && channel->path)
        channel->received += size;
    if (channel->sent == pending->size) {
        channel_discard_pending(channel);
    } else if (channel->sent > larger_size(pending->size / 2, BLOCK_SIZE)) {
        // With several writers the buffer may never become empty, so drop the part that was sent.
        pending->size -= channel->sent;
        memmove(pending->bytes, pending->bytes + channel->sent, pending->size);
        channel->sent = 0;
    }
}

static int settle_transfer(Channel *channel)
{
    const Transfer *transfer = channel->flows[true].transfer;
    if (!transfer->job.is_done)
        return EAGAIN;
    int error = transfer->error;
    size_t size = transfer->done;
    drop_transfer(&channel->flows[true]);
    note_sent(channel, size);
    return error;
}

static int write_some(Channel *channel, size_t most)
{
    const char *bytes = channel->pending.bytes + channel->sent;
    size_t size = smaller_size(channel->pending.size - channel->sent, most);
    ssize_t count = channel->kind == CHANNEL_CONNECTION
                        ? send(channel->descriptor, bytes, size, MSG_NOSIGNAL)
                        : write(channel->descriptor, bytes, size);
    if (count < 0)
        return last_error();
    note_sent(channel, (size_t)count);
    // A signal may have cut the write short. The actor should handle it before blocking again.
    return (size_t)count < size ? EAGAIN : 0;
}

static int send_some(Thread *thread, Channel *channel)
{
    if (channel->flows[true].transfer)
        return settle_transfer(channel);
    ChannelKind kind = channel->kind;
    if (kind == CHANNEL_PIPE || kind == CHANNEL_CONNECTION || !has_other_actors(thread))
        return write_some(channel, SIZE_MAX);
    if (kind == CHANNEL_SHARED_PIPE)
        return channel_is_ready(channel, true) ? write_some(channel, PIPE_BUF) : EAGAIN;
    size_t size = smaller_size(channel->pending.size - channel->sent, LARGEST_STEP);
    return start_transfer(thread, channel, channel->pending.bytes + channel->sent, size)
               ? EAGAIN
               : write_some(channel, size);
}

int channel_send(Thread *thread, Channel *channel)
{
    int error = 0;
    while (error == 0 && channel_has_pending(channel))
        error = send_some(thread, channel);
    return error;
}

static bool await_readiness(const Channel *channel, bool for_output, int milliseconds)
{
    struct pollfd request = {channel->descriptor, for_output ? POLLOUT : POLLIN, 0};
    return poll(&request, 1, milliseconds) > 0;
}

int channel_send_by(Channel *channel, double deadline)
{
    int error = 0;
    if (channel->flows[true].transfer) {
        blocking_job_await(&channel->flows[true].transfer->job);
        error = settle_transfer(channel);
    }
    while ((error == 0 || error == EAGAIN) && channel_has_pending(channel)) {
        double left = error == 0 ? 0 : deadline - system_steady_seconds();
        if (left < 0)
            break;
        await_readiness(channel, true, (int)ceil(1000 * fmin(left, LONG_SECONDS)));
        error = write_some(channel, SIZE_MAX);
    }
    return error;
}

// Waiting

bool channel_is_ready(const Channel *channel, bool for_output)
{
    return await_readiness(channel, for_output, 0);
}

void channel_park(Thread *thread, Channel *channel, bool for_output, bool or_output, double seconds)
{
    const Transfer *transfer = channel->flows[for_output].transfer;
    if (!transfer) {
        const Readiness wanted[] = {{channel->descriptor, for_output}, {channel->descriptor, true}};
        task_park(thread, wanted, or_output ? 2 : 1, seconds);
    } else if (!transfer->job.is_done) {
        bool is_own = transfer->job.task == current_task(thread);
        task_park_for_job(thread, fmin(seconds, is_own ? LONG_SECONDS : JOB_POLL_SECONDS));
    }
}

int channel_stall(Thread *thread, Channel *channel, bool for_output, bool or_output)
{
    Flow *flow = &channel->flows[for_output];
    double now = system_steady_seconds();
    if (flow->stalled_since == 0)
        flow->stalled_since = now;
    double left = flow->stalled_since + channel->timeout - now;
    if (left <= 0) {
        flow->stalled_since = 0;
        return ETIMEDOUT;
    }
    channel_park(thread, channel, for_output, or_output, left);
    return 0;
}
