// The two persistent tries that make up a large table. Both lead to the same entries.
//
// The index is a hash array mapped trie (HAMT). It finds an entry by its hash, taking five bits for
// each level from the low end. A node holds a bitmap and only the children that exist, and an entry
// sits at the first level at which no other hash shares its prefix. An empty index is nothing.
//
// The order trie is a persistent vector with gaps. It finds an entry by its position, taking five
// bits for each level from the high end. A position is never reused, so a new entry goes on the
// right edge, and a walk from the left meets the entries in insertion order. Empty nodes are
// dropped, so gaps cost neither time nor space. The last node, the tail, is kept outside the tree,
// so that adding an entry seldom copies a path.
//
// A change copies one path and shares the rest.
#ifndef BARD_DATA_TRIE_H
#define BARD_DATA_TRIE_H

#include "heap/allocate.h"

typedef struct {
    Header header;
    Value key;
    Value value;
    Value hash;
    Value position;
} Entry;

static inline const Entry *as_entry(Value value)
{
    return object_address(value);
}

// The entries with a given hash: nothing, one entry, or a list of two or more. index_put() takes
// the same forms, and removes the hash when given nothing.
Value index_get(Value index, uint64_t hash);
Value index_put(Thread *thread, Value index, uint64_t hash, Value entries);
// Builds an index of one or more entries. Sets `*has_collision` if two of them have the same hash.
Value index_from(Thread *thread, const Value *entries, size_t count, bool *has_collision);

typedef struct {
    Value tree;
    Value tail; // the last node of entries, which joins the tree once it is full
    size_t end; // every position is below this, which determines the tree's height
} OrderTrie;

// The first entry at `position` or after it, or null.
const Entry *order_next(OrderTrie order, size_t position);
// Replaces the entry at `position`, or removes it if `entry` is nothing. A position equal to
// `order.end` appends the entry.
OrderTrie order_put(Thread *thread, OrderTrie order, size_t position, Value entry);
// Builds an order trie of one or more entries, whose positions are their indexes in the array.
OrderTrie order_from(Thread *thread, const Value *entries, size_t count);

#endif
