// A channel is the part of a stream that the operating system sees: a descriptor, the output that
// has not been sent yet, and the converters of its encoding.
//
// Channels live outside the heap, so the collector can flush and close one whose stream is gone.
// The standard ones are made on demand, so their streams can be in the snapshot and cost nothing
// until they are used. The lock of its stream guards a channel.
//
// Once there are actors, nothing here blocks. Receiving and sending do what can be done at once,
// or else return EAGAIN, and channel_park() then has the actor wait until it is worth trying again.
// Functions that return an int return zero or an errno.
#ifndef BARD_IO_CHANNEL_H
#define BARD_IO_CHANNEL_H

#include "actors/blocking_job.h"
#include "base/buffer.h"
#include "io/encoding.h"

typedef enum {
    DIRECTION_INPUT,
    DIRECTION_OUTPUT,
    DIRECTION_APPEND,
    DIRECTION_IO,
    DIRECTION_REPLACE, // output that takes the file's place when it is committed, or never
    DIRECTION_NEITHER, // a listener or a datagram socket
} Direction;

// What is behind a descriptor, which decides how blocking on it is avoided.
typedef enum {
    CHANNEL_FILE, // always ready, but may be slow
    CHANNEL_PIPE, // a pipe or device that only we use, so it can be non-blocking
    // Other processes share these two kinds, and expect them to stay blocking.
    CHANNEL_SHARED_PIPE,
    CHANNEL_SHARED_DEVICE,
    // Sockets.
    CHANNEL_CONNECTION,
    CHANNEL_LISTENER,
    CHANNEL_DATAGRAMS,
} ChannelKind;

typedef enum {
    BUFFER_BLOCKS,
    BUFFER_LINES,
    BUFFER_NOTHING,
} Buffering;

// The state of one direction.
typedef struct {
    struct Transfer *transfer; // a blocking job whose result has not been consumed yet
    double stalled_since;      // when it first had to wait, or zero if the last try made progress
} Flow;

typedef struct Channel {
    Runtime *runtime; // null until channel_adopt()
    struct Channel *next;
    struct Channel **link; // what points at it, in the runtime's list
    int descriptor;        // negative once it is closed
    ChannelKind kind;
    char *path;
    char *socket_path;               // the name of a listener, which closing removes
    struct Replacement *replacement; // set if the descriptor is a temporary file
    bool is_durable;                 // whether the file must be on the disk once it is committed
    bool is_alias;  // whether its path, like /dev/stdout, names a descriptor of this process
    double timeout; // the seconds that it may wait without progress, or infinity
    Flow flows[2];  // indexed by `for_output`

    Buffering buffering;
    Buffer pending;
    size_t sent;              // how many of the pending bytes have been sent; never more than all
    bool is_due;              // whether the pending output should be sent now
    _Atomic bool is_mid_line; // so that a prompt can start a line of its own
    bool has_failed;          // whether a write has failed
    Converter encoder;

    Converter decoder;
    Buffer undecoded;
    bool is_stuck;            // whether to retry `undecoded` before receiving more
    size_t received;          // bytes, in all; in a file, the offset of the next one
    Task *reader;             // the last task that tried to receive
    bool has_several_readers; // whether any other task has tried
} Channel;

void channels_open(Runtime *runtime);
// Call this after the heap has closed.
void channels_close(Runtime *runtime);

RETURNS_NONNULL Channel *standard_channel(Runtime *runtime, int descriptor);

// These return null on failure, with the reason in errno, and can be called from any thread. The
// caller gives the channel to channel_release().

// Takes ownership of the descriptor. A negative one gives null and leaves errno alone, so the
// result of open() can be passed unchecked.
Channel *channel_make(int descriptor, ChannelKind kind);
// Fails with EAGAIN for a FIFO that has no reader yet. DIRECTION_REPLACE replaces only a regular
// file, and writes to anything else directly. A path such as /dev/stdout, which names a file that
// is open already (io/links.h), is never truncated.
Channel *channel_open(const char *path, Direction direction);
// One end of a new pipe. The caller closes the descriptor of the other, `*far_end`.
Channel *channel_open_pipe(bool for_output, int *far_end);

// Registers the channel with the runtime, so that its output is flushed at exit and actors can wait
// for it.
void channel_adopt(Runtime *runtime, Channel *channel);

// Closes the descriptor. Output that is still pending is lost.
void channel_close(Channel *channel);
// Like channel_close(), but returns a blocking job for the system calls. Run the job with the path
// as its subject. Its result is nothing, or a failure to write. With `commit`, the temporary file
// of a DIRECTION_REPLACE channel replaces the original.
BlockingJob *channel_close_later(Channel *channel, bool commit);

// Returns a blocking job that waits until the file's contents and its directory entry are on the
// disk. Its result is like that of channel_close_later()'s job. Null on failure, with the reason in
// errno.
BlockingJob *channel_sync_later(const Channel *channel);

// Makes committing a replacement wait for the disk. With `is_executable`, the file also becomes
// executable for whoever may read it.
void channel_make_durable(Channel *channel, bool is_executable);

// A finalizer. Sends what output it can without waiting for another process, and then closes and
// frees the channel.
void channel_release(void *resource);

// With the world stopped, sends the pending output of all but the standard channels. Returns the
// errno of the first failed write to a file since the last call, even if that happened in a
// finalizer, and adds the file's path to `path`.
int channels_flush(Runtime *runtime, Buffer *path);

// A flag that is set while standard output may have pending output. It needs no lock.
_Atomic bool *standard_output_flag(const Runtime *runtime);

// channel_transfer.c

// On entry `*size` is the capacity of `bytes`. On return it is the number of bytes received, which
// is zero at end of file.
int channel_receive(Thread *thread, Channel *channel, char *bytes, size_t *size);
// Discards what a blocking job has read ahead. Must be called before the file offset is moved.
void channel_forget_read_ahead(Channel *channel);

// Adds valid UTF-8, or raw octets, to the pending output. False if the encoding lacks a character,
// which is then `*lacking`.
bool channel_add_text(Channel *channel, const char *bytes, size_t size, uint32_t *lacking);
void channel_add_octets(Channel *channel, const char *bytes, size_t size);
// Adds any character that the encoder is holding back (io/encoding.h). Call this at the end of a
// text, not whenever the buffer fills: that may happen between a letter and its accent.
void channel_finish_text(Channel *channel);

static inline bool channel_has_pending(const Channel *channel)
{
    return channel->pending.size > 0;
}

// Sends the pending output. After a failure, what has not been sent is still pending.
int channel_send(Thread *thread, Channel *channel);
// Like channel_send(), for use outside any actor. Blocks until the deadline on the steady clock.
int channel_send_by(Channel *channel, double deadline);
void channel_discard_pending(Channel *channel);

bool channel_is_ready(const Channel *channel, bool for_output);

// Parks the running task until the channel is ready, for at most so many seconds. With `or_output`,
// a reader is also woken when the channel can be written.
void channel_park(Thread *thread, Channel *channel, bool for_output, bool or_output,
                  double seconds);
// Like channel_park(), for as long as the channel's timeout allows. Returns ETIMEDOUT after that.
int channel_stall(Thread *thread, Channel *channel, bool for_output, bool or_output);

#endif
