// Sorted tables and sets: instances that hold a B+ tree. lib/collections/sorted.bard defines their
// schemas. A set is a table whose values are all true.
#ifndef BARD_DATA_SORTED_H
#define BARD_DATA_SORTED_H

#include "data/collections/collection.h"
#include "data/tables/btree.h"

// So that `rest` need not copy any nodes, a collection can leave out the first entries of its tree,
// and remember where its own first entry is.
typedef struct {
    Header header;
    // A collection that was read or deserialized may have an object vector of its parts here, until
    // lib/collections/sorted-keys.bard replaces that with a tree. No other slot ever changes.
    Value tree;
    Value skipped; // how many of the tree's entries are left out
    Value leaf;    // the leaf of the first entry, or nothing if that has not been looked for
    Value index;   // the index of the first entry in that leaf
} Sorted;

extern const CollectionType sorted_table_type;
extern const CollectionType sorted_set_type;

static inline const Sorted *as_sorted(Value collection)
{
    return object_address(collection);
}

// The functions below need a collection that has its tree.

static inline Value sorted_tree(Value collection)
{
    Value tree = load(&as_sorted(collection)->tree);
    ASSERT(has_layout(tree, LAYOUT_INTERNAL));
    return tree;
}

static inline size_t sorted_skipped(Value collection)
{
    return fixnum_to_size(as_sorted(collection)->skipped);
}

static inline size_t sorted_size(Value collection)
{
    return btree_size(sorted_tree(collection)) - sorted_skipped(collection);
}

// The rank must be below the size.
BtreeCursor sorted_seek(Value collection, size_t rank);

#endif
