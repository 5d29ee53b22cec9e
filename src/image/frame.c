// The frame around what is stored: a magic number, the version, the kind, the size and a checksum.
#include "base/assertions.h"
#include "base/hash.h"
#include "data/failure.h"
#include "image/format.h"

// 0xBA cannot start a character in UTF-8, so no text file is mistaken for a frame.
static const uint8_t magic[] = {0xBA, 'R', 'D', 0x1A};

enum {
    KIND_OFFSET = FRAME_VERSION_OFFSET + 1,
    SIZE_OFFSET,
    SIZE_SIZE = FRAME_HEADER_SIZE - SIZE_OFFSET,
    SMALLEST_FRAME = FRAME_HEADER_SIZE + FRAME_CHECKSUM_SIZE,
};

_Static_assert(sizeof magic == FRAME_VERSION_OFFSET, "the version follows the magic number");

static uint64_t checksum_of(const uint8_t *frame, size_t size)
{
    return hash_bytes(frame, size - FRAME_CHECKSUM_SIZE, 0);
}

void frame_seal(uint8_t *frame, size_t size, FrameKind kind)
{
    ASSERT(size >= SMALLEST_FRAME && kind < FRAME_KIND_COUNT);
    memcpy(frame, magic, sizeof magic);
    frame[FRAME_VERSION_OFFSET] = kind == FRAME_DATA ? DATA_FORMAT_VERSION : FORMAT_VERSION;
    frame[KIND_OFFSET] = (uint8_t)kind;
    store_little_endian(frame + SIZE_OFFSET, SIZE_SIZE, size);
    store_little_endian(frame + size - FRAME_CHECKSUM_SIZE, FRAME_CHECKSUM_SIZE,
                        checksum_of(frame, size));
}

Value frame_make(Thread *thread, FrameKind kind, Octets heads, Octets body)
{
    size_t size = SMALLEST_FRAME + heads.size + body.size;
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    Bytes *frame = allocate_bytes(thread, LAYOUT_BYTEVECTOR, size);
    memcpy(frame->bytes + FRAME_HEADER_SIZE, heads.bytes, heads.size);
    memcpy(frame->bytes + FRAME_HEADER_SIZE + heads.size, body.bytes, body.size);
    frame_seal(frame->bytes, size, kind);
    return object_value(frame);
}

Value frame_size(Thread *thread, Octets start)
{
    if (memcmp(start.bytes, magic, smaller_size(start.size, sizeof magic)) != 0)
        return fail(thread, SERIALIZATION_ERROR,
                    "the data is not in Bard's format: it does not start with the magic number");
    if (start.size < FRAME_HEADER_SIZE)
        return fail(thread, SERIALIZATION_ERROR, "the data is truncated: it has only %z bytes",
                    start.size);
    if (start.bytes[FRAME_VERSION_OFFSET] > FORMAT_VERSION)
        return fail(thread, SERIALIZATION_ERROR,
                    "the data needs a newer Bard: it has format version %z, and this one reads %z",
                    (size_t)start.bytes[FRAME_VERSION_OFFSET], (size_t)FORMAT_VERSION);
    size_t size = load_little_endian(start.bytes + SIZE_OFFSET, SIZE_SIZE);
    if (start.bytes[FRAME_VERSION_OFFSET] == 0 || start.bytes[KIND_OFFSET] >= FRAME_KIND_COUNT ||
        size < SMALLEST_FRAME)
        return fail(thread, SERIALIZATION_ERROR, "the data is damaged: its header makes no sense");
    return size_to_fixnum(size);
}

Value frame_check(Thread *thread, Octets frame)
{
    Value declared = frame_size(thread, frame);
    if (declared == FAILURE)
        return FAILURE;
    size_t size = fixnum_to_size(declared);
    if (frame.size < size)
        return fail(thread, SERIALIZATION_ERROR, "the data is truncated: it has %z of its %z bytes",
                    frame.size, size);
    if (checksum_of(frame.bytes, size) !=
        load_little_endian(frame.bytes + size - FRAME_CHECKSUM_SIZE, FRAME_CHECKSUM_SIZE))
        return fail(thread, SERIALIZATION_ERROR, "the data is damaged: its checksum is wrong");
    if (frame.size > size)
        return fail(thread, SERIALIZATION_ERROR, "the data goes on for %z bytes after its end",
                    frame.size - size);
    return fixnum(frame.bytes[KIND_OFFSET]);
}
