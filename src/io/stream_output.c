// Adding to a stream's output, and sending that output through its channel.
#include <errno.h>
#include <unistd.h>

#include "data/failure.h"
#include "io/stream.h"
#include "vm/hooks.h"

bool stream_can_write(Thread *thread, const Stream *stream)
{
    if (LIKELY(stream->is_open == TRUE && stream->is_output == TRUE))
        return true;
    fail(thread, IO_ERROR, "cannot write to %v: it is %s", stream->name,
         stream->is_open == FALSE   ? "closed"
         : stream->input != NOTHING ? "an input stream"
                                    : "not a connection");
    return false;
}

static bool is_file_for_both_directions(const Thread *thread, const Stream *stream)
{
    if (LIKELY(stream->input == NOTHING))
        return false;
    const Channel *channel = stream_channel(thread, stream);
    return stream->has_positions == TRUE || (channel && channel->kind == CHANNEL_FILE);
}

static bool prepare(Thread *thread, Stream *stream, bool is_text)
{
    if (!stream_can_write(thread, stream))
        return false;
    if (!is_file_for_both_directions(thread, stream))
        return true;
    stream->bookmarks = NOTHING;
    return stream_turn_to_output(thread, stream, is_text) != FAILURE;
}

static Value gather(Thread *thread, Input *gathered, const char *bytes, size_t size)
{
    char *end = input_reserve(thread, gathered, size);
    if (!end)
        return fail_heap_full(thread);
    memcpy(end, bytes, size);
    input_extend(gathered, size);
    return NOTHING;
}

Value stream_put_text(Thread *thread, Stream *stream, const char *bytes, size_t size)
{
    if (!prepare(thread, stream, true))
        return FAILURE;
    if (size == 0)
        return NOTHING;
    if (stream->gathered != NOTHING)
        return gather(thread, as_input(stream->gathered), bytes, size);
    uint32_t lacking = 0;
    if (channel_add_text(stream_channel(thread, stream), bytes, size, &lacking))
        return NOTHING;
    return fail(thread, IO_ERROR, "cannot write %v to %v: its encoding has no such character",
                character(lacking), stream->name);
}

Value stream_put_octets(Thread *thread, Stream *stream, const char *bytes, size_t size)
{
    if (!prepare(thread, stream, false))
        return FAILURE;
    if (stream->gathered != NOTHING)
        return fail(thread, IO_ERROR, "cannot write octets to a text output");
    channel_add_octets(stream_channel(thread, stream), bytes, size);
    return NOTHING;
}

Value stream_send(Thread *thread, Stream *stream)
{
    Channel *channel = stream_channel(thread, stream);
    if (!channel)
        return stream_can_write(thread, stream) ? NOTHING : FAILURE;
    int error = channel_send(thread, channel);
    if (error == EAGAIN)
        error = channel_stall(thread, channel, true, false);
    if (error == 0)
        return NOTHING;
    // Discard the output, or the same bytes would fail again at exit.
    channel_discard_pending(channel);
    if (error == EPIPE && channel->descriptor == STDOUT_FILENO)
        return TRUE;
    // Reporting a failure of standard error fails in turn, so only the first failure is reported.
    if (channel->has_failed && channel->descriptor == STDERR_FILENO)
        return NOTHING;
    channel->has_failed = true;
    return stream_fail(thread, "write to", stream, error);
}

void offer_standard_output(Thread *thread)
{
    _Atomic bool *has_output = standard_output_flag(thread->runtime);
    if (LIKELY(!atomic_load_explicit(has_output, memory_order_relaxed)))
        return;
    HOLD_STREAM(stream, hook_procedure(thread, HOOK_STANDARD_OUTPUT));
    Channel *channel = stream_channel(thread, stream);
    // If a blocking job is writing, keep the flag set: the job wakes this actor, which tries again.
    // A failure is left for the next flush.
    *has_output = channel_send(thread, channel) == EAGAIN && channel->flows[true].transfer;
}
