// The encoder's output buffer. It is a bytevector in the heap, which can usually grow in place
// because it is the latest allocation. Space for a frame's header is reserved at its start, so
// plain data becomes a frame without being copied.
#ifndef BARD_IMAGE_OUTPUT_H
#define BARD_IMAGE_OUTPUT_H

#include "image/format.h"

enum {
    LONGEST_COUNT = 10, // in bytes
    SHORT_RUN = 4 * OBJECT_ALIGNMENT,
};

typedef struct {
    Thread *thread;
    Bytes *bytes;
    uint8_t *next;
    uint8_t *end;
    bool is_out_of_room;
} Output;

void output_open(Output *output, Thread *thread);
void output_rewind(Output *output);

// Each of these finishes the output, and returns a bytevector or FAILURE. output_frame() makes a
// frame of plain data, with no heads.
Value output_graph(Output *output);
Value output_frame(Output *output);

// Makes space for `extra` more bytes. If the heap is full, it sets is_out_of_room and rewinds
// instead, and the failure is reported when the output is finished. A small write is therefore
// always safe afterwards, but a large one must check is_out_of_room.
void output_grow(Output *output, size_t extra);

static ALWAYS_INLINE uint8_t *make_room(Output *output, size_t size)
{
    if (UNLIKELY((size_t)(output->end - output->next) < size))
        output_grow(output, size);
    return output->next;
}

static ALWAYS_INLINE void put_byte(Output *output, unsigned byte)
{
    *make_room(output, 1) = (uint8_t)byte;
    output->next++;
}

static ALWAYS_INLINE uint8_t *store_count(uint8_t *next, uint64_t count)
{
    for (; count >= 0x80; count >>= 7)
        *next++ = (uint8_t)(count | 0x80);
    *next = (uint8_t)count;
    return next + 1;
}

static inline void put_count(Output *output, uint64_t count)
{
    output->next = store_count(make_room(output, LONGEST_COUNT), count);
}

static ALWAYS_INLINE void put_tagged(Output *output, StoredTag tag, uint64_t count)
{
    uint8_t *start = make_room(output, 1 + LONGEST_COUNT);
    *start = (uint8_t)tag;
    output->next = store_count(start + 1, count);
}

static ALWAYS_INLINE void put_word(Output *output, uint64_t word)
{
    uint8_t *start = make_room(output, sizeof word);
    store_little_endian(start, sizeof word, word);
    output->next = start + sizeof word;
}

static ALWAYS_INLINE void put_tagged_word(Output *output, StoredTag tag, uint64_t word)
{
    uint8_t *start = make_room(output, 1 + sizeof word);
    store_little_endian(start + 1, sizeof word, word);
    *start = (uint8_t)tag;
    output->next = start + 1 + sizeof word;
}

static ALWAYS_INLINE void put_bytes(Output *output, const void *bytes, size_t size)
{
    uint8_t *start = make_room(output, size);
    if (LIKELY(!output->is_out_of_room)) {
        memcpy(start, bytes, size);
        output->next = start + size;
    }
}

static ALWAYS_INLINE void put_run(Output *output, StoredTag tag, const void *bytes, size_t size)
{
    put_tagged(output, tag, size);
    put_bytes(output, bytes, size);
}

// Like put_run(), for all the bytes of a heap object. Objects are padded to OBJECT_ALIGNMENT, so a
// short one can be copied in whole units, without a call of memcpy().
static ALWAYS_INLINE void put_bytes_object(Output *output, StoredTag tag, Value object)
{
    size_t size = bytes_size(object);
    const uint8_t *bytes = as_bytes(object)->bytes;
    if (UNLIKELY(size > SHORT_RUN)) {
        put_run(output, tag, bytes, size);
        return;
    }
    uint8_t *start = make_room(output, 2 + SHORT_RUN);
    start[0] = (uint8_t)tag;
    start[1] = (uint8_t)size;
#pragma GCC unroll 4
    for (size_t done = 0; done < SHORT_RUN && done < size; done += OBJECT_ALIGNMENT)
        memcpy(start + 2 + done, bytes + done, OBJECT_ALIGNMENT);
    output->next = start + 2 + size;
}

#endif
