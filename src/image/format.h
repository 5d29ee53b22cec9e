// The format of serialized values and images. docs/format.md is its specification.
//
// C handles plain data. A value is written depth first, as a *graph*. Each part that has an
// identity takes a number when it is first met, and later references to the part are written as
// that number. A closure counts as plain data, because it is only its code and its captured values.
//
// Everything else is an *object*: a type, a function, a variable, an actor, a method's code. What
// to store of an object, and what it means to the receiver, is policy, which is written in Bard
// (lib/image/). A graph refers to an object only by its number.
//
// A *frame* holds two graphs. The first lists the objects' *heads*, which say enough to find or
// allocate each object. The second has the value and the objects' contents. Every object therefore
// exists before anything refers to it, and any cycle can be read in one pass, without patching.
#ifndef BARD_IMAGE_FORMAT_H
#define BARD_IMAGE_FORMAT_H

#include "heap/allocate.h"

// The tags are part of the format, and never change.
typedef enum {
    STORED_NOTHING = 0,
    STORED_FALSE = 1,
    STORED_TRUE = 2,
    STORED_UNDEFINED = 3,
    STORED_EOF = 4,
    STORED_CHARACTER = 5,
    STORED_INTEGER = 6,
    STORED_BIGNUM = 7,
    STORED_FLOAT = 8,
    STORED_RATIO = 9,
    STORED_COMPLEX = 10,
    STORED_TEXT = 11,
    STORED_SYMBOL = 12,
    STORED_KEYWORD = 13,
    STORED_FRESH_SYMBOL = 14,
    STORED_LIST = 15,
    STORED_MARKED_LIST = 16,
    STORED_VECTOR = 17,
    STORED_BYTEVECTOR = 18,
    STORED_BITVECTOR = 19,
    STORED_FLOAT_VECTOR = 20,
    STORED_SLICE = 21,
    STORED_TABLE = 22,
    STORED_ALIST_MAP = 23,
    STORED_HASH_TABLE = 24,
    STORED_SET = 25,
    STORED_CELL = 26,
    STORED_SINGLETON = 27,
    STORED_RANDOM_STATE = 28,
    STORED_INSTANCE = 29,
    STORED_OPEN_INSTANCE = 30,
    STORED_CLOSURE = 31,
    STORED_SOURCE = 32,
    STORED_OBJECT = 33,
    STORED_EARLIER_VALUE = 34,
    STORED_EARLIER_NAME = 35,
    STORED_COLLECTION = 36,
    STORED_SMALL_INTEGER = 128, // and those above it, for 0 to 127
} StoredTag;

// The bits in the byte after STORED_MARKED_LIST.
enum {
    MARK_BRACKETS = 1,
    MARK_LITERAL = 2,
    MARK_POSITION = 4,
};

// A closure has one of these for each captured variable that is assigned, and so lives in a box.
enum {
    BOX_NEW,
    BOX_NEW_AND_EMPTY,
    BOX_EARLIER, // plus the number of a box that has been written already
};

typedef enum {
    FRAME_DATA,
    FRAME_CODE,
    FRAME_IMAGE,
    FRAME_KIND_COUNT,
} FrameKind;

enum {
    // Plain data is the same in both versions. Its frames say 1, so that every release can read
    // them.
    DATA_FORMAT_VERSION = 1,
    FORMAT_VERSION = 2,
    FRAME_VERSION_OFFSET = 4, // just after the magic number
    FRAME_HEADER_SIZE = 12,
    FRAME_CHECKSUM_SIZE = 8,
};

typedef struct {
    const uint8_t *bytes;
    size_t size;
} Octets;

static inline uint64_t load_little_endian(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
#pragma GCC unroll 8
    for (size_t index = 0; index < size; index++)
        number |= (uint64_t)bytes[index] << 8 * index;
    return number;
}

static inline void store_little_endian(uint8_t *bytes, size_t size, uint64_t number)
{
#pragma GCC unroll 8
    for (size_t index = 0; index < size; index++)
        bytes[index] = (uint8_t)(number >> 8 * index);
}

// Fills in the header and the checksum.
void frame_seal(uint8_t *frame, size_t size, FrameKind kind);

// A bytevector of a header, the two graphs and a checksum. May fail.
Value frame_make(Thread *thread, FrameKind kind, Octets heads, Octets body);

// The size of the frame that starts with these bytes, as a fixnum, or FAILURE.
Value frame_size(Thread *thread, Octets start);

// The kind of a frame, as a fixnum. FAILURE unless the bytes are exactly one frame, with a valid
// checksum.
Value frame_check(Thread *thread, Octets frame);

#endif
