// A persistent B+ tree, which holds the entries of a sorted table or set.
//
// Each branch records how many entries lie under each of its children, so an entry can be reached
// by its rank: the number of entries before it. All changes go by rank, and only the search for a
// key compares. So when keys have an order that only Bard code knows, Bard finds the rank and the
// rest of the work is still done here. No ordering, however inconsistent, can damage the structure.
//
// A tree is its root node. Nodes never change: a new tree copies the path to the change, and shares
// all other nodes with the old one. A node is an array of rows:
//
//     in a leaf      key, value
//     in a branch    the least key under the child, the child, the child's number of entries
//
// Invariants: all leaves are at the same depth. No node has more than BTREE_MOST_ROWS rows, and
// none but the root has fewer than half of that. A root that is a branch has at least two.
#ifndef BARD_DATA_BTREE_H
#define BARD_DATA_BTREE_H

#include "heap/allocate.h"

enum {
    // Wider nodes make the tree lower, but every change copies one whole node of each level.
    BTREE_MOST_ROWS = 16,
};

typedef struct {
    Header header;
    Value length; // as in any array
    Value height; // zero for a leaf
    Value size;   // the number of entries under the node
    Value rows[];
} BtreeNode;

typedef struct {
    Value key;
    Value value;
} BtreeEntry;

// An entry's leaf, and its index there.
typedef struct {
    Value leaf;
    size_t index;
} BtreeCursor;

typedef enum {
    BTREE_FOUND,
    BTREE_MISSING,
    BTREE_UNDECIDED, // the search met two keys that only Bard code can compare
} BtreeSearch;

static inline const BtreeNode *as_btree_node(Value node)
{
    return object_address(node);
}

static inline size_t btree_size(Value tree)
{
    return fixnum_to_size(as_btree_node(tree)->size);
}

static inline BtreeEntry btree_entry(BtreeCursor cursor)
{
    ASSERT(cursor.index < btree_size(cursor.leaf));
    const Value *row = as_btree_node(cursor.leaf)->rows + 2 * cursor.index;
    return (BtreeEntry){row[0], row[1]};
}

Value btree_empty(Thread *thread);

// A tree of `count` entries, in the order given. `parts` has their keys and values by turns, or
// without `has_values` just their keys, each of which gets the value true.
Value btree_from(Thread *thread, const Value *parts, size_t count, bool has_values);

// The rank must be below the size.
BtreeCursor btree_seek(Value tree, size_t rank);

// Sets `rank` to the number of keys that are less than `key`, and `value` if the key is found.
BtreeSearch btree_search(Thread *thread, Value tree, Value key, size_t *rank, Value *value);

// The entry gets the given rank, which is at most the size.
Value btree_insert(Thread *thread, Value tree, size_t rank, BtreeEntry entry);
Value btree_replace(Thread *thread, Value tree, size_t rank, Value value);
Value btree_remove(Thread *thread, Value tree, size_t rank);

// The entries from rank `start` up to `end`, in logarithmic time. It retains none of the others.
Value btree_slice(Thread *thread, Value tree, size_t start, size_t end);

#endif
