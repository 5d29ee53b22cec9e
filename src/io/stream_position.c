// Seeking, and reading and writing at any offset of a file.
//
// A stream's input mirrors the bytes of the file that lie just before the channel's offset, so a
// short move costs no system call. A longer move, or a write, starts the input afresh.
//
// A stream that follows a path opens its file only for reading, and only if it exists. The first
// write opens it again, and so does the first operation after something has replaced the file.
//
// Decoded input does not correspond to the file byte for byte. The offset of a stream with a
// decoder is known only while it has read nothing ahead, as at the start and the end of its file,
// and only then can it write.
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/hash.h"
#include "data/failure.h"
#include "io/path.h"
#include "io/stream.h"

#define BLOCK_SIZE (64 * KIBIBYTE)

// The offset in the file at which the input ends.
static size_t input_end(const Thread *thread, const Stream *stream)
{
    const Channel *channel = stream_channel(thread, stream);
    return channel ? channel->received - channel->undecoded.size
                   : source_size(as_input(stream->input)->source);
}

static size_t current_offset(const Thread *thread, const Stream *stream)
{
    return input_end(thread, stream) - input_size(as_input(stream->input));
}

static bool is_decoded(const Thread *thread, const Stream *stream)
{
    const Channel *channel = stream_channel(thread, stream);
    return channel && channel->decoder;
}

Value stream_offset(const Thread *thread, const Stream *stream)
{
    return is_decoded(thread, stream) ? FALSE : size_to_fixnum(current_offset(thread, stream));
}

Value stream_size(const Thread *thread, const Stream *stream)
{
    struct stat status;
    const Channel *channel = stream_channel(thread, stream);
    if (channel)
        return fstat(channel->descriptor, &status) == 0 && S_ISREG(status.st_mode)
                   ? fixnum(status.st_size)
                   : UNDEFINED;
    if (stream->gathered != NOTHING)
        return size_to_fixnum(input_size(as_input(stream->gathered)));
    return stream->is_open == TRUE ? size_to_fixnum(input_end(thread, stream)) : UNDEFINED;
}

const WideMark *stream_wide_mark(const Thread *thread, const Stream *stream)
{
    const Channel *channel = stream_channel(thread, stream);
    return channel && (channel->decoder || stream->holds_octets == FALSE)
               ? wide_mark_of_file(channel->descriptor)
               : NULL;
}

bool stream_ends_mid_line(const Thread *thread, const Stream *stream)
{
    const WideMark *mark = stream_wide_mark(thread, stream);
    Value size = stream_size(thread, stream);
    char last[sizeof(uint32_t)];
    if (!mark || !is_fixnum(size) || fixnum_to_size(size) <= mark->size ||
        pread(stream_channel(thread, stream)->descriptor, last, mark->size,
              (off_t)(fixnum_to_size(size) - mark->size)) != (ssize_t)mark->size)
        return false;
    // A CR ends a line as an LF does.
    char *carriage_return = memchr(last, '\r', mark->size);
    if (carriage_return)
        *carriage_return = '\n';
    return memcmp(last, mark->newline, mark->size) != 0;
}

// Seeking

static void empty_input(Thread *thread, Stream *stream)
{
    Input *input = as_input(stream->input);
    if (source_size(input->source) > 0)
        store(thread, &input->source, source_make_empty(thread, stream->name, (Place){1, 1}, 0));
    input->offset = input->searched = fixnum(0);
    input->is_complete = input->abandoned_depth = stream->is_after_cr = FALSE;
}

static Value restart_at(Thread *thread, Stream *stream, size_t offset, bool is_text)
{
    Channel *channel = stream_channel(thread, stream);
    if (!channel)
        return NOTHING;
    channel_forget_read_ahead(channel);
    if (lseek(channel->descriptor, (off_t)offset, SEEK_SET) < 0)
        return stream_fail(thread, "move in", stream, errno);
    empty_input(thread, stream);
    // These converters can only have come from a byte-order mark, which will be read again.
    converter_close(channel->decoder);
    converter_close(channel->encoder);
    channel->decoder = channel->encoder = NULL;
    channel->received = offset;
    channel->undecoded.size = 0;
    channel->is_stuck = false;
    stream->may_have_mark = boolean(offset == 0 && is_text);
    return NOTHING;
}

Value stream_seek(Thread *thread, Stream *stream, size_t offset, bool is_text)
{
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    size_t end = input_end(thread, stream);
    size_t mirrored = source_size(input->source);
    if (stream->descriptor != FALSE &&
        (offset == 0 || offset > end || offset + mirrored < end || is_decoded(thread, stream)))
        return restart_at(thread, stream, offset, is_text);
    input->offset = size_to_fixnum(mirrored - (end - smaller_size(offset, end)));
    input->searched = fixnum(0);
    input->abandoned_depth = stream->is_after_cr = FALSE;
    return NOTHING;
}

// Following a path

static Value stamp_of(const struct stat *status)
{
    const uint64_t facts[] = {status->st_ino, (uint64_t)status->st_size,
                              (uint64_t)status->st_mtim.tv_sec, (uint64_t)status->st_mtim.tv_nsec};
    return size_to_fixnum(hash_bytes(facts, sizeof facts, 0));
}

// The stream keeps its offset. For input, a missing file leaves it without a channel.
static Value open_again(Thread *thread, Stream *stream, Direction direction)
{
    bool was_decoded = is_decoded(thread, stream);
    size_t offset = was_decoded && stream_has_decoded_ahead(thread, stream)
                        ? 0
                        : current_offset(thread, stream);
    Path path;
    Channel *channel =
        path_from_text(&path, stream->name) ? channel_open(path.string, direction) : NULL;
    if (!channel && (errno != ENOENT || direction != DIRECTION_INPUT))
        return stream_fail(thread, "open", stream, errno);
    stream_detach(thread, stream);
    empty_input(thread, stream);
    stream->is_read_only = boolean(direction == DIRECTION_INPUT);
    if (!channel)
        return NOTHING;
    stream_attach(thread, stream, channel);
    if (restart_at(thread, stream, offset, stream->holds_octets == FALSE) == FAILURE)
        return FAILURE;
    // Reading resumes past the byte-order mark, so choose the decoder from the file's start.
    const WideMark *mark =
        was_decoded && offset > 0 ? wide_mark_of_file(channel->descriptor) : NULL;
    if (mark && !converter_follow_mark(&channel->decoder, mark, true))
        return stream_fail(thread, "decode", stream, errno);
    return NOTHING;
}

Value stream_refresh(Thread *thread, Stream *stream)
{
    if (!stream_input(thread, stream))
        return FAILURE;
    const Channel *channel = stream_channel(thread, stream);
    struct stat status = {0};
    Path path;
    if (stream->follows_path == TRUE && path_from_text(&path, stream->name))
        stat(path.string, &status);
    else if (channel)
        fstat(channel->descriptor, &status);
    if (stamp_of(&status) == stream->stamp)
        return NOTHING;
    Value outcome = NOTHING;
    // Another actor has written since this one flushed. Skip the refresh, which would drop or
    // misplace that pending output.
    if (channel && channel_has_pending(channel))
        return NOTHING;
    if (stream->follows_path == TRUE)
        outcome = open_again(thread, stream, DIRECTION_INPUT);
    else if (channel && !channel->decoder)
        outcome = restart_at(thread, stream, current_offset(thread, stream),
                             stream->holds_octets == FALSE);
    stream->bookmarks = NOTHING;
    stream->stamp = outcome == FAILURE ? NOTHING : stamp_of(&status);
    return outcome;
}

// Writing

// If the file has a UTF-16 or UTF-32 byte-order mark, sets the channel up to write that encoding.
// Text that is written at offset zero starts with the mark again.
static Value write_as_marked(Thread *thread, Stream *stream, bool is_text)
{
    Channel *channel = stream_channel(thread, stream);
    const WideMark *mark = stream_wide_mark(thread, stream);
    if (!mark)
        return NOTHING;
    if ((!channel->encoder && !converter_follow_mark(&channel->encoder, mark, false)) ||
        (is_text && !channel->decoder && !converter_follow_mark(&channel->decoder, mark, true)))
        return stream_fail(thread, "write to", stream, errno);
    if (is_text && channel->received == 0)
        channel_add_octets(channel, mark->bytes, mark->size);
    return NOTHING;
}

Value stream_turn_to_output(Thread *thread, Stream *stream, bool is_text)
{
    if (is_decoded(thread, stream) && stream_has_decoded_ahead(thread, stream)) {
        const WideMark *mark = stream_wide_mark(thread, stream);
        return fail(thread, IO_ERROR,
                    "cannot write into the middle of %v: it is in %s; read to its end first",
                    stream->name, mark ? mark->encoding : "another encoding than UTF-8");
    }
    if (stream->is_read_only == TRUE && open_again(thread, stream, DIRECTION_IO) == FAILURE)
        return FAILURE;
    Channel *channel = stream_channel(thread, stream);
    if (channel_has_pending(channel))
        return NOTHING;
    // A file has one offset for reading and writing, and reading has run ahead of the program.
    if (channel->decoder) {
        channel_forget_read_ahead(channel);
        if (lseek(channel->descriptor, (off_t)channel->received, SEEK_SET) < 0)
            return stream_fail(thread, "move in", stream, errno);
        stream->may_have_mark = FALSE;
    } else if (restart_at(thread, stream, current_offset(thread, stream), false) == FAILURE) {
        return FAILURE;
    }
    return write_as_marked(thread, stream, is_text);
}

// These return zero or an errno.

static int write_at(int descriptor, const char *bytes, size_t size, size_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(descriptor, bytes + done, size - done, (off_t)(offset + done));
        if (count < 0)
            return errno;
        done += (size_t)count;
    }
    return 0;
}

static int move_bytes(int descriptor, size_t from, size_t to, size_t size)
{
    char *block = memory_allocate(BLOCK_SIZE, 1);
    int error = 0;
    for (size_t done = 0; done < size && error == 0; done += BLOCK_SIZE) {
        size_t count = smaller_size(BLOCK_SIZE, size - done);
        size_t skipped = to < from ? done : size - done - count;
        ssize_t received = pread(descriptor, block, count, (off_t)(from + skipped));
        error = received < 0 ? errno : write_at(descriptor, block, (size_t)received, to + skipped);
    }
    free(block);
    return error;
}

// Moves the bytes from `from` to the end of the file so that they start at `to`. Disk space is
// reserved first, so that a full disk leaves the file unchanged.
static int move_tail(int descriptor, size_t from, size_t to, size_t file_size)
{
    size_t size = file_size - from;
    int error = to > from ? posix_fallocate(descriptor, (off_t)file_size, (off_t)(to - from)) : 0;
    if (error == 0)
        error = move_bytes(descriptor, from, to, size);
    if (error == 0 && ftruncate(descriptor, (off_t)(to + size)) != 0)
        error = errno;
    return error;
}

// Sets the file's modification time from the precise clock, and updates the stream's stamp. The
// kernel's own timestamps are too coarse for another stream to tell two writes apart.
static void stamp_change(Stream *stream, int descriptor)
{
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {0}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    futimens(descriptor, times);
    struct stat status = {0};
    fstat(descriptor, &status);
    stream->stamp = stamp_of(&status);
}

Value stream_splice(Thread *thread, Stream *stream, size_t start, size_t end, const char *bytes,
                    size_t size)
{
    if (!stream_can_write(thread, stream) ||
        stream_turn_to_output(thread, stream, false) == FAILURE)
        return FAILURE;
    int descriptor = stream_channel(thread, stream)->descriptor;
    Value known_size = stream_size(thread, stream);
    size_t file_size = is_fixnum(known_size) ? fixnum_to_size(known_size) : 0;
    end = smaller_size(end, file_size);
    int error = 0;
    if (start + size < end || (start + size > end && end < file_size))
        error = move_tail(descriptor, end, start + size, file_size);
    if (error == 0)
        error = write_at(descriptor, bytes, size, start);
    if (error != 0)
        return stream_fail(thread, "write to", stream, error);
    stamp_change(stream, descriptor);
    return restart_at(thread, stream, start + size, false);
}
