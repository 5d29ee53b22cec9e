// A channel is the part of a stream that the operating system sees: a descriptor, the output that
// has not been sent yet, and the converters of its encoding.
//
// Channels live outside the heap and are found by descriptor. So a stream holds no C pointer and
// can be baked, a standard stream costs nothing until it is used, and the collector can flush and
// close a channel whose stream is gone.
//
// Only channels_wait() is meant to block. Receiving and sending each make one system call, after
// it. Functions that return an int return zero or an errno.
#ifndef BARD_IO_CHANNEL_H
#define BARD_IO_CHANNEL_H

#include <poll.h>

#include "base/buffer.h"
#include "heap/runtime.h"
#include "io/encoding.h"

// In the order of %directions in lib/core/streaming.bard.
typedef enum {
    DIRECTION_INPUT,
    DIRECTION_OUTPUT,
    DIRECTION_APPEND,
    DIRECTION_IO,
    DIRECTION_REPLACE, // output that takes the file's place at channel_commit(), or never
} Direction;

typedef enum {
    BUFFER_BLOCKS,
    BUFFER_LINES,
    BUFFER_NOTHING,
} Buffering;

typedef struct Channel {
    struct Channels *table; // null once it is closed
    int descriptor;
    char *path;
    char *temporary_path; // where a replacement is being written
    bool is_regular;      // whether it is on a plain file, and no device or pipe
    Buffering buffering;
    Buffer pending;
    size_t sent;     // how much of what is pending
    bool is_due;     // whether it should be sent now
    bool has_failed; // whether a write has
    Converter decoder;
    Converter encoder;
    Buffer undecoded;
    bool is_stuck;   // whether what is undecoded must be looked at before more is received
    size_t received; // bytes, in all; in a file, the offset of the next one
} Channel;

// The channel of an open descriptor. Those of the standard streams are made on demand.
RETURNS_NONNULL Channel *channel_of(Runtime *runtime, int descriptor);

// Null on failure, with the reason in errno. The caller gives the channel to channel_release().
Channel *channel_open(Runtime *runtime, const char *path, Direction direction);

// One end of a new pipe. The caller closes the descriptor of the other, `*far_end`.
Channel *channel_open_pipe(Runtime *runtime, bool for_output, int *far_end);

// Waits until one of the descriptors is ready, a signal comes, or the seconds have passed. They may
// be infinite.
void channels_wait(struct pollfd *requests, size_t count, double seconds);
void channel_wait(const Channel *channel, bool for_output);

// `*size` is the room, and then the count of bytes, which is zero at the end. EAGAIN means none
// yet.
int channel_receive(Channel *channel, char *bytes, size_t *size);

// Adds valid UTF-8, or raw octets, to the pending output. False if the encoding lacks a character,
// which is then `*lacking`.
bool channel_add_text(Channel *channel, const char *bytes, size_t size, uint32_t *lacking);
void channel_add_octets(Channel *channel, const char *bytes, size_t size);

static inline bool channel_has_pending(const Channel *channel)
{
    return channel->pending.size > 0;
}

// Sends some of the pending output.
int channel_send(Channel *channel);
void channel_discard_pending(Channel *channel);

// These close the descriptor. Output that is still pending is lost.
int channel_close(Channel *channel);
int channel_commit(Channel *channel);

// A finalizer: flushes, closes and frees.
void channel_release(void *resource);

// Sends the pending output of every file, waiting as long as it takes. Returns the first failure
// since the last call, the collector's included, and adds that file's path to `path`.
int channels_flush_files(Runtime *runtime, Buffer *path);

// After the heap has closed.
void channels_close(Runtime *runtime);

#endif
