// Streams, on a channel or in memory.
//
// Received bytes are kept in an input buffer (syntax/input.h), as UTF-8 unless the stream holds
// octets. Nothing here blocks. A function that finds too few bytes there returns false, and the
// library then calls stream_fill(), which may park the actor, and tries again. Output is likewise
// only buffered here, and the library flushes it when the channel's `is_due` is set.
//
// Each primitive holds its stream's lock from start to end, and the functions here expect that. So
// one line, datum or printout is taken or added whole, and no actor waits with a lock held.
#ifndef BARD_IO_STREAM_H
#define BARD_IO_STREAM_H

#include "heap/world.h"
#include "io/channel.h"
#include "syntax/input.h"

typedef struct {
    Header header;
    Value name;       // a text
    Value descriptor; // or false, in memory and when closed
    Value channel;    // its address, which reads as a fixnum, unless it is a standard one
    Value input;      // or nothing
    Lock lock;        // unused if there is an input, whose own lock is used instead
    Value is_output;
    Value is_open;
    Value was_cut_off; // whether it was closed in the middle of a write
    Value holds_octets;
    Value may_have_mark; // whether a byte-order mark has still to be looked for
    Value is_after_cr;   // whether the last line ended in a CR, so that an LF is skipped
    Value gathered;      // for a text output, the Input that buffers its text; or nothing
    Value limit;         // the size beyond which gathered text is not needed, or false
    Value has_positions; // whether it reads a text, or a regular file with no encoding given
    Value follows_path;  // whether it reopens its path when the file is replaced
    Value is_read_only;  // whether it must open that file again before it can write
    Value bookmarks;     // positions that the library caches; cleared when the file changes
    Value feeder;        // a procedure to call for more input to its pipe, or nothing
    Value stamp;         // a fixnum that changes whenever the file does
} Stream;

static inline Stream *as_stream(Value stream)
{
    return object_address(stream);
}

// Returns null if the stream is in memory or closed.
static inline Channel *stream_channel(const Thread *thread, const Stream *stream)
{
    if (stream->descriptor == FALSE)
        return NULL;
    return stream->channel
               ? (Channel *)stream->channel
               : standard_channel(thread->runtime, (int)fixnum_value(stream->descriptor));
}

// Locks the stream and returns the lock, or returns null if there is only one thread.
static inline Lock *hold_stream(const Thread *thread, Stream *stream)
{
    if (LIKELY(!thread->runtime->is_shared))
        return NULL;
    Lock *lock = stream->input != NOTHING ? &as_input(stream->input)->lock : &stream->lock;
    lock_take(lock);
    return lock;
}

static inline void unlock_stream(Lock *const *lock)
{
    if (*lock)
        lock_release(*lock);
}

// Declares `name` as the stream, which is locked until the end of the block.
#define HOLD_STREAM(name, value)           \
    Stream *const name = as_stream(value); \
    MAYBE_UNUSED ON_LEAVING(unlock_stream) \
    Lock *const held = hold_stream(thread, name)

typedef struct {
    bool holds_octets;
    Value encoding; // a text, or nothing
} Format;

Value standard_stream(Thread *thread, int descriptor);
Value text_input_stream(Thread *thread, Value name, Value text);
Value text_output_stream(Thread *thread, Value limit);

// Checks the encoding, and returns false after failing. Call this before opening a file, so that an
// unknown encoding does not leave the file truncated.
bool stream_knows_encoding(Thread *thread, Value name, Format format);
// Takes the channel over, even if it fails.
Value stream_on_channel(Thread *thread, Value name, Channel *channel, Direction direction,
                        Format format);

// Opens a file by blocking_job_perform(). The job reports the stream, or false if the file is a
// FIFO that has no reader yet.
Value file_stream(Thread *thread, Value path, Direction direction, Format format);

// For reading and writing a file that need not exist yet. See stream_position.c.
Value path_stream(Thread *thread, Value path, bool holds_octets);

// On one end of a new pipe. Unless this fails, the caller closes the descriptor `*far_end`.
Value pipe_stream(Thread *thread, Value name, Direction direction, Format format, int *far_end);

// The stream then owns the channel.
void stream_attach(Thread *thread, Stream *stream, Channel *channel);

// The functions below may return FAILURE. Otherwise they return nothing, except as noted.

// Closes the channel. What has been received stays readable.
void stream_detach(Thread *thread, Stream *stream);
// Keeps the flush before closing from waiting for ever on a peer that does not read.
void stream_prepare_to_close(Thread *thread, Stream *stream);
// Closes it without flushing, and commits a replacement if asked. It may return a job's ticket.
Value stream_close(Thread *thread, Stream *stream, bool commit);

// stream_input.c

// Returns the stream's input. Fails and returns null if the stream is closed or not for input.
Input *stream_input(Thread *thread, const Stream *stream);

// Receives once from the channel. If there is nothing yet and it `may_park`, the task parks.
Value stream_fill(Thread *thread, Stream *stream, bool may_park);

// Whether a stream with a decoder has received anything that the program has not taken.
bool stream_has_decoded_ahead(Thread *thread, Stream *stream);

// Each returns what it took, END_OF_FILE, or false if the stream must be filled first.
Value stream_take_octet(Thread *thread, Stream *stream);
Value stream_take_character(Thread *thread, Stream *stream);
Value stream_take_line(Thread *thread, Stream *stream);
// A bytevector of at least `least` octets, unless the stream ends first, and at most `most`.
Value stream_take_octets(Thread *thread, Stream *stream, size_t least, size_t most);

// All that has arrived: a text, or a bytevector if the stream holds octets.
Value stream_take_rest(Thread *thread, Stream *stream);

// True if there is a byte to take, END_OF_FILE, or false if the stream must be filled first.
Value stream_peek(Thread *thread, Stream *stream);

// Returns END_OF_FILE. A terminal or a growing file may have more after that.
Value stream_take_end(Stream *stream);

// Takes the rest of the line if it has arrived, and is only blanks and a comment.
void stream_skip_blank_rest(Stream *stream);

// stream_position.c. Offsets count octets, and the caller has flushed the stream.

// Drops the bookmarks and what was read ahead, if the file has changed.
Value stream_refresh(Thread *thread, Stream *stream);

// The offset of the next octet, or false if the stream has a decoder, since decoded input does not
// match the file's offsets.
Value stream_offset(const Thread *thread, const Stream *stream);
// In octets, or undefined.
Value stream_size(const Thread *thread, const Stream *stream);

// At offset zero, `is_text` says to look for a byte-order mark again.
Value stream_seek(Thread *thread, Stream *stream, size_t offset, bool is_text);

// The mark of UTF-16 or UTF-32 that makes a stream with positions decode its file, or null.
const WideMark *stream_wide_mark(const Thread *thread, const Stream *stream);
// Whether the file has such a mark, and its last line has no line terminator.
bool stream_ends_mid_line(const Thread *thread, const Stream *stream);

// Makes the channel of a file that is also read ready to write at the stream's offset.
Value stream_turn_to_output(Thread *thread, Stream *stream, bool is_text);

// Replaces the file's bytes from `start` up to `end`, and leaves the offset after the new bytes.
Value stream_splice(Thread *thread, Stream *stream, size_t start, size_t end, const char *bytes,
                    size_t size);

// stream_output.c

// Returns whether the stream can be written. If it is closed or not for output, this also sets the
// failure.
bool stream_can_write(Thread *thread, const Stream *stream);

Value stream_put_text(Thread *thread, Stream *stream, const char *bytes, size_t size);
Value stream_put_octets(Thread *thread, Stream *stream, const char *bytes, size_t size);

// Sends what it can, and parks the task if some is left. Returns true if this is standard output
// and its pipe is broken (EPIPE).
Value stream_send(Thread *thread, Stream *stream);

// Flushes standard output as far as it can without waiting. An actor calls this before it parks, so
// that what it has printed appears. The caller may hold the lock of any other stream.
void offer_standard_output(Thread *thread);

// An <io-error> that names the stream and the reason for an errno.
Value stream_fail(Thread *thread, const char *action, const Stream *stream, int error);

#endif
