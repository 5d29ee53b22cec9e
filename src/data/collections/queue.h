// The binary heap inside a <priority-queue>. lib/collections/priority-queue.bard explains the
// representation.
//
// Every change has two steps. The first only compares elements, to find a *place* in the heap. The
// second moves the entries, and compares nothing. Bard code does the first step for a program's
// ordering, and C does it for the built-in ones.
//
// Actors that race may disorder the entries, but each function checks what it reads, so that it
// stays within the vector.
#ifndef BARD_DATA_QUEUE_H
#define BARD_DATA_QUEUE_H

#include "data/collections/collection.h"

// The orderings that C can follow.
typedef enum {
    QUEUE_BY_OTHER,
    QUEUE_BY_COMPARE,
    QUEUE_BY_LESS,
    QUEUE_BY_GREATER,
} QueueOrder;

// The slots of a <priority-queue>.
typedef struct {
    Header header;
    Value entries; // an object vector of elements and their arrival numbers by turns
    Value count;
    Value ordered; // how many entries form a heap
    Value changes; // how many changes there have been, which is also the next arrival number
    Value order;   // a QueueOrder
    Value stored_ordering;
    Value ordering;
    Value answers;
} Queue;

extern const CollectionType priority_queue_type;

// The second steps. Each returns TRUE, or FALSE if the queue has changed since its count of changes
// was `changes`. queue_insert() can also fail.

// Adds an element, which belongs at `place`.
Value queue_insert(Thread *thread, Value queue, Value changes, size_t place, Value element);
// Moves the first entry after the heap into the heap, at `place`.
Value queue_extend_heap(Thread *thread, Value queue, Value changes, size_t place);
// Removes the least entry. The last entry belongs at `place` afterwards.
Value queue_remove(Thread *thread, Value queue, Value changes, size_t place);

// Both steps. These return DECLINED, having changed nothing, if Bard code has to do the first.

// Returns the queue. May fail.
Value queue_push(Thread *thread, Value queue, Value element);
// Returns the element.
Value queue_pop(Thread *thread, Value queue);

#endif
