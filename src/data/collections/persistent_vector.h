// Persistent vectors: immutable lists with quick access by index, and at both ends.
//
// The elements are those of a tree (radix_tree.h), followed by those of a short array, the tail.
// Adding an element at the end copies only the tail, which moves into the tree when it is full.
//
// At the front, the first `start` places of the tree are not part of the vector. So `rest` mostly
// just counts, and cuts the tree only once it has passed a whole leaf. Adding an element at the
// front fills one of those places, after putting a new leaf before the tree if there are none. A
// vector can therefore keep up to 15 dropped elements alive.
//
// A vector is an instance of the library's opaque schema <persistent-vector>. Each function that
// makes one takes the schema from the vector that it is given.
#ifndef BARD_DATA_PERSISTENT_VECTOR_H
#define BARD_DATA_PERSISTENT_VECTOR_H

#include "data/collections/collection.h"
#include "data/collections/radix_tree.h"

// The slots of the schema in lib/collections/persistent-vector.bard, in the same order.
typedef struct {
    Header header;
    Value start;     // below RADIX_WIDTH, and either zero or below tree_size
    Value tree_size; // includes the places before `start`
    Value height;
    Value root;
    Value tail;  // an object vector of at most RADIX_WIDTH elements
    Value annex; // see collection.h
} PersistentVector;

enum {
    PERSISTENT_VECTOR_SLOTS = sizeof(PersistentVector) / sizeof(Value) - 2 // less header and annex
};

extern const CollectionType persistent_vector_type;

static inline const PersistentVector *as_persistent_vector(Value vector)
{
    ASSERT(instance_slot_count(vector) == PERSISTENT_VECTOR_SLOTS);
    return object_address(vector);
}

static inline size_t persistent_vector_length(Value vector)
{
    const PersistentVector *fields = as_persistent_vector(vector);
    return fixnum_to_size(fields->tree_size - fields->start) + array_length(fields->tail);
}

// The leaf or the tail that holds the element at `*index`, which is below the length. Changes
// `*index` to the element's place there. The later places hold the elements that follow it.
Value persistent_vector_leaf(Value vector, size_t *index);

static inline Value persistent_vector_element(Value vector, size_t index)
{
    Value leaf = persistent_vector_leaf(vector, &index);
    return as_array(leaf)->elements[index];
}

// `index` is below the length.
Value persistent_vector_put(Thread *thread, Value vector, size_t index, Value element);

// `count` is at most the length.
Value persistent_vector_take(Thread *thread, Value vector, size_t count);
Value persistent_vector_drop(Thread *thread, Value vector, size_t count);

Value persistent_vector_add_first(Thread *thread, Value vector, Value element);
Value persistent_vector_add_last(Thread *thread, Value vector, const Value *elements, size_t count);

// Fails if the heap would have no room for a flat copy of the result.
Value persistent_vector_append(Thread *thread, Value left, Value right);

#endif
