// Creating, opening and closing streams. stream.h has the design.
#include "io/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/text/text.h"
#include "io/path.h"

// How long closing a connection waits for a peer that is not reading.
#define LINGERING_SECONDS 30.0

enum {
    SPARE_DESCRIPTORS = 16
};

static const char *const standard_names[] = {"standard input", "standard output", "standard error"};

static Value growing_input(Thread *thread, Value name)
{
    return input_make(thread, source_make_empty(thread, name, (Place){1, 1}, 0), false);
}

static Stream *make_stream(Thread *thread, Value name)
{
    Stream *stream = allocate_fixed(thread, LAYOUT_STREAM, sizeof(Stream));
    stream->name = name;
    stream->input = stream->gathered = NOTHING;
    stream->descriptor = stream->limit = FALSE;
    stream->is_output = stream->holds_octets = stream->may_have_mark = stream->is_after_cr = FALSE;
    stream->is_open = TRUE;
    stream->was_cut_off = FALSE;
    stream->channel = 0;
    atomic_init(&stream->lock, 0);
    stream->has_positions = stream->follows_path = stream->is_read_only = FALSE;
    stream->bookmarks = stream->stamp = stream->feeder = NOTHING;
    return stream;
}

static void set_direction(Thread *thread, Stream *stream, Direction direction)
{
    stream->is_output = boolean(direction != DIRECTION_INPUT && direction != DIRECTION_NEITHER);
    if (direction == DIRECTION_INPUT || direction == DIRECTION_IO) {
        stream->input = growing_input(thread, stream->name);
        stream->may_have_mark = boolean(stream->holds_octets == FALSE);
    }
}

Value standard_stream(Thread *thread, int descriptor)
{
    Stream *stream = make_stream(thread, text_from_string(thread, standard_names[descriptor]));
    stream->descriptor = fixnum(descriptor);
    set_direction(thread, stream, descriptor == STDIN_FILENO ? DIRECTION_INPUT : DIRECTION_OUTPUT);
    return object_value(stream);
}

Value text_input_stream(Thread *thread, Value name, Value text)
{
    if (!heap_has_room(thread, text_size(text), 1))
        return fail_heap_full(thread);
    Stream *stream = make_stream(thread, name);
    stream->input = input_make(thread, source_make(thread, name, text), true);
    stream->has_positions = TRUE;
    return object_value(stream);
}

Value text_output_stream(Thread *thread, Value limit)
{
    Stream *stream = make_stream(thread, text_from_string(thread, "text"));
    stream->is_output = TRUE;
    stream->gathered = growing_input(thread, stream->name);
    stream->limit = limit;
    return object_value(stream);
}

Value stream_fail(Thread *thread, const char *action, const Stream *stream, int error)
{
    if (stream->descriptor != FALSE && stream->descriptor <= fixnum(STDERR_FILENO))
        return fail_on_named(thread, action, standard_names[fixnum_value(stream->descriptor)],
                             error);
    return fail_on_path(thread, action, stream->name, error);
}

// The system hands out the lowest free descriptor, so a high number means that few are left. For a
// socket we then raise the soft limit to the hard one. Otherwise we request a major collection,
// which closes unreachable files.
static void check_descriptor_limit(Thread *thread, const Channel *channel)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 ||
        (rlim_t)channel->descriptor + SPARE_DESCRIPTORS < limit.rlim_cur)
        return;
    if (channel->kind >= CHANNEL_CONNECTION && limit.rlim_cur < limit.rlim_max &&
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max}) == 0)
        return;
    thread->runtime->heap.major_wanted = true;
    request_safepoint(thread);
}

void stream_attach(Thread *thread, Stream *stream, Channel *channel)
{
    stream->descriptor = fixnum(channel->descriptor);
    stream->channel = (Value)channel;
    channel_adopt(thread->runtime, channel);
    add_finalizer(thread, object_value(stream), channel_release, channel);
    check_descriptor_limit(thread, channel);
}

static bool open_converter(Thread *thread, Value name, Value encoding, Converter *converter,
                           bool decodes)
{
    Path spelling;
    if (encoding == NOTHING || (path_from_text(&spelling, encoding) &&
                                converter_open(converter, spelling.string, decodes)))
        return true;
    if (system_lacks_descriptors(errno))
        fail_on_path(thread, "open", name, errno);
    else
        fail(thread, IO_ERROR, "cannot open %v: unknown encoding %v", name, encoding);
    return false;
}

bool stream_knows_encoding(Thread *thread, Value name, Format format)
{
    // iconv needs a descriptor briefly, in addition to the stream's own. Check for both now, or a
    // file could be truncated, or a connection accepted, only for the stream to fail.
    if (format.encoding != NOTHING && !system_has_descriptors(2)) {
        fail_on_path(thread, "open", name, errno);
        return false;
    }
    Converter converter = NULL;
    bool is_known = open_converter(thread, name, format.encoding, &converter, true);
    converter_close(converter);
    return is_known;
}

static Stream *make_directed(Thread *thread, Value name, Direction direction, bool holds_octets)
{
    Stream *stream = make_stream(thread, name);
    stream->holds_octets = boolean(holds_octets);
    set_direction(thread, stream, direction);
    return stream;
}

Value stream_on_channel(Thread *thread, Value name, Channel *channel, Direction direction,
                        Format format)
{
    Stream *stream = make_directed(thread, name, direction, format.holds_octets);
    bool is_input = stream->input != NOTHING;
    if ((is_input && !open_converter(thread, name, format.encoding, &channel->decoder, true)) ||
        (stream->is_output == TRUE &&
         !open_converter(thread, name, format.encoding, &channel->encoder, false))) {
        channel_release(channel);
        return FAILURE;
    }
    stream->has_positions = boolean(channel->kind == CHANNEL_FILE && is_input && !channel->decoder);
    // Do not look for a byte-order mark on a connection. That could mean waiting for more bytes,
    // which the peer may not send until it has had an answer.
    if (channel->kind == CHANNEL_CONNECTION)
        stream->may_have_mark = FALSE;
    stream_attach(thread, stream, channel);
    return object_value(stream);
}

// Files and pipes

typedef struct {
    BlockingJob job;
    char *path;
    Direction direction;
    bool holds_octets;
    Channel *channel;
    int error;
    bool continues_text;  // whether what is written will follow what the file holds
    const WideMark *mark; // of that file, or null
} Opening;

static void inspect_contents(Opening *opening)
{
    const Channel *channel = opening->channel;
    struct stat status;
    if (channel->kind != CHANNEL_FILE || fstat(channel->descriptor, &status) != 0 ||
        status.st_size == 0)
        return;
    opening->continues_text = true;
    if (opening->direction == DIRECTION_IO) {
        opening->mark = wide_mark_of_file(channel->descriptor);
        return;
    }
    // The descriptor for appending is write-only, so open a second one to look for a byte-order
    // mark. A file that may not be read is assumed to have none.
    int descriptor = open(opening->path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor >= 0) {
        opening->mark = wide_mark_of_file(descriptor);
        close(descriptor);
    } else if (errno == EMFILE || errno == ENFILE) {
        opening->error = errno;
        channel_release(opening->channel);
        opening->channel = NULL;
    }
}

// Makes a new stream write in the byte order that its file already has, without a second byte-order
// mark.
static Value continue_text(Thread *thread, Stream *stream, const WideMark *mark, Value encoding)
{
    Channel *channel = stream_channel(thread, stream);
    if (!mark) {
        converter_skip_preamble(channel->encoder);
        return NOTHING;
    }
    // A stream with positions looks for the mark itself, in stream_turn_to_output().
    if (encoding == NOTHING && (stream->holds_octets == TRUE || stream->has_positions == TRUE))
        return NOTHING;
    if (encoding != NOTHING && !converter_fits_mark(channel->encoder, mark))
        return fail(thread, IO_ERROR, "cannot write %v to %v: its byte-order mark says %s",
                    encoding, stream->name, mark->encoding);
    if (!converter_follow_mark(&channel->encoder, mark, false) ||
        (channel->decoder && !converter_follow_mark(&channel->decoder, mark, true)))
        return stream_fail(thread, "open", stream, errno);
    return NOTHING;
}

static void run_opening(BlockingJob *job)
{
    Opening *opening = (Opening *)job;
    opening->channel = channel_open(opening->path, opening->direction);
    opening->error = errno;
    if (opening->channel &&
        (opening->direction == DIRECTION_APPEND || opening->direction == DIRECTION_IO))
        inspect_contents(opening);
}

// The subject is the path and the encoding, as a pair.
static Value report_opening(Thread *thread, BlockingJob *job, Value subject)
{
    Opening *opening = (Opening *)job;
    Channel *channel = opening->channel;
    opening->channel = NULL;
    if (!channel)
        return opening->error == EAGAIN
                   ? FALSE
                   : fail_on_path(thread, "open", first(subject), opening->error);
    Value stream = stream_on_channel(thread, first(subject), channel, opening->direction,
                                     (Format){opening->holds_octets, rest(subject)});
    if (stream != FAILURE && opening->continues_text &&
        continue_text(thread, as_stream(stream), opening->mark, rest(subject)) == FAILURE) {
        stream_detach(thread, as_stream(stream));
        return FAILURE;
    }
    return stream;
}

static void clean_opening(BlockingJob *job)
{
    Opening *opening = (Opening *)job;
    free(opening->path);
    opening->path = NULL;
    if (opening->channel)
        channel_release(opening->channel);
}

Value file_stream(Thread *thread, Value path, Direction direction, Format format)
{
    static const BlockingJobKind kind = {sizeof(Opening), run_opening, report_opening,
                                         clean_opening};
    Path name;
    if (!path_from_text(&name, path))
        return fail_on_path(thread, "open", path, errno);
    if (!stream_knows_encoding(thread, path, format))
        return FAILURE;
    Opening *opening = blocking_job_make(&kind);
    opening->path = copy_string(name.string);
    opening->direction = direction;
    opening->holds_octets = format.holds_octets;
    return blocking_job_perform(thread, &opening->job, cons(thread, path, format.encoding));
}

Value path_stream(Thread *thread, Value path, bool holds_octets)
{
    Stream *stream = make_directed(thread, path, DIRECTION_IO, holds_octets);
    stream->has_positions = stream->follows_path = stream->is_read_only = TRUE;
    return stream_refresh(thread, stream) == FAILURE ? FAILURE : object_value(stream);
}

Value pipe_stream(Thread *thread, Value name, Direction direction, Format format, int *far_end)
{
    Channel *channel = channel_open_pipe(direction != DIRECTION_INPUT, far_end);
    if (!channel)
        return fail_on_path(thread, "open", name, errno);
    Value stream = stream_on_channel(thread, name, channel, direction, format);
    if (stream == FAILURE)
        close(*far_end);
    return stream;
}

// Closing

// Removes the stream's channel and returns it, or null if it had none.
static Channel *take_channel(const Thread *thread, Stream *stream)
{
    Channel *channel = stream_channel(thread, stream);
    stream->descriptor = FALSE;
    stream->channel = 0;
    if (channel && stream->input != NOTHING)
        as_input(stream->input)->is_complete = TRUE;
    return channel;
}

void stream_detach(Thread *thread, Stream *stream)
{
    Channel *channel = take_channel(thread, stream);
    if (channel)
        channel_close(channel);
}

void stream_prepare_to_close(Thread *thread, Stream *stream)
{
    Channel *channel = stream_channel(thread, stream);
    if (!channel || channel->kind == CHANNEL_FILE)
        return;
    if (channel->kind == CHANNEL_CONNECTION)
        channel->timeout = fmin(channel->timeout, LINGERING_SECONDS);
    // A write is stalled, so drop the rest of it. The writer has been stopped, or will get an
    // error.
    if (channel->flows[true].stalled_since != 0 && channel_send(thread, channel) != 0) {
        stream->was_cut_off = TRUE;
        stream_close(thread, stream, false);
    }
}

Value stream_close(Thread *thread, Stream *stream, bool commit)
{
    stream->is_open = FALSE;
    const Channel *channel = stream_channel(thread, stream);
    if (channel && channel->kind == CHANNEL_FILE && stream->is_output == TRUE)
        return blocking_job_perform(thread,
                                    channel_close_later(take_channel(thread, stream), commit),
                                    stream->name);
    stream_detach(thread, stream);
    return NOTHING;
}
