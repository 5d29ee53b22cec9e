// Filling a stream's input from its channel, decoding if need be, and taking octets, characters and
// lines from that input.
#include <errno.h>

#include "actors/events.h"
#include "base/utf8.h"
#include "data/collections/vector.h"
#include "data/failure.h"
#include "data/text/text.h"
#include "io/stream.h"

#define BLOCK_SIZE (64 * KIBIBYTE)
#define LEAST_ROOM (4 * KIBIBYTE)

Input *stream_input(Thread *thread, const Stream *stream)
{
    if (LIKELY(stream->is_open == TRUE && stream->input != NOTHING))
        return as_input(stream->input);
    fail(thread, IO_ERROR, "cannot read from %v: it is %s", stream->name,
         stream->is_open == FALSE    ? "closed"
         : stream->is_output == TRUE ? "an output stream"
                                     : "not a connection");
    return NULL;
}

// Filling

// Latin-1 would read a byte from 0x80 to 0x9F as a control character. In windows-1252 all but five
// of them are quotation marks, dashes and the like.
static const char *likely_encodings(uint8_t byte)
{
    static const uint8_t unassigned[] = {0x81, 0x8D, 0x8F, 0x90, 0x9D};
    if (memchr(unassigned, byte, sizeof unassigned))
        return " (windows-1252 has no such byte)";
    if (byte >= 0xA0)
        return ", such as \"windows-1252\" or \"latin-1\"";
    return byte >= 0x80 ? ", such as \"windows-1252\"" : "";
}

static Value fail_to_decode(Thread *thread, const Stream *stream, size_t offset, char byte)
{
    const Channel *channel = stream_channel(thread, stream);
    bool is_wide = channel && converter_unit_size(channel->decoder) > 1;
    char hexadecimal[] = {"0123456789ABCDEF"[(uint8_t)byte >> 4], "0123456789ABCDEF"[byte & 15], 0};
    return fail(thread, IO_ERROR,
                "cannot decode %v: invalid byte 0x%s at offset %z; open it with the right "
                "encoding:%s",
                stream->name, hexadecimal, offset, is_wide ? "" : likely_encodings((uint8_t)byte));
}

static bool starts_with(const Buffer *buffer, const char *prefix)
{
    return buffer->size >= strlen(prefix) && memcmp(buffer->bytes, prefix, strlen(prefix)) == 0;
}

static void drop_front(Buffer *buffer, size_t size)
{
    buffer->size -= size;
    memmove(buffer->bytes, buffer->bytes + size, buffer->size);
}

// Moves what can be decoded into the input, and notes whether the next undecoded byte is wrong.
// Returns whether there was anything to move.
static bool decode(Thread *thread, Stream *stream, Channel *channel, bool is_at_end)
{
    Buffer *undecoded = &channel->undecoded;
    Buffer decoded = {0};
    Conversion conversion = {undecoded->size, false};
    buffer_reserve(&decoded, 1);
    if (channel->decoder)
        conversion = convert(channel->decoder, undecoded->bytes, undecoded->size, &decoded);
    else
        buffer_add(&decoded, undecoded->bytes, undecoded->size);
    drop_front(undecoded, conversion.size);
    channel->is_stuck = conversion.is_stuck || (is_at_end && undecoded->size > 0);
    if (is_at_end || channel->is_stuck)
        converter_finish(channel->decoder, &decoded);
    bool has_advanced = conversion.size > 0 || decoded.size > 0;
    if (stream->may_have_mark == TRUE && starts_with(&decoded, UTF8_MARK))
        drop_front(&decoded, strlen(UTF8_MARK));
    if (has_advanced)
        stream->may_have_mark = FALSE;
    Input *input = as_input(stream->input);
    memcpy(input_reserve(thread, input, decoded.size), decoded.bytes, decoded.size);
    input_extend(input, decoded.size);
    buffer_free(&decoded);
    return has_advanced;
}

bool stream_has_decoded_ahead(Thread *thread, Stream *stream)
{
    Channel *channel = stream_channel(thread, stream);
    const Input *input = as_input(stream->input);
    if (input_size(input) > 0 || channel->undecoded.size > 0)
        return true;
    // The decoder may be holding a letter back. The fill that received it reserved space for it.
    return channel->undecoded.bytes && decode(thread, stream, channel, true);
}

// The three ways of filling return false if there is nothing to receive yet.
static Value fail_to_receive(Thread *thread, const Stream *stream, int error)
{
    return error == EAGAIN ? FALSE : stream_fail(thread, "read", stream, error);
}

static Value fill_by_decoding(Thread *thread, Stream *stream, Channel *channel)
{
    Buffer *undecoded = &channel->undecoded;
    Input *input = as_input(stream->input);
    bool seeks_mark = stream->may_have_mark == TRUE && !channel->decoder;
    size_t size = LEAST_ROOM;
    // The text before a wrong byte is delivered first, and the error after it.
    if (!channel->is_stuck) {
        int error = channel_receive(thread, channel, buffer_reserve(undecoded, size), &size);
        if (error != 0)
            return fail_to_receive(thread, stream, error);
        undecoded->size += size;
        if (seeks_mark && size > 0 && may_become_mark(undecoded->bytes, undecoded->size))
            return NOTHING;
    }
    const WideMark *mark = seeks_mark ? wide_mark_in(undecoded->bytes, undecoded->size) : NULL;
    if (mark && !converter_follow_mark(&channel->decoder, mark, true))
        return stream_fail(thread, "decode", stream, errno);
    if (!decode(thread, stream, channel, size == 0) && channel->is_stuck) {
        fail_to_decode(thread, stream, channel->received - undecoded->size, undecoded->bytes[0]);
        // Skip a whole code unit, so that the rest of a UTF-16 file stays aligned.
        drop_front(undecoded, smaller_size(converter_unit_size(channel->decoder), undecoded->size));
        channel->is_stuck = undecoded->size > 0;
        return FAILURE;
    }
    input->is_complete = boolean(size == 0 && !channel->is_stuck);
    return NOTHING;
}

static Value fill_directly(Thread *thread, Stream *stream, Channel *channel)
{
    Input *input = as_input(stream->input);
    size_t size = input_room(input);
    int error = channel_receive(thread, channel, input_reserve(thread, input, size), &size);
    if (error != 0)
        return fail_to_receive(thread, stream, error);
    input_extend(input, size);
    input->is_complete = boolean(size == 0);
    return NOTHING;
}

// There may be thousands of connections, so each buffer grows only by the bytes that have arrived.
static Value fill_sparingly(Thread *thread, Stream *stream, Channel *channel)
{
    Input *input = as_input(stream->input);
    char block[BLOCK_SIZE];
    size_t size = sizeof block;
    // Received bytes cannot be put back, so reserve space beforehand if that could fail. The heap
    // never refuses a buffer of at most two blocks.
    if (source_size(input->source) > size && !input_reserve(thread, input, size))
        return fail_heap_full(thread);
    int error = channel_receive(thread, channel, block, &size);
    if (error != 0)
        return fail_to_receive(thread, stream, error);
    char *end = input_reserve(thread, input, size);
    if (!end)
        return fail(thread, LIMIT_ERROR, "the heap has no room for what %v sends", stream->name);
    memcpy(end, block, size);
    input_extend(input, size);
    input->is_complete = boolean(size == 0);
    return NOTHING;
}

static Value fill_from_source(Thread *thread, Stream *stream, Channel *channel)
{
    Input *input = as_input(stream->input);
    bool decodes = channel->decoder || stream->may_have_mark == TRUE;
    if (!decodes && channel->kind == CHANNEL_CONNECTION && input_size(input) < BLOCK_SIZE)
        return fill_sparingly(thread, stream, channel);
    // No encoding decodes one byte to more than four characters, which bounds the space needed.
    size_t least = decodes ? (LEAST_ROOM + channel->undecoded.size) * 4 * UTF8_LONGEST : LEAST_ROOM;
    if (input_room(input) < least && !input_reserve(thread, input, least + BLOCK_SIZE))
        return fail_heap_full(thread);
    return decodes ? fill_by_decoding(thread, stream, channel)
                   : fill_directly(thread, stream, channel);
}

// Pending output is sent before waiting for input, since the peer may need it in order to answer.
// But the peer may also be waiting for us to read, so sending must not block. A failure to send is
// left for the next flush.
static Value await_input(Thread *thread, Stream *stream, Channel *channel)
{
    offer_standard_output(thread);
    channel_finish_text(channel);
    bool has_more_to_send =
        channel->kind == CHANNEL_CONNECTION && channel_send(thread, channel) == EAGAIN;
    int error = channel_stall(thread, channel, false, has_more_to_send);
    return error == 0 ? NOTHING : stream_fail(thread, "read", stream, error);
}

Value stream_fill(Thread *thread, Stream *stream, bool may_park)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    Channel *channel = stream_channel(thread, stream);
    if (!channel) {
        input->is_complete = TRUE;
        return NOTHING;
    }
    // With several readers, one may receive the bytes that another is waiting for. So this actor
    // checks the input again before it parks, and those that are parked already are woken.
    bool follows_other_reader = channel->reader && channel->reader != current_task(thread);
    channel->has_several_readers |= follows_other_reader;
    channel->reader = current_task(thread);
    Value outcome = fill_from_source(thread, stream, channel);
    if (outcome == FALSE)
        return may_park && !follows_other_reader ? await_input(thread, stream, channel) : NOTHING;
    if (channel->has_several_readers)
        events_wake_readers(scheduler_events(thread->runtime), channel->descriptor);
    if (stream->is_after_cr == TRUE && input_size(input) > 0) {
        input_consume(input, input_bytes(input)[0] == '\n');
        stream->is_after_cr = FALSE;
    }
    return outcome;
}

// Taking

Value stream_take_end(Stream *stream)
{
    if (stream->descriptor != FALSE)
        as_input(stream->input)->is_complete = FALSE;
    return END_OF_FILE;
}

static Value ask_for_more(Thread *thread, Stream *stream)
{
    Input *input = as_input(stream->input);
    if (input->is_complete == TRUE)
        return stream_take_end(stream);
    input_forget_consumed(thread, input);
    return FALSE;
}

// Reports invalid UTF-8. An input can hold that only if it was filled without a decoder, or if
// read-octet has taken part of a character.
static Value fail_at_invalid(Thread *thread, const Stream *stream, size_t index)
{
    const Input *input = as_input(stream->input);
    const Channel *channel = stream_channel(thread, stream);
    size_t received = channel && !channel->decoder ? channel->received : source_size(input->source);
    return fail_to_decode(thread, stream, received - input_size(input) + index,
                          input_bytes(input)[index]);
}

static Value text_in_front(Thread *thread, const Stream *stream, size_t size)
{
    const char *bytes = input_bytes(as_input(stream->input));
    size_t valid = utf8_valid_size(bytes, size);
    if (valid < size)
        return fail_at_invalid(thread, stream, valid);
    return text_from_utf8(thread, bytes, size);
}

static Value octets_in_front(Thread *thread, const Input *input, size_t size)
{
    Bytes *octets = allocate_bytes(thread, LAYOUT_BYTEVECTOR, size);
    memcpy(octets->bytes, input_bytes(input), size);
    return object_value(octets);
}

Value stream_peek(Thread *thread, Stream *stream)
{
    const Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    return input_size(input) > 0 ? TRUE : ask_for_more(thread, stream);
}

Value stream_take_octet(Thread *thread, Stream *stream)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    if (input_size(input) == 0) {
        const Channel *channel = stream_channel(thread, stream);
        if (channel && channel->received == 0)
            stream->may_have_mark = FALSE;
        return ask_for_more(thread, stream);
    }
    uint8_t octet = (uint8_t)input_bytes(input)[0];
    input_consume(input, 1);
    return fixnum(octet);
}

Value stream_take_octets(Thread *thread, Stream *stream, size_t least, size_t most)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    size_t size = smaller_size(input_size(input), most);
    if (size < least && (size == 0 || input->is_complete == FALSE))
        return ask_for_more(thread, stream);
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    Value octets = octets_in_front(thread, input, size);
    input_consume(input, size);
    return octets;
}

Value stream_take_character(Thread *thread, Stream *stream)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    const char *bytes = input_bytes(input);
    size_t available = input_size(input);
    if (available == 0 || (available < utf8_size(bytes[0]) && input->is_complete == FALSE))
        return ask_for_more(thread, stream);
    size_t size = utf8_size(bytes[0]);
    if ((uint8_t)bytes[0] >= 0x80 && utf8_valid_size(bytes, smaller_size(size, available)) < size) {
        fail_at_invalid(thread, stream, 0);
        input_consume(input, 1);
        return FAILURE;
    }
    input_consume(input, size);
    return character(utf8_decode(bytes));
}

// Consumes the line's `size` bytes, and its terminator if it has one.
static void consume_line(Stream *stream, size_t size)
{
    Input *input = as_input(stream->input);
    input_consume(input, size);
    const char *end = input_bytes(input);
    size_t left = input_size(input);
    if (left == 0)
        return;
    stream->is_after_cr = boolean(end[0] == '\r' && left == 1);
    input_consume(input, end[0] == '\r' && left > 1 && end[1] == '\n' ? 2 : 1);
}

Value stream_take_line(Thread *thread, Stream *stream)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    size_t available = input_size(input);
    size_t size =
        input->searched > input->offset ? fixnum_to_size(input->searched - input->offset) : 0;
    size += find_line_end(input_bytes(input) + size, available - size);
    if (size == available && (size == 0 || input->is_complete == FALSE)) {
        input->searched = input->offset + size_to_fixnum(size);
        return ask_for_more(thread, stream);
    }
    if (size > BLOCK_SIZE && !heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    Value line = text_in_front(thread, stream, size);
    consume_line(stream, size);
    return line;
}

Value stream_take_rest(Thread *thread, Stream *stream)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    size_t size = input_size(input);
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    Value contents = stream->holds_octets == TRUE ? octets_in_front(thread, input, size)
                                                  : text_in_front(thread, stream, size);
    input_consume(input, size);
    stream_take_end(stream);
    return contents;
}

void stream_skip_blank_rest(Stream *stream)
{
    const Input *input = as_input(stream->input);
    const char *bytes = input_bytes(input);
    size_t available = input_size(input);
    size_t size = 0;
    while (size < available && (bytes[size] == ' ' || bytes[size] == '\t'))
        size++;
    if (size < available && bytes[size] == ';')
        size += utf8_valid_size(bytes + size, find_line_end(bytes + size, available - size));
    if (size < available && (bytes[size] == '\n' || bytes[size] == '\r'))
        consume_line(stream, size);
}
