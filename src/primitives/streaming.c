// The steps of input and output. lib/core/streaming.bard takes them, and waits in between.
#include "base/buffer.h"
#include "data/list.h"
#include "data/number.h"
#include "data/text.h"
#include "data/vector.h"
#include "io/path.h"
#include "io/stream.h"
#include "vm/primitive.h"

static Value no_values_unless_failed(Thread *thread, Value outcome)
{
    return outcome == FAILURE ? FAILURE : yield_values(thread, NOTHING);
}

// Making and closing

PRIMITIVE(standard_stream, "(%standard-stream (descriptor <fixnum>) -> <stream>)",
          "A stream on descriptor 0, 1 or 2.")
{
    return standard_stream(thread, (int)fixnum_value(arguments[0]));
}

PRIMITIVE(text_source, "(%text-source (name Text) (text Text) -> <stream>)",
          "An input stream on the text, whose positions have this name.")
{
    return text_input_stream(thread, arguments[0], arguments[1]);
}

PRIMITIVE(make_text_output, "(%text-output (limit <fixnum> <boolean>) -> <stream>)",
          "A text output. Unless limit is false, printing to it may stop after that many bytes.")
{
    return text_output_stream(thread, arguments[0]);
}

PRIMITIVE(open_file,
          "(%open-file (path Text) (direction <fixnum>) holds-octets (encoding Text <null>) -> "
          "<stream>)",
          "A stream on a file.")
{
    return file_stream(thread, arguments[0], (Direction)fixnum_value(arguments[1]),
                       is_true(arguments[2]), arguments[3]);
}

PRIMITIVE(detach_stream, "(%detach-stream! (stream <stream>) ->)",
          "Closes a stream's file. What has been received from it can still be read.")
{
    return no_values_unless_failed(thread, stream_detach(thread, as_stream(arguments[0]), false));
}

PRIMITIVE(close_stream, "(%close-stream! (stream <stream>) commit ->)",
          "Closes a stream without flushing it. A replacement takes effect only if commit.")
{
    Stream *stream = as_stream(arguments[0]);
    stream->is_open = FALSE;
    return no_values_unless_failed(thread, stream_detach(thread, stream, is_true(arguments[1])));
}

// Asking

PRIMITIVE(stream_name, "(%stream-name (stream <stream>) -> Text)", "A stream's path, or the like.")
{
    return as_stream(arguments[0])->name;
}

PRIMITIVE(is_stream_open, "(%stream-open? (stream <stream>) -> <boolean>)",
          "Whether a stream has not been closed.")
{
    return as_stream(arguments[0])->is_open;
}

PRIMITIVE(is_stream_input, "(%stream-input? (stream <stream>) -> <boolean>)",
          "Whether a stream is for reading.")
{
    return boolean(as_stream(arguments[0])->input != NOTHING);
}

PRIMITIVE(is_stream_output, "(%stream-output? (stream <stream>) -> <boolean>)",
          "Whether a stream is for writing.")
{
    return as_stream(arguments[0])->is_output;
}

PRIMITIVE(is_stream_of_octets, "(%stream-of-octets? (stream <stream>) -> <boolean>)",
          "Whether a stream's elements are octets.")
{
    return as_stream(arguments[0])->holds_octets;
}

PRIMITIVE(gathered_text, "(%gathered-text (stream <stream>) -> Anything)",
          "What a text output holds, or false for another stream.")
{
    Value gathered = as_stream(arguments[0])->gathered;
    if (gathered == NOTHING)
        return FALSE;
    size_t size = input_size(as_input(gathered));
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    return text_from_utf8(thread, input_bytes(as_input(gathered)), size);
}

PRIMITIVE(gathered_size, "(%gathered-size (stream <stream>) -> <fixnum>)",
          "How many bytes a text output holds, and zero for another stream.")
{
    Value gathered = as_stream(arguments[0])->gathered;
    return size_to_fixnum(gathered == NOTHING ? 0 : input_size(as_input(gathered)));
}

PRIMITIVE(gathered_part,
          "(%gathered-part (stream <stream>) (start <fixnum>) (end <fixnum>) -> Text)",
          "What a text output was given between two times at which it had these sizes.")
{
    const char *bytes = input_bytes(as_input(as_stream(arguments[0])->gathered));
    size_t start = fixnum_to_size(arguments[1]);
    size_t size = fixnum_to_size(arguments[2]) - start;
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    return text_from_utf8(thread, bytes + start, size);
}

// Waiting

PRIMITIVE(wait_for_stream, "(%wait-for-stream (stream <stream>) for-output ->)",
          "Waits until the stream's descriptor is ready. Nothing else waits but %wait-for-any.")
{
    const Channel *channel = stream_channel(thread, as_stream(arguments[0]));
    bool for_output = is_true(arguments[1]);
    if (channel && (for_output || !channel->is_stuck))
        channel_wait(channel, for_output);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(wait_for_any, "(%wait-for-any (streams <pair> <null>) (seconds <flonum>) -> List)",
          "Waits until some streams can be read, or else written to, and yields those. After the "
          "seconds or a signal, it yields nothing.")
{
    size_t stream_count = (size_t)list_length(arguments[0]);
    struct pollfd *requests = memory_allocate(stream_count + 1, sizeof *requests);
    struct pollfd *request = requests;
    for (Value streams = arguments[0]; streams != NOTHING; streams = rest(streams), request++) {
        const Stream *stream = as_stream(first(streams));
        request->fd = stream->descriptor == FALSE ? -1 : (int)fixnum_value(stream->descriptor);
        request->events = stream->input != NOTHING ? POLLIN : POLLOUT;
    }
    channels_wait(requests, stream_count, real_to_double(arguments[1]));
    ListBuilder ready = EMPTY_LIST_BUILDER;
    request = requests;
    for (Value streams = arguments[0]; streams != NOTHING; streams = rest(streams), request++)
        if (request->revents != 0)
            list_add(thread, &ready, first(streams));
    free(requests);
    return ready.list;
}

// Input

PRIMITIVE(fill_stream, "(%fill-stream! (stream <stream>) ->)", "Receives some more input.")
{
    return no_values_unless_failed(thread, stream_fill(thread, as_stream(arguments[0])));
}

PRIMITIVE(is_stream_received, "(%stream-received? (stream <stream>) -> <boolean>)",
          "Whether all of an input stream has arrived.")
{
    const Input *input = stream_input(thread, as_stream(arguments[0]));
    return input ? input->is_complete : FAILURE;
}

PRIMITIVE(peek_stream, "(%peek-stream (stream <stream>) -> Anything)",
          "True if there is more to take, eof, or false if the stream must be filled first.")
{
    return stream_peek(thread, as_stream(arguments[0]));
}

PRIMITIVE(take_octet, "(%take-octet! (stream <stream>) -> Anything)",
          "The next octet, eof, or false if the stream must be filled first.")
{
    return stream_take_octet(thread, as_stream(arguments[0]));
}

PRIMITIVE(take_character, "(%take-character! (stream <stream>) -> Anything)",
          "The next character, eof, or false if the stream must be filled first.")
{
    return stream_take_character(thread, as_stream(arguments[0]));
}

PRIMITIVE(take_line, "(%take-line! (stream <stream>) (scanned <fixnum>) -> Anything)",
          "The next line, eof, or if the stream must be filled first, the next value of scanned.")
{
    return stream_take_line(thread, as_stream(arguments[0]), fixnum_to_size(arguments[1]));
}

PRIMITIVE(take_received, "(%take-received! (stream <stream>) -> Anything)",
          "What remains of a stream that has all arrived, as a text or a bytevector.")
{
    return stream_take_rest(thread, as_stream(arguments[0]));
}

PRIMITIVE(take_end, "(%take-end! (stream <stream>) -> <eof>)",
          "Yields eof, and lets an input stream look for more next time.")
{
    return stream_take_end(as_stream(arguments[0]));
}

PRIMITIVE(skip_blank_rest, "(%skip-blank-rest! (stream <stream>) ->)",
          "Takes the rest of an input stream's line, if that is only blanks and a comment.")
{
    stream_skip_blank_rest(as_stream(arguments[0]));
    return yield_values(thread, NOTHING);
}

// Output

PRIMITIVE(put_text, "(%put-text! (stream <stream>) (text Text) ->)", "Adds to a stream's output.")
{
    return no_values_unless_failed(thread, stream_put_text(thread, as_stream(arguments[0]),
                                                           text_bytes(arguments[1]),
                                                           text_size(arguments[1])));
}

PRIMITIVE(put_octets, "(%put-octets! (stream <stream>) (octets <bytevector>) ->)",
          "Adds octets to a stream's output, whatever its encoding.")
{
    return no_values_unless_failed(thread,
                                   stream_put_octets(thread, as_stream(arguments[0]),
                                                     (const char *)vector_bytes(arguments[1]),
                                                     vector_length(arguments[1])));
}

PRIMITIVE(is_output_pending, "(%output-pending? (stream <stream>) -> <boolean>)",
          "Whether a stream has output that has not been sent.")
{
    const Channel *channel = stream_channel(thread, as_stream(arguments[0]));
    return boolean(channel && channel_has_pending(channel));
}

PRIMITIVE(is_output_due, "(%output-due? (stream <stream>) -> <boolean>)",
          "Whether a stream should be flushed now.")
{
    const Channel *channel = stream_channel(thread, as_stream(arguments[0]));
    return boolean(channel && channel->is_due);
}

PRIMITIVE(send_output, "(%send-output! (stream <stream>) -> Anything)",
          "Sends some pending output. True if this is standard output, and nobody reads it.")
{
    return stream_send(thread, as_stream(arguments[0]));
}

PRIMITIVE(try_sending_output, "(%try-sending-output! (stream <stream>) -> <boolean>)",
          "Sends some pending output, or yields false and leaves the failure for the next flush.")
{
    Channel *channel = stream_channel(thread, as_stream(arguments[0]));
    return boolean(channel && channel_send(channel) == 0);
}

PRIMITIVE(flush_files, "(%flush-files ->)",
          "Flushes every open file. Fails too if the collector could not flush one that it closed.")
{
    Buffer path = {0};
    int error = channels_flush_files(thread->runtime, &path);
    if (error == 0)
        return yield_values(thread, NOTHING);
    fail_on_path(thread, "write to", text_from_foreign(thread, path.bytes, path.size), error);
    buffer_free(&path);
    return FAILURE;
}
