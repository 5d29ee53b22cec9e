// Relaxed radix-balanced trees (Bagwell and Rompf, 2011): immutable sequences that can be indexed,
// cut and joined in logarithmic time. persistent_vector.h builds on them.
//
// Every node is an object vector that programs never see. A leaf holds up to 16 elements. A branch
// holds up to 16 children, and after them one more value, which says how to find an index:
//
//   - In a dense branch it is the number of elements below, as a fixnum. Every child but the last
//     is full, and the last is dense too. So four bits of the index select the child.
//   - In a relaxed branch it is an array of the running totals of the children's sizes. The same
//     four bits give the first child that could hold the index, and the search goes on from there.
//
// A tree that is built by adding at its end stays dense. Cutting its front off, or joining two
// trees, makes the branches along the cut or the seam relaxed.
//
// Balance follows the rule of a B-tree. Invariants:
//
//   - All leaves are at the same depth, and only the empty tree has an empty one.
//   - Every node that is not on the right edge of the tree is at least half full.
//   - A root that is a branch has at least two children.
//
// So a tree of height h has more than 8^h elements, whatever operations have made it.
#ifndef BARD_DATA_RADIX_TREE_H
#define BARD_DATA_RADIX_TREE_H

#include "heap/allocate.h"

enum {
    // A change copies one node of each level, and the collector then copies the leaf again. Nodes
    // of 16 make scattered changes quicker than those of 8 or 32 do, at a small cost to reading.
    // `element-or` in lib/collections/persistent-vector.bard depends on this number.
    RADIX_BITS = 4,
    RADIX_WIDTH = 1 << RADIX_BITS,
};

typedef struct {
    Value root;
    size_t height; // zero if the root is a leaf
} RadixTree;

RadixTree radix_tree_empty(Thread *thread);

size_t radix_tree_size(RadixTree tree);

// The leaf that holds the element at `*index`. Changes `*index` to the element's place in the leaf.
Value radix_tree_leaf(RadixTree tree, size_t *index);

// `index` is below the size.
RadixTree radix_tree_put(Thread *thread, RadixTree tree, size_t index, Value element);

// `count` is at most the size.
RadixTree radix_tree_take(Thread *thread, RadixTree tree, size_t count);
RadixTree radix_tree_drop(Thread *thread, RadixTree tree, size_t count);

RadixTree radix_tree_join(Thread *thread, RadixTree left, RadixTree right);

// Adds elements at the end. `count` is a multiple of RADIX_WIDTH.
RadixTree radix_tree_extend(Thread *thread, RadixTree tree, const Value *elements, size_t count);

#endif
