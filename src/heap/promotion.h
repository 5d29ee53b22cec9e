// Moving one young object to the old space, for minor.c and minor_parallel.c.
#ifndef BARD_HEAP_PROMOTION_H
#define BARD_HEAP_PROMOTION_H

#include "heap/heap.h"

// The first word of a copied object is overwritten with a forwarding word: the new address, shifted
// left by eight bits, with this as the low byte. No header or value has that low byte. The object's
// other words stay readable until the collection ends, and the stack walker relies on that.
#define FORWARDED 0xFFU

// An object larger than this, which can only be a vector or a text, is copied piece by piece. Each
// piece's old pages are given back at once, so that the object is never in memory twice.
#define PIECE_WORDS (32 * MEBIBYTE / sizeof(Value))

// The part of the young space that is in use.
typedef struct {
    uintptr_t start;
    uintptr_t size;
} Young;

static inline Young young_of(const Heap *heap)
{
    return (Young){(uintptr_t)heap->young.start, space_used(&heap->young)};
}

static ALWAYS_INLINE bool must_move(Young young, Value value)
{
    return value - young.start < young.size && is_pointer(value);
}

static ALWAYS_INLINE bool has_moved(Value value)
{
    return (uint8_t)*address_of(value) == FORWARDED;
}

static ALWAYS_INLINE Value moved_value(Value value)
{
    ASSERT(has_moved(value));
    return (*address_of(value) >> 8) + (value & 15);
}

void move_in_pieces(Value *to, Value *from, size_t words);

// Copies the object to `copy`, leaves a forwarding word behind, and returns the new value.
static ALWAYS_INLINE Value move_to(Value *copy, Value value, size_t words)
{
    ASSERT(!has_moved(value));
    ASSERT(words >= 2 && words % 2 == 0);
    ASSERT((uintptr_t)copy % OBJECT_ALIGNMENT == 0);
    Value *object = address_of(value);
    if (UNLIKELY(words > PIECE_WORDS)) {
        move_in_pieces(copy, object, words);
    } else {
        memcpy(copy, object, OBJECT_ALIGNMENT);
        for (size_t index = 2; index < words; index += 2)
            memcpy(copy + index, object + index, OBJECT_ALIGNMENT);
    }
    object[0] = (Value)copy << 8 | FORWARDED;
    return (Value)copy + (value & 15);
}

// Visits the places that threads have remembered, and forgets them.
void visit_remembered_places(Runtime *runtime, Visitor *visitor);

// Promotes the objects that the roots refer to, and most of what those lead to, with the help of
// the stopped threads. Places that still hold a young value are left in the remembered sets.
void promote_in_parallel(Thread *thread);

#endif
