// A Bard value is one 64-bit word, and its low bits say what the rest means:
//
//     ...xx00   a fixnum: a 62-bit integer, so that tagged words add and compare as they are
//     ...xx10   a float of ordinary magnitude, with every one of its 64 bits
//     ...0001   the address of a pair
//     ...1001   the address of a marked pair: one that knows its brackets and source position
//     ...0101   the address of a closure
//     ...0011   the address of any other object
//     ...0111   a constant, a character or a marker
//     ...1111   never a value: the header that starts an object (see object.h)
//
// Objects are aligned to 16 bytes. A marked pair has a header and a plain pair has none, so the
// tag 1001 is simply the tag 0001 applied to the word after the header, and the same two loads
// read `first` and `rest` from both.
//
// Most floats fit in a tagged word without losing a bit, because two of their exponent bits are
// predictable. For zero, infinity, NaN and all magnitudes from 2^-127 to 2^129, adding one at the
// exponent's fourth-highest bit clears its second and third. Those two bits can then hold the tag,
// and a rotation brings them to the bottom of the word. The rare other floats are boxed.
#ifndef BARD_HEAP_VALUE_H
#define BARD_HEAP_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/assertions.h"
#include "base/compiler.h"

typedef uint64_t Value;

_Static_assert(sizeof(void *) == sizeof(Value), "Bard needs a 64-bit machine");

enum {
    TAG_FIXNUM = 0,
    TAG_PAIR = 1,
    TAG_FLOAT = 2,
    TAG_OBJECT = 3,
    TAG_CLOSURE = 5,
    TAG_IMMEDIATE = 7,
    TAG_MARKED_PAIR = 9,
    TAG_HEADER = 15,
    // The low byte of an immediate tells its schema.
    TAG_BOOLEAN = 0x27,
    TAG_CHARACTER = 0x57,
    TAG_MARKER = 0x67,
};

// The three false values differ in two bits only, so truth is one mask and one comparison.
#define NOTHING ((Value)0x07)
#define UNDEFINED ((Value)0x17)
#define FALSE ((Value)0x27)
#define TRUE ((Value)0x127)
#define END_OF_FILE ((Value)0x47)

// Markers pass between parts of the runtime. No Bard program ever holds one.
#define MARKER(number) ((Value)(number) << 8 | TAG_MARKER)
#define FAILURE MARKER(0)     // the operation failed, and the thread says why (data/failure.h)
#define ABSENT MARKER(1)      // no such key, binding or argument
#define DECLINED MARKER(2)    // a primitive leaves this call to its function's Bard methods
#define NEEDS_WORLD MARKER(4) // a primitive must be called again with the world stopped
#define MANY_VALUES MARKER(3) // a primitive yields the values that the thread holds

static inline bool is_marker(Value value)
{
    return (uint8_t)value == TAG_MARKER;
}

// A "place" is a word that holds a value: a field, an element, a register or a root. Actors may
// race on any place that a program can change. load() and publish() make sure that a thread that
// reads a pointer from such a place also sees the object fully initialized. On x86 both are plain
// moves.
static ALWAYS_INLINE Value load(const Value *place)
{
    return __atomic_load_n(place, __ATOMIC_ACQUIRE);
}

// This has no write barrier. Use store() in allocate.h if the place may be old and the value young.
static ALWAYS_INLINE void publish(Value *place, Value value)
{
    __atomic_store_n(place, value, __ATOMIC_RELEASE);
}

static inline bool is_true(Value value)
{
    return (value & ~(Value)0x30) != NOTHING;
}

static inline Value boolean(bool truth)
{
    return truth ? TRUE : FALSE;
}

// Fixnums

#define FIXNUM_MAX ((INT64_C(1) << 61) - 1)
#define FIXNUM_MIN (-FIXNUM_MAX - 1)

static inline bool is_fixnum(Value value)
{
    return (value & 3) == TAG_FIXNUM;
}

static inline bool are_fixnums(Value a, Value b)
{
    return is_fixnum(a | b);
}

static inline bool fits_fixnum(int64_t integer)
{
    return integer >= FIXNUM_MIN && integer <= FIXNUM_MAX;
}

static inline Value fixnum(int64_t integer)
{
    return (Value)integer * 4;
}

static inline int64_t fixnum_value(Value value)
{
    return (int64_t)value >> 2;
}

// For the counts and offsets that objects keep, which are never negative.
static inline Value size_to_fixnum(size_t size)
{
    return (Value)size << 2;
}

static inline size_t fixnum_to_size(Value value)
{
    return (size_t)(value >> 2);
}

// Immediate floats. See data/numbers/flonum.h for floats of any magnitude.

// Adding this to a float's bits does the addition that the top of this file describes, and also
// leaves TAG_FLOAT in the two predictable bits.
#define FLOAT_BIAS ((UINT64_C(1) << 59) + ((uint64_t)TAG_FLOAT << 60))

static inline bool is_immediate_float(Value value)
{
    return ((value - TAG_FLOAT) & 3) == 0;
}

static inline bool are_immediate_floats(Value a, Value b)
{
    return (((a - TAG_FLOAT) | (b - TAG_FLOAT)) & 3) == 0;
}

static inline uint64_t float_bits(double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

static inline double float_from_bits(uint64_t bits)
{
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

// The result is a value only if is_immediate_float() says so.
static inline Value encode_float(double number)
{
    uint64_t bits = float_bits(number) + FLOAT_BIAS;
    return bits << 4 | bits >> 60;
}

static inline double decode_float(Value value)
{
    return float_from_bits((value >> 4 | value << 60) - FLOAT_BIAS);
}

// Characters

static inline bool is_character(Value value)
{
    return (uint8_t)value == TAG_CHARACTER;
}

static inline Value character(uint32_t code_point)
{
    return (Value)code_point << 8 | TAG_CHARACTER;
}

static inline uint32_t character_value(Value value)
{
    return (uint32_t)(value >> 8);
}

// Addresses

static inline bool is_pointer(Value value)
{
    return (value & 1) != 0 && (value & 7) != TAG_IMMEDIATE;
}

static inline bool is_object(Value value)
{
    return (value & 7) == TAG_OBJECT;
}

static inline bool is_closure(Value value)
{
    return (value & 7) == TAG_CLOSURE;
}

// The first word of what a pointer refers to, whatever its tag.
static inline Value *address_of(Value value)
{
    return (Value *)(value & ~(Value)15);
}

// Like address_of(), but only for TAG_OBJECT. The C compiler folds the subtraction into the offset
// of the load that follows.
static inline void *object_address(Value value)
{
    return (void *)(value - TAG_OBJECT);
}

static inline Value object_value(const void *object)
{
    return (Value)object + TAG_OBJECT;
}

// Pairs

typedef struct {
    Value first;
    Value rest;
} Pair;

static inline bool is_pair(Value value)
{
    return (value & 7) == TAG_PAIR;
}

static inline Pair *as_pair(Value value)
{
    return (Pair *)(value - TAG_PAIR);
}

static inline Value first(Value pair)
{
    return as_pair(pair)->first;
}

static inline Value rest(Value pair)
{
    return as_pair(pair)->rest;
}

#endif
