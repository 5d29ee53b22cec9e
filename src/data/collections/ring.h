// The ring buffer inside an <array>. lib/collections/array.bard explains the representation, and
// has most of the operations.
#ifndef BARD_DATA_RING_H
#define BARD_DATA_RING_H

#include "data/collections/collection.h"

// The slots of an <array>.
typedef struct {
    Header header;
    Value buffer; // an object vector, whose length is zero or a power of two
    Value head;   // the position of the first element
    Value tail;   // the position after the last
} Ring;

extern const CollectionType array_type;

// Moves the elements to a new buffer that has room for at least `least`. May fail.
Value ring_resize(Thread *thread, Value array, size_t least);

// A new object vector of the elements from `start` up to `end`, or of those among them that the
// array has. May fail.
Value ring_slice(Thread *thread, Value array, size_t start, size_t end);

// Adds the elements of an object vector at the end. May fail.
Value ring_append(Thread *thread, Value array, Value vector);

#endif
