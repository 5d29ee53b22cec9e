// The two persistent tries of which a large table is made. Both lead to the same entries.
//
// The index finds an entry by its hash, five bits a level from the low end. A node holds a bitmap
// and only the children that exist, and an entry sits as high as its hash is unique.
//
// The order finds an entry by its position, five bits a level from the high end. Positions are
// never used twice, so a new entry goes on the right edge, and a walk from the left meets the
// entries as they came. Nodes that become empty are dropped, so gaps cost neither time nor space.
// The last few entries are kept apart, so that adding one seldom touches the tree.
//
// A change copies one path and shares the rest. An empty index is nothing.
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

// What the index has for a hash: nothing, an entry, or a list of the entries that share it.
Value index_get(Value index, uint64_t hash);
Value index_put(Thread *thread, Value index, uint64_t hash, Value entries);
// There is at least one entry. A collision is two of them with one hash.
Value index_from(Thread *thread, const Value *entries, size_t count, bool *has_collision);

typedef struct {
    Value tree;
    Value tail; // the last node of entries, which joins the tree once it is full
    size_t end; // every position is below this, which determines the tree's height
} OrderTrie;

// The first entry at `position` or after it, or null.
const Entry *order_next(OrderTrie order, size_t position);
// Replaces an entry, removes it if `entry` is nothing, or adds one if the position is the end.
OrderTrie order_put(Thread *thread, OrderTrie order, size_t position, Value entry);
// The positions count from zero, and there is at least one.
OrderTrie order_from(Thread *thread, const Value *entries, size_t count);

#endif
