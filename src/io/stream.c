#include "io/stream.h"

#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

#include "data/failure.h"
#include "data/text.h"
#include "io/path.h"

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
    stream->has_positions = stream->follows_path = stream->is_read_only = FALSE;
    stream->bookmarks = stream->stamp = NOTHING;
    return stream;
}

static void set_direction(Thread *thread, Stream *stream, Direction direction)
{
    stream->is_output = boolean(direction != DIRECTION_INPUT);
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

void stream_attach(Thread *thread, Stream *stream, Channel *channel)
{
    stream->descriptor = fixnum(channel->descriptor);
    add_finalizer(thread, object_value(stream), channel_release, channel);
    // The system hands out the lowest free descriptor, so a high one means that few are left. The
    // collector then closes the files that nobody can reach.
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
        (rlim_t)channel->descriptor + SPARE_DESCRIPTORS >= limit.rlim_cur) {
        thread->runtime->heap.major_wanted = true;
        request_safepoint(thread);
    }
}

typedef struct {
    Converter decoder;
    Converter encoder;
} Converters;

static void close_converters(Converters converters)
{
    converter_close(converters.decoder);
    converter_close(converters.encoder);
}

// Before the file is opened, so that a misspelt encoding does not truncate it.
static bool open_converters(Thread *thread, const Stream *stream, Value encoding,
                            Converters *converters)
{
    *converters = (Converters){0};
    Path name;
    if (encoding == NOTHING ||
        (path_from_text(&name, encoding) &&
         (stream->input == NOTHING || converter_open(&converters->decoder, name.string, true)) &&
         (stream->is_output == FALSE || converter_open(&converters->encoder, name.string, false))))
        return true;
    close_converters(*converters);
    fail(thread, IO_ERROR, "cannot open %v: unknown encoding %v", stream->name, encoding);
    return false;
}

// `channel` is null if opening it has just failed.
static Value finish_opening(Thread *thread, Stream *stream, Channel *channel, Converters converters)
{
    if (!channel) {
        stream_fail(thread, "open", stream, errno);
        close_converters(converters);
        return FAILURE;
    }
    channel->decoder = converters.decoder;
    channel->encoder = converters.encoder;
    stream_attach(thread, stream, channel);
    return object_value(stream);
}

static Stream *make_directed(Thread *thread, Value name, Direction direction, bool holds_octets)
{
    Stream *stream = make_stream(thread, name);
    stream->holds_octets = boolean(holds_octets);
    set_direction(thread, stream, direction);
    return stream;
}

Value file_stream(Thread *thread, Value path, Direction direction, bool holds_octets,
                  Value encoding)
{
    Path name;
    if (!path_from_text(&name, path))
        return fail_on_path(thread, "open", path, errno);
    Stream *stream = make_directed(thread, path, direction, holds_octets);
    Converters converters;
    if (!open_converters(thread, stream, encoding, &converters))
        return FAILURE;
    Channel *channel = channel_open(thread->runtime, name.string, direction);
    stream->has_positions =
        boolean(channel && channel->is_regular && stream->input != NOTHING && !converters.decoder);
    return finish_opening(thread, stream, channel, converters);
}

Value path_stream(Thread *thread, Value path, bool holds_octets)
{
    Stream *stream = make_directed(thread, path, DIRECTION_IO, holds_octets);
    stream->has_positions = stream->follows_path = stream->is_read_only = TRUE;
    return stream_refresh(thread, stream) == FAILURE ? FAILURE : object_value(stream);
}

Value pipe_stream(Thread *thread, Value name, Direction direction, bool holds_octets,
                  Value encoding, int *far_end)
{
    Stream *stream = make_directed(thread, name, direction, holds_octets);
    Converters converters;
    if (!open_converters(thread, stream, encoding, &converters))
        return FAILURE;
    Channel *channel = channel_open_pipe(thread->runtime, direction != DIRECTION_INPUT, far_end);
    return finish_opening(thread, stream, channel, converters);
}

Value stream_detach(Thread *thread, Stream *stream, bool commit)
{
    Channel *channel = stream_channel(thread, stream);
    if (!channel)
        return NOTHING;
    stream->descriptor = FALSE;
    if (stream->input != NOTHING)
        as_input(stream->input)->is_complete = TRUE;
    int error = commit ? channel_commit(channel) : channel_close(channel);
    return error == 0 ? NOTHING : stream_fail(thread, "write to", stream, error);
}
