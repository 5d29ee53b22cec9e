// The decoder's state: the remaining bytes, the values that have numbers, and the places that are
// still to be filled. The functions here check every bound, so decoder.c need only say what each
// tag means.
#ifndef BARD_IMAGE_DECODER_STATE_H
#define BARD_IMAGE_DECODER_STATE_H

#include "base/utf8.h"
#include "data/failure.h"
#include "image/decoder.h"

enum {
    VALUES_BETWEEN_CHECKS = 256, // how often the heap's limit is checked
};

// A run of places to fill: `left` of them, `stride` words apart.
typedef struct {
    Value *next;
    size_t left;
    size_t stride;
} Places;

typedef struct {
    Thread *thread;
    Decoding decoding;
    const uint8_t *next;
    const uint8_t *end;
    bool has_failed;
    size_t pending; // the number of places on the stack
    size_t nesting; // the depth of calls of take_at_once()
    Places *stack;
    size_t depth;
    size_t capacity;
    ValueStack values;
    ValueStack names;
    ValueStack boxes;
    ValueStack unfinished; // the values for finish_decoding()
    Value discarded;       // the place for a part that is read and then dropped
} Decoder;

// A failure skips to the end of the input, and from then on every function returns a harmless
// value. So callers need not check for failure at each step.

static inline Value stop(Decoder *decoder)
{
    decoder->has_failed = true;
    decoder->next = decoder->end;
    return NOTHING;
}

static inline Value refuse(Decoder *decoder, const char *reason)
{
    if (!decoder->has_failed)
        fail(decoder->thread, SERIALIZATION_ERROR, "the data is damaged: %s", reason);
    return stop(decoder);
}

static inline Value unless_failed(Decoder *decoder, Value result)
{
    return result == FAILURE ? stop(decoder) : result;
}

static inline bool has_room(Decoder *decoder, size_t count, size_t element_size)
{
    if (LIKELY(count < KIBIBYTE) || heap_has_room(decoder->thread, count, element_size))
        return true;
    unless_failed(decoder, fail_heap_full(decoder->thread));
    return false;
}

// Bytes

static inline size_t remaining(const Decoder *decoder)
{
    return (size_t)(decoder->end - decoder->next);
}

static ALWAYS_INLINE uint8_t take_byte(Decoder *decoder)
{
    if (LIKELY(decoder->next < decoder->end))
        return *decoder->next++;
    refuse(decoder, "it ends in the middle of a value");
    return 0;
}

static ALWAYS_INLINE uint64_t take_count(Decoder *decoder)
{
    uint64_t count = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = take_byte(decoder);
        count |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return count;
    }
    refuse(decoder, "a count never ends");
    return 0;
}

// Returns the count if the remaining bytes could hold that many elements as well as the pending
// places. Otherwise it fails, and returns zero.
static ALWAYS_INLINE size_t checked_length(Decoder *decoder, uint64_t count, size_t element_size)
{
    if (LIKELY(count <= remaining(decoder) &&
               count * element_size + decoder->pending <= remaining(decoder)))
        return count;
    refuse(decoder, "a length is more than the data could fill");
    return 0;
}

static ALWAYS_INLINE Octets take_run(Decoder *decoder, uint64_t count, size_t element_size)
{
    size_t size = checked_length(decoder, count, element_size) * element_size;
    size = has_room(decoder, size, 1) ? size : 0;
    decoder->next += size;
    return (Octets){decoder->next - size, size};
}

static ALWAYS_INLINE uint64_t take_word(Decoder *decoder)
{
    Octets run = take_run(decoder, 1, sizeof(uint64_t));
    return run.size == 0 ? 0 : load_little_endian(run.bytes, sizeof(uint64_t));
}

static inline Octets valid_utf8(Decoder *decoder, Octets run)
{
    if (utf8_valid_size((const char *)run.bytes, run.size) == run.size)
        return run;
    refuse(decoder, "a text is not UTF-8");
    return (Octets){run.bytes, 0};
}

// Identity

static ALWAYS_INLINE Value number_value(Decoder *decoder, Value value)
{
    value_stack_push(&decoder->values, value);
    if (UNLIKELY(decoder->values.count % VALUES_BETWEEN_CHECKS == 0))
        has_room(decoder, 256 * KIBIBYTE, 1);
    return value;
}

static ALWAYS_INLINE Value earlier(Decoder *decoder, const Value *values, size_t count,
                                   uint64_t number)
{
    return number < count ? values[number] : refuse(decoder, "it refers to what it does not have");
}

static ALWAYS_INLINE Value take_earlier(Decoder *decoder, const ValueStack *numbered)
{
    return earlier(decoder, numbered->values, numbered->count, take_count(decoder));
}

static inline Value element_of(Decoder *decoder, Value vector, uint64_t number)
{
    return earlier(decoder, as_array(vector)->elements, array_length(vector), number);
}

static ALWAYS_INLINE void push_places(Decoder *decoder, Value *next, size_t count, size_t stride)
{
    if (count == 0)
        return;
    if (UNLIKELY(decoder->depth == decoder->capacity))
        decoder->stack =
            memory_grow(decoder->stack, &decoder->capacity, decoder->depth + 1, sizeof(Places));
    Places *places = &decoder->stack[decoder->depth++];
    places->next = next;
    places->left = count;
    places->stride = stride;
    decoder->pending += count;
}

static inline Value unfinished(Decoder *decoder, Value value)
{
    value_stack_push(&decoder->unfinished, value);
    return value;
}

#endif
