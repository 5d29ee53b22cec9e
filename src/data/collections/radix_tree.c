// Every operation copies the nodes on one path from the root, or on two that meet, and shares the
// others. All new branches come from make_branch(), which decides whether they are dense.
#include "data/collections/radix_tree.h"

#include <string.h>

enum {
    HALF_WIDTH = RADIX_WIDTH / 2,
    ROW_CAPACITY = 2 * RADIX_WIDTH,
    FULL_LEAF_SIZE = sizeof(Array) + RADIX_WIDTH * sizeof(Value),
    PREFETCH_STRIDE = 64,
};

// Nodes. The entries of a leaf are elements, and those of a branch are its children.

static Value *entries_of(Value node)
{
    return as_array(node)->elements;
}

static size_t entry_count(Value node, size_t height)
{
    return array_length(node) - (height > 0);
}

// A branch's size if it is dense, and otherwise its array of running totals.
static Value sizes_of(Value branch)
{
    return entries_of(branch)[array_length(branch) - 1];
}

static bool is_dense(Value node, size_t height)
{
    return height == 0 || is_fixnum(sizes_of(node));
}

static size_t node_size(Value node, size_t height)
{
    if (height == 0)
        return array_length(node);
    Value sizes = sizes_of(node);
    return fixnum_to_size(is_fixnum(sizes) ? sizes : entries_of(sizes)[array_length(sizes) - 1]);
}

// The size of a full child of a branch at this height.
static size_t child_capacity(size_t height)
{
    return (size_t)1 << (RADIX_BITS * height);
}

static Value make_branch(Thread *thread, const Value *children, size_t count, size_t height)
{
    Value totals[RADIX_WIDTH];
    size_t total = 0;
    size_t total_before_last = 0;
    for (size_t index = 0; index < count; index++) {
        // Only the first and the last child can be on an edge, or on a cut that awaits refilling.
        ASSERT(index == 0 || index + 1 == count ||
               entry_count(children[index], height - 1) >= HALF_WIDTH);
        total_before_last = total;
        total += node_size(children[index], height - 1);
        totals[index] = size_to_fixnum(total);
    }
    bool stays_dense = total_before_last == (count - 1) * child_capacity(height) &&
                       is_dense(children[count - 1], height - 1);
    Value sizes = stays_dense ? size_to_fixnum(total)
                              : array_from(thread, LAYOUT_OBJECT_VECTOR, totals, count);
    Array *branch = allocate_array(thread, LAYOUT_OBJECT_VECTOR, count + 1);
    memcpy(branch->elements, children, count * sizeof(Value));
    branch->elements[count] = sizes;
    return object_value(branch);
}

static Value make_node(Thread *thread, const Value *entries, size_t count, size_t height)
{
    ASSERT(count > 0 && count <= RADIX_WIDTH);
    return height == 0 ? array_from(thread, LAYOUT_OBJECT_VECTOR, entries, count)
                       : make_branch(thread, entries, count, height);
}

static ALWAYS_INLINE Value copy_node(Thread *thread, Value node)
{
    size_t length = array_length(node);
    Array *copy = allocate_array(thread, LAYOUT_OBJECT_VECTOR, length);
    memcpy(copy->elements, entries_of(node), length * sizeof(Value));
    return object_value(copy);
}

// Returns the number of the child that holds `*index`, and makes `*index` relative to that child.
static ALWAYS_INLINE size_t find_child(Value branch, size_t height, size_t *index)
{
    size_t child = *index >> (RADIX_BITS * height);
    Value sizes = sizes_of(branch);
    if (is_fixnum(sizes)) {
        *index &= child_capacity(height) - 1;
        return child;
    }
    const Value *totals = entries_of(sizes);
    while (totals[child] <= size_to_fixnum(*index))
        child++;
    ASSERT(child < entry_count(branch, height));
    *index -= child > 0 ? fixnum_to_size(totals[child - 1]) : 0;
    return child;
}

// The entries of up to two nodes of one height, gathered in order to be made into new nodes.
typedef struct {
    size_t count;
    Value entries[ROW_CAPACITY];
} Row;

static void add_entries(Row *row, const Value *entries, size_t count)
{
    ASSERT(row->count + count <= ROW_CAPACITY);
    memcpy(row->entries + row->count, entries, count * sizeof(Value));
    row->count += count;
}

static void add_entry(Row *row, Value entry)
{
    add_entries(row, &entry, 1);
}

// Adds the node's entries from number `start` on.
static void add_entries_of(Row *row, Value node, size_t height, size_t start)
{
    add_entries(row, entries_of(node) + start, entry_count(node, height) - start);
}

// Makes one node of the row, or two if it is too long for one, and adds them to `parent`. Two nodes
// get equal shares, except on the right edge. There the first is filled, so that a dense tree stays
// dense as it grows.
static void add_nodes(Thread *thread, Row *parent, const Row *row, size_t height, bool is_on_edge)
{
    size_t share = row->count;
    if (share > RADIX_WIDTH)
        share = is_on_edge ? RADIX_WIDTH : (share + 1) / 2;
    add_entry(parent, make_node(thread, row->entries, share, height));
    if (share < row->count)
        add_entry(parent, make_node(thread, row->entries + share, row->count - share, height));
}

// Trees

// Whether the two edges of the tree keep the invariants. Only they and a seam are ever rebuilt, and
// checking every node would make each operation linear.
MAYBE_UNUSED static bool has_balanced_edges(RadixTree tree)
{
    if (tree.height > 0 && entry_count(tree.root, tree.height) < 2)
        return false;
    Value left = tree.root;
    Value right = tree.root;
    for (size_t height = tree.height; height > 0; height--) {
        size_t last = entry_count(right, height) - 1;
        for (size_t index = 0; index < last; index++)
            if (entry_count(entries_of(right)[index], height - 1) < HALF_WIDTH)
                return false;
        left = entries_of(left)[0];
        right = entries_of(right)[last];
        if (entry_count(left, height - 1) < HALF_WIDTH)
            return false;
    }
    return true;
}

// The tree under a new root, less any levels at the top that have only one child.
static RadixTree finish_tree(Value root, size_t height)
{
    RadixTree tree = {root, height};
    while (tree.height > 0 && entry_count(tree.root, tree.height) == 1)
        tree = (RadixTree){entries_of(tree.root)[0], tree.height - 1};
    ASSERT(has_balanced_edges(tree));
    return tree;
}

RadixTree radix_tree_empty(Thread *thread)
{
    return (RadixTree){make_array(thread, LAYOUT_OBJECT_VECTOR, 0, NOTHING), 0};
}

size_t radix_tree_size(RadixTree tree)
{
    return node_size(tree.root, tree.height);
}

// The number of the child of a dense branch that leads to `index`. Higher bits are ignored.
static size_t dense_child(size_t index, size_t height)
{
    return (index >> (RADIX_BITS * height)) % RADIX_WIDTH;
}

// Everything below a dense branch is dense. So from there on the search reads one word of each
// branch, and not its length and its sizes, which are mostly in other cache lines.
Value radix_tree_leaf(RadixTree tree, size_t *index)
{
    ASSERT(*index < radix_tree_size(tree));
    Value node = tree.root;
    size_t height = tree.height;
    size_t place = *index;
    for (; !is_dense(node, height); height--)
        node = entries_of(node)[find_child(node, height, &place)];
    for (; height > 0; height--)
        node = entries_of(node)[dense_child(place, height)];
    *index = place % RADIX_WIDTH;
    return node;
}

// No size changes, so each node on the path is copied as it is, and then patched. The leaf is the
// node least likely to be in the cache, so it is fetched while the branches are being copied.
RadixTree radix_tree_put(Thread *thread, RadixTree tree, size_t index, Value element)
{
    size_t place_in_leaf = index;
    Value leaf = radix_tree_leaf(tree, &place_in_leaf);
    const char *start = object_address(leaf);
    for (size_t offset = 0; offset <= FULL_LEAF_SIZE; offset += PREFETCH_STRIDE)
        __builtin_prefetch(start + offset);

    Value *place = &tree.root;
    for (size_t height = tree.height; height > 0; height--) {
        Value branch = *place;
        size_t child = find_child(branch, height, &index);
        *place = copy_node(thread, branch);
        place = &entries_of(*place)[child];
    }
    *place = copy_node(thread, leaf);
    entries_of(*place)[place_in_leaf] = element;
    return tree;
}

// Cutting

// The node's elements up to and including the one at `last`.
static Value keep_through(Thread *thread, Value node, size_t height, size_t last)
{
    if (last + 1 == node_size(node, height))
        return node;
    if (height == 0)
        return make_node(thread, entries_of(node), last + 1, 0);
    size_t child = find_child(node, height, &last);
    Row row;
    row.count = 0;
    add_entries(&row, entries_of(node), child);
    add_entry(&row, keep_through(thread, entries_of(node)[child], height - 1, last));
    return make_node(thread, row.entries, row.count, height);
}

// The nodes along the cut become the right edge, where they may be as thin as they like.
RadixTree radix_tree_take(Thread *thread, RadixTree tree, size_t count)
{
    ASSERT(count <= radix_tree_size(tree));
    if (count == 0)
        return radix_tree_empty(thread);
    return finish_tree(keep_through(thread, tree.root, tree.height, count - 1), tree.height);
}

// The node's elements from the one at `start` on. The nodes along the cut may be less than half
// full.
static Value keep_from(Thread *thread, Value node, size_t height, size_t start)
{
    if (start == 0)
        return node;
    if (height == 0)
        return make_node(thread, entries_of(node) + start, array_length(node) - start, 0);
    size_t child = find_child(node, height, &start);
    Row row;
    row.count = 0;
    add_entry(&row, keep_from(thread, entries_of(node)[child], height - 1, start));
    add_entries_of(&row, node, height, child + 1);
    return make_node(thread, row.entries, row.count, height);
}

// Makes the nodes on the left edge at least half full again, from the top down, as deletion from a
// B-tree does. A thin first child is merged with its neighbour, or takes entries from it. A branch
// is given one child more than half, because the same step one level down may cost it one.
static Value refill_left_edge(Thread *thread, Value node, size_t height)
{
    if (height == 0)
        return node;
    const Value *children = entries_of(node);
    size_t fewest = height == 1 ? HALF_WIDTH : HALF_WIDTH + 1;
    size_t merged_count = 0;
    Row row;
    row.count = 0;
    if (entry_count(node, height) > 1 && entry_count(children[0], height - 1) < fewest) {
        Row merged;
        merged.count = 0;
        for (; merged_count < 2; merged_count++)
            add_entries_of(&merged, children[merged_count], height - 1, 0);
        add_nodes(thread, &row, &merged, height - 1, false);
    }
    add_entries_of(&row, node, height, merged_count);
    row.entries[0] = refill_left_edge(thread, row.entries[0], height - 1);
    return make_node(thread, row.entries, row.count, height);
}

RadixTree radix_tree_drop(Thread *thread, RadixTree tree, size_t count)
{
    ASSERT(count <= radix_tree_size(tree));
    if (count == 0)
        return tree;
    if (count == radix_tree_size(tree))
        return radix_tree_empty(thread);
    Value root = keep_from(thread, tree.root, tree.height, count);
    return finish_tree(refill_left_edge(thread, root, tree.height), tree.height);
}

// Joining

// Merges the right edge of `left` with the left edge of `right`. The result is one or two nodes as
// high as the higher tree, which are added to `parent`. `is_on_edge` says that `right` is the whole
// of the right tree, so that the result ends on the right edge of the joined one.
static void merge_edges(Thread *thread, Row *parent, RadixTree left, RadixTree right,
                        bool is_on_edge)
{
    size_t height = larger_size(left.height, right.height);
    if (height == 0 && array_length(left.root) == RADIX_WIDTH) {
        ASSERT(is_on_edge || array_length(right.root) >= HALF_WIDTH);
        add_entry(parent, left.root);
        add_entry(parent, right.root);
        return;
    }
    Row row;
    row.count = 0;
    if (height == 0) {
        add_entries_of(&row, left.root, 0, 0);
        add_entries_of(&row, right.root, 0, 0);
    } else {
        // Go down one level in the higher tree, or in both if they are equally high.
        if (left.height == height) {
            size_t last = entry_count(left.root, height) - 1;
            add_entries(&row, entries_of(left.root), last);
            left = (RadixTree){entries_of(left.root)[last], height - 1};
        }
        if (right.height == height) {
            merge_edges(thread, &row, left, (RadixTree){entries_of(right.root)[0], height - 1},
                        false);
            add_entries_of(&row, right.root, height, 1);
        } else {
            merge_edges(thread, &row, left, right, is_on_edge);
        }
    }
    // Off the right edge, `right` was at least half full, and so the new nodes are too.
    ASSERT(is_on_edge || row.count >= HALF_WIDTH);
    add_nodes(thread, parent, &row, height, is_on_edge);
}

// Adds a full leaf below a dense branch whose last leaf is full, and whose last parent of leaves is
// not. This is how a tree usually grows. Unlike merge_edges(), it need not look at other children.
static Value add_leaf(Thread *thread, Value branch, size_t height, Value leaf)
{
    size_t kept = entry_count(branch, height) - (height > 1);
    ASSERT(is_dense(branch, height) && kept < RADIX_WIDTH);
    Value child = height > 1 ? add_leaf(thread, entries_of(branch)[kept], height - 1, leaf) : leaf;
    Array *copy = allocate_array(thread, LAYOUT_OBJECT_VECTOR, kept + 2);
    memcpy(copy->elements, entries_of(branch), kept * sizeof(Value));
    copy->elements[kept] = child;
    copy->elements[kept + 1] = sizes_of(branch) + fixnum(RADIX_WIDTH);
    return object_value(copy);
}

static bool has_room_for_leaf(RadixTree tree)
{
    size_t size = radix_tree_size(tree);
    return tree.height > 0 && is_dense(tree.root, tree.height) && size % RADIX_WIDTH == 0 &&
           size % child_capacity(2) != 0;
}

RadixTree radix_tree_join(Thread *thread, RadixTree left, RadixTree right)
{
    if (radix_tree_size(left) == 0)
        return right;
    if (radix_tree_size(right) == 0)
        return left;
    if (right.height == 0 && array_length(right.root) == RADIX_WIDTH && has_room_for_leaf(left))
        return finish_tree(add_leaf(thread, left.root, left.height, right.root), left.height);
    size_t height = larger_size(left.height, right.height);
    Row row;
    row.count = 0;
    merge_edges(thread, &row, left, right, true);
    if (row.count == 1)
        return finish_tree(row.entries[0], height);
    return finish_tree(make_node(thread, row.entries, row.count, height + 1), height + 1);
}

// Each join copies the right edge. So wherever the tree's size is a multiple of a full branch's,
// a whole branch of leaves is joined at once. That keeps the garbage well below the result's size.
RadixTree radix_tree_extend(Thread *thread, RadixTree tree, const Value *elements, size_t count)
{
    ASSERT(count % RADIX_WIDTH == 0);
    size_t branch_size = child_capacity(2);
    for (const Value *end = elements + count; elements < end;) {
        bool is_aligned = radix_tree_size(tree) % branch_size < RADIX_WIDTH;
        size_t leaf_count = is_aligned && (size_t)(end - elements) >= branch_size ? RADIX_WIDTH : 1;
        Value leaves[RADIX_WIDTH];
        for (size_t index = 0; index < leaf_count; index++, elements += RADIX_WIDTH)
            leaves[index] = make_node(thread, elements, RADIX_WIDTH, 0);
        RadixTree added = leaf_count == 1
                              ? (RadixTree){leaves[0], 0}
                              : (RadixTree){make_node(thread, leaves, leaf_count, 1), 1};
        tree = radix_tree_join(thread, tree, added);
    }
    return tree;
}
