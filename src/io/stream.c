#include "io/stream.h"

#include <errno.h>
#include <unistd.h>

#include "data/failure.h"
#include "data/text.h"
#include "io/path.h"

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

// Before the file is opened, so that a misspelt encoding does not truncate it.
static bool open_converters(const Stream *stream, Value encoding, Converter *decoder,
                            Converter *encoder)
{
    if (encoding == NOTHING)
        return true;
    Path name;
    return path_from_text(&name, encoding) &&
           (stream->input == NOTHING || converter_open(decoder, name.string, true)) &&
           (stream->is_output == FALSE || converter_open(encoder, name.string, false));
}

Value file_stream(Thread *thread, Value path, Direction direction, bool holds_octets,
                  Value encoding, bool may_decline)
{
    Path name;
    if (!path_from_text(&name, path))
        return fail_on_path(thread, "open", path, errno);
    Stream *stream = make_stream(thread, path);
    stream->holds_octets = boolean(holds_octets);
    set_direction(thread, stream, direction);

    Converter decoder = NULL;
    Converter encoder = NULL;
    bool is_known = open_converters(stream, encoding, &decoder, &encoder);
    Channel *channel = is_known ? channel_open(thread->runtime, name.string, direction) : NULL;
    int error = errno;
    if (!channel) {
        converter_close(decoder);
        converter_close(encoder);
        if (!is_known)
            return fail(thread, IO_ERROR, "cannot open %v: unknown encoding %v", path, encoding);
        if (may_decline && (error == EMFILE || error == ENFILE))
            return DECLINED;
        return stream_fail(thread, "open", stream, error);
    }
    channel->decoder = decoder;
    channel->encoder = encoder;
    stream->descriptor = fixnum(channel->descriptor);
    add_finalizer(thread, object_value(stream), channel_release, channel);
    return object_value(stream);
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
