// Non-blocking stream primitives. lib/io/streaming.bard calls them, and parks until they succeed.
#include <errno.h>

#include "base/buffer.h"
#include "base/utf8.h"
#include "data/collections/list.h"
#include "data/collections/vector.h"
#include "data/numbers/number.h"
#include "data/text/text.h"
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
          "An input stream that reads the text. Source positions use name in place of a file's "
          "name.")
{
    return text_input_stream(thread, arguments[0], arguments[1]);
}

PRIMITIVE(make_text_output, "(%text-output (limit <fixnum> <boolean>) -> <stream>)",
          "An output stream that gathers text in memory. Unless limit is false, printing to the "
          "stream may stop after that many bytes.")
{
    return text_output_stream(thread, arguments[0]);
}

PRIMITIVE(open_file,
          "(%open-file (path Text) (direction <fixnum>) holds-octets (encoding Text <null>) -> "
          "Anything)",
          "Starts a blocking job that opens a file. Its result is the stream, or false if the file "
          "is a FIFO that has no reader yet.")
{
    return file_stream(thread, arguments[0], (Direction)fixnum_value(arguments[1]),
                       (Format){is_true(arguments[2]), arguments[3]});
}

PRIMITIVE(fed_stream,
          "(%fed-stream (name Text) holds-octets (encoding Text <null>) feeder -> "
          "<stream> Integer)",
          "An input stream on a new pipe, and the descriptor of the pipe's writing end. The "
          "library calls (feeder true) when it needs more input, and (feeder false) when it wants "
          "no more.")
{
    int far_end = -1;
    Value stream = pipe_stream(thread, arguments[0], DIRECTION_INPUT,
                               (Format){is_true(arguments[1]), arguments[2]}, &far_end);
    if (stream == FAILURE)
        return FAILURE;
    as_stream(stream)->feeder = arguments[3];
    return yield_values(thread, cons(thread, stream, cons(thread, fixnum(far_end), NOTHING)));
}

PRIMITIVE(stream_feeder, "(%feeder (stream <stream>) -> Anything)",
          "The feeder that %fed-stream gave the stream, or nothing.")
{
    return as_stream(arguments[0])->feeder;
}

PRIMITIVE(detach_stream, "(%detach-stream! (stream <stream>) ->)",
          "Closes a stream's file. Input that is already buffered can still be read.")
{
    HOLD_STREAM(stream, arguments[0]);
    stream_detach(thread, stream);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(prepare_to_close, "(%prepare-to-close! (stream <stream>) -> <boolean>)",
          "Limits how long the flush before closing may wait for a peer. Yields whether the stream "
          "is still open.")
{
    HOLD_STREAM(stream, arguments[0]);
    stream_prepare_to_close(thread, stream);
    return stream->is_open;
}

PRIMITIVE(make_durable, "(%make-durable! (stream <stream>) is-executable ->)",
          "For a stream that replaces a file: makes closing the stream wait until the new file "
          "has been synced to the disk.")
{
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    if (channel)
        channel_make_durable(channel, is_true(arguments[1]));
    return yield_values(thread, NOTHING);
}

PRIMITIVE(start_syncing, "(%start-syncing! (stream <stream>) -> Anything)",
          "Starts a blocking job that syncs the flushed output to the disk. Yields nothing unless "
          "the stream writes to a file.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    if (!channel || channel->kind != CHANNEL_FILE || stream->is_output != TRUE)
        return NOTHING;
    BlockingJob *job = channel_sync_later(channel);
    return job ? blocking_job_perform(thread, job, stream->name)
               : fail_on_path(thread, "write to", stream->name, errno);
}

PRIMITIVE(start_closing, "(%start-closing! (stream <stream>) commit -> Anything)",
          "Starts a blocking job that closes a stream without flushing it. If the stream was "
          "opened to replace a file, the file is replaced only if commit is true.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_close(thread, stream, is_true(arguments[1]));
}

// Asking

PRIMITIVE(stream_name, "(%stream-name (stream <stream>) -> Text)",
          "A stream's path, or the name that messages use for it.")
{
    return as_stream(arguments[0])->name;
}

PRIMITIVE(is_stream_open, "(%stream-open? (stream <stream>) -> <boolean>)",
          "Whether a stream has not been closed.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream->is_open;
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
          "The text written so far to a stream from %text-output, or false for any other stream.")
{
    HOLD_STREAM(stream, arguments[0]);
    Value gathered = stream->gathered;
    if (gathered == NOTHING)
        return FALSE;
    size_t size = input_size(as_input(gathered));
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    return text_from_utf8(thread, input_bytes(as_input(gathered)), size);
}

PRIMITIVE(gathered_size, "(%gathered-size (stream <stream>) -> <fixnum>)",
          "The number of bytes written so far to a stream from %text-output, or zero for any "
          "other stream.")
{
    HOLD_STREAM(stream, arguments[0]);
    Value gathered = stream->gathered;
    return size_to_fixnum(gathered == NOTHING ? 0 : input_size(as_input(gathered)));
}

PRIMITIVE(gathered_part,
          "(%gathered-part (stream <stream>) (start <fixnum>) (end <fixnum>) -> Text)",
          "The text between two byte offsets of a stream from %text-output. Both offsets must "
          "come from %gathered-size.")
{
    HOLD_STREAM(stream, arguments[0]);
    const char *bytes = input_bytes(as_input(stream->gathered));
    size_t start = fixnum_to_size(arguments[1]);
    size_t size = fixnum_to_size(arguments[2]) - start;
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    return text_from_utf8(thread, bytes + start, size);
}

// Waiting

PRIMITIVE(wait_for_stream, "(%wait-for-stream (stream <stream>) for-output (seconds Real))",
          "Parks the actor until the stream may be ready, or is closed, or the seconds have "
          "passed.")
{
    offer_standard_output(thread);
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    if (channel)
        channel_park(thread, channel, is_true(arguments[1]), false, real_to_double(arguments[2]));
    return NOTHING;
}

PRIMITIVE(stream_descriptor, "(%stream-descriptor (stream <stream>) -> Anything)",
          "A stream's descriptor, or false. Pass it to %park only if no other actor can close the "
          "stream.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream->descriptor;
}

PRIMITIVE(is_connection, "(%connection? (stream <stream>) -> <boolean>)",
          "Whether a stream is on a connected socket.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    return boolean(channel && channel->kind == CHANNEL_CONNECTION);
}

PRIMITIVE(is_on_terminal, "(%on-terminal? (stream <stream>) -> <boolean>)",
          "Whether an input stream is on a terminal.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    return boolean(channel && channel->buffering == BUFFER_LINES);
}

// Input

PRIMITIVE(fill_stream, "(%fill-stream! (stream <stream>) may-park)",
          "Reads more input into a stream's buffer. If none is available and may-park is true, "
          "parks the actor until there may be some.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_fill(thread, stream, is_true(arguments[1]));
}

PRIMITIVE(is_stream_received, "(%stream-received? (stream <stream>) -> <boolean>)",
          "Whether all of an input stream has arrived.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Input *input = stream_input(thread, stream);
    return input ? input->is_complete : FAILURE;
}

PRIMITIVE(peek_stream, "(%peek-stream (stream <stream>) -> Anything)",
          "Yields true if input is buffered, eof at the end, or false if the stream must be "
          "filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_peek(thread, stream);
}

PRIMITIVE(take_octet, "(%take-octet! (stream <stream>) -> Anything)",
          "The next octet, eof, or false if the stream must be filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_octet(thread, stream);
}

PRIMITIVE(take_character, "(%take-character! (stream <stream>) -> Anything)",
          "The next character, eof, or false if the stream must be filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_character(thread, stream);
}

PRIMITIVE(take_line, "(%take-line! (stream <stream>) -> Anything)",
          "The next line, eof, or false if the stream must be filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_line(thread, stream);
}

// Whether more than `limit` characters have arrived with no line end among them.
static bool is_line_too_long(const Input *input, size_t limit)
{
    if (input_size(input) <= limit)
        return false;
    const char *bytes = input_bytes(input);
    size_t characters = 0;
    size_t continuations = 0;
    for (size_t index = 0; index < input_size(input); index++) {
        if (bytes[index] == '\n' || bytes[index] == '\r')
            return false;
        // Stray continuation bytes count as characters, so that invalid UTF-8 is bounded too.
        bool continues = ((uint8_t)bytes[index] & 0xC0) == 0x80 && continuations < UTF8_LONGEST - 1;
        continuations = continues ? continuations + 1 : 0;
        if (!continues && ++characters > limit)
            return true;
    }
    return false;
}

PRIMITIVE(take_short_line, "(%take-short-line! (stream <stream>) (limit <fixnum>) -> Anything)",
          "Like %take-line!, but takes nothing and yields true if the line has more than limit "
          "characters.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    return is_line_too_long(input, fixnum_to_size(arguments[1])) ? TRUE
                                                                 : stream_take_line(thread, stream);
}

PRIMITIVE(take_octets,
          "(%take-octets! (stream <stream>) (least <fixnum>) (most <fixnum>) -> Anything)",
          "Yields a bytevector of between least and most octets, or fewer if the stream ends. "
          "Yields eof at the end, or false if the stream must be filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_octets(thread, stream, fixnum_to_size(arguments[1]),
                              fixnum_to_size(arguments[2]));
}

PRIMITIVE(take_received, "(%take-received! (stream <stream>) -> Anything)",
          "The rest of the input, as a text or a bytevector. Call it once %stream-received? is "
          "true.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_rest(thread, stream);
}

PRIMITIVE(take_end, "(%take-end! (stream <stream>) -> <eof>)",
          "Yields eof, and clears the end-of-file state, since a terminal or a growing file may "
          "have more input later.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_take_end(stream);
}

PRIMITIVE(skip_blank_rest, "(%skip-blank-rest! (stream <stream>) ->)",
          "Takes the rest of an input stream's line, if that is only blanks and a comment.")
{
    HOLD_STREAM(stream, arguments[0]);
    stream_skip_blank_rest(stream);
    return yield_values(thread, NOTHING);
}

// Output

PRIMITIVE(put_text, "(%put-text! (stream <stream>) (text Text) ->)", "Adds to a stream's output.")
{
    HOLD_STREAM(stream, arguments[0]);
    return no_values_unless_failed(thread, stream_put_text(thread, stream, text_bytes(arguments[1]),
                                                           text_size(arguments[1])));
}

PRIMITIVE(put_octets, "(%put-octets! (stream <stream>) (octets <bytevector>) ->)",
          "Adds octets to a stream's output, whatever its encoding.")
{
    HOLD_STREAM(stream, arguments[0]);
    return no_values_unless_failed(thread,
                                   stream_put_octets(thread, stream,
                                                     (const char *)vector_bytes(arguments[1]),
                                                     vector_length(arguments[1])));
}

PRIMITIVE(finish_text, "(%finish-text! (stream <stream>) ->)",
          "Moves any bytes that a stream's text encoder is still holding to the stream's output.")
{
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    if (channel)
        channel_finish_text(channel);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(is_output_pending, "(%output-pending? (stream <stream>) -> <boolean>)",
          "Whether a stream has output that has not been sent.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    return channel ? boolean(channel_has_pending(channel)) : stream->was_cut_off;
}

PRIMITIVE(is_output_due, "(%output-due? (stream <stream>) -> <boolean>)",
          "Whether a stream should be flushed now.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    return boolean(channel && channel->is_due);
}

PRIMITIVE(send_output, "(%send-output! (stream <stream>) -> Anything)",
          "Sends pending output, and parks if some is left. Yields true if this is standard output "
          "and its pipe is broken.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_send(thread, stream);
}

PRIMITIVE(try_sending_output, "(%try-sending-output! (stream <stream>) -> <boolean>)",
          "Sends some pending output without parking. On an error it yields false, and leaves the "
          "next flush to report the error.")
{
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    int error = channel ? channel_send(thread, channel) : EBADF;
    return boolean(error == 0 || error == EAGAIN);
}

PRIMITIVE(flush_files, "(%flush-files ->)",
          "Flushes every open file. It also reports an earlier failure to flush a file that the "
          "garbage collector closed.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    Buffer path = {0};
    int error = channels_flush(thread->runtime, &path);
    if (error == 0)
        return yield_values(thread, NOTHING);
    fail_on_path(thread, "write to", text_from_foreign(thread, path.bytes, path.size), error);
    buffer_free(&path);
    return FAILURE;
}
