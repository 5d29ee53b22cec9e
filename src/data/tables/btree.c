// An operation on a node may leave it with too many rows or too few. The parent repairs that as it
// takes the node in (replace_child), and finish_root() does the same for the root.
//
// With assertions on, the invariants are checked for each branch as it is made, and for each root.
// Since nodes never change, that covers every node of every tree.
#include "data/tables/btree.h"

#include "data/order.h"

enum {
    FEWEST_ROWS = BTREE_MOST_ROWS / 2,
    NODE_FIELDS = 2, // the height and the size
    LEAF_WIDTH = 2,
    BRANCH_WIDTH = 3,
};

typedef struct {
    Value key;
    Value child;
    Value size;
} BranchRow;

// Reading nodes

static size_t height_of(Value node)
{
    return fixnum_to_size(as_btree_node(node)->height);
}

static size_t row_width(size_t height)
{
    return height == 0 ? LEAF_WIDTH : BRANCH_WIDTH;
}

static size_t row_count(Value node)
{
    return height_of(node) == 0 ? btree_size(node)
                                : (array_length(node) - NODE_FIELDS) / BRANCH_WIDTH;
}

static const Value *row_at(Value node, size_t index)
{
    return as_btree_node(node)->rows + index * row_width(height_of(node));
}

static const BranchRow *branch_rows(Value branch)
{
    return (const BranchRow *)as_btree_node(branch)->rows;
}

// The index of the child that holds `rank`, which is changed to the rank within that child. The
// rank just past the end belongs to the last child.
static size_t child_for_rank(Value branch, size_t *rank)
{
    const BranchRow *rows = branch_rows(branch);
    size_t last = row_count(branch) - 1;
    size_t index = 0;
    for (; index < last && *rank >= fixnum_to_size(rows[index].size); index++)
        *rank -= fixnum_to_size(rows[index].size);
    return index;
}

MAYBE_UNUSED static bool has_sound_children(Value node)
{
    if (height_of(node) == 0)
        return true;
    size_t size = 0;
    for (size_t index = 0; index < row_count(node); index++) {
        BranchRow row = branch_rows(node)[index];
        if (height_of(row.child) + 1 != height_of(node) || row_count(row.child) < FEWEST_ROWS ||
            row_count(row.child) > BTREE_MOST_ROWS || row.key != *row_at(row.child, 0) ||
            row.size != as_btree_node(row.child)->size)
            return false;
        size += btree_size(row.child);
    }
    return size == btree_size(node);
}

// Making nodes

static BtreeNode *allocate_node(Thread *thread, size_t height, size_t count)
{
    BtreeNode *node = (BtreeNode *)allocate_array(thread, LAYOUT_INTERNAL,
                                                  NODE_FIELDS + count * row_width(height));
    node->height = size_to_fixnum(height);
    node->size = size_to_fixnum(count);
    return node;
}

// Completes a node whose rows have been filled in.
static Value finish_node(BtreeNode *node)
{
    Value result = object_value(node);
    if (height_of(result) > 0) {
        size_t size = 0;
        for (size_t index = row_count(result); index-- > 0;)
            size += fixnum_to_size(branch_rows(result)[index].size);
        node->size = size_to_fixnum(size);
    }
    ASSERT(has_sound_children(result));
    return result;
}

static Value make_node(Thread *thread, size_t height, const void *rows, size_t count)
{
    BtreeNode *node = allocate_node(thread, height, count);
    memcpy(node->rows, rows, count * row_width(height) * sizeof(Value));
    return finish_node(node);
}

static Value copy_rows(Thread *thread, Value node, size_t start, size_t end)
{
    return make_node(thread, height_of(node), row_at(node, start), end - start);
}

// A copy of the node in which `added` new rows take the place of `removed` rows at `index`.
static ALWAYS_INLINE Value splice(Thread *thread, Value node, size_t index, size_t removed,
                                  const void *rows, size_t added)
{
    size_t count = row_count(node);
    ASSERT(index + removed <= count);
    size_t width = row_width(height_of(node));
    size_t row_size = width * sizeof(Value);
    BtreeNode *copy = allocate_node(thread, height_of(node), count - removed + added);
    memcpy(copy->rows, row_at(node, 0), index * row_size);
    if (added > 0)
        memcpy(copy->rows + index * width, rows, added * row_size);
    memcpy(copy->rows + (index + added) * width, row_at(node, index + removed),
           (count - index - removed) * row_size);
    return finish_node(copy);
}

static Value concatenate(Thread *thread, Value left, Value right)
{
    ASSERT(height_of(left) == height_of(right));
    return splice(thread, left, row_count(left), 0, row_at(right, 0), row_count(right));
}

static BranchRow row_for_child(Value child)
{
    return (BranchRow){*row_at(child, 0), child, as_btree_node(child)->size};
}

// Balancing

// Fills in a parent's rows for the node: one row, or two if it has to be split. Returns how many.
static size_t rows_for_node(Thread *thread, Value node, BranchRow rows[static 2])
{
    size_t count = row_count(node);
    if (count <= BTREE_MOST_ROWS) {
        rows[0] = row_for_child(node);
        return 1;
    }
    rows[0] = row_for_child(copy_rows(thread, node, 0, count / 2));
    rows[1] = row_for_child(copy_rows(thread, node, count / 2, count));
    return 2;
}

// A child with too few rows is merged with a sibling, and one with too many is split. A merge that
// is followed by a split has the effect of borrowing rows from the sibling.
static Value replace_child(Thread *thread, Value branch, size_t index, Value child)
{
    size_t removed = 1;
    if (row_count(child) < FEWEST_ROWS) {
        removed = 2;
        if (index > 0) {
            index--;
            child = concatenate(thread, branch_rows(branch)[index].child, child);
        } else {
            child = concatenate(thread, child, branch_rows(branch)[1].child);
        }
    }
    BranchRow rows[2];
    size_t added = rows_for_node(thread, child, rows);
    return splice(thread, branch, index, removed, rows, added);
}

// Adds a level above a root that has too many rows, and removes a root that has only one child.
static Value finish_root(Thread *thread, Value root)
{
    if (row_count(root) > BTREE_MOST_ROWS) {
        BranchRow rows[2];
        size_t count = rows_for_node(thread, root, rows);
        root = make_node(thread, height_of(root) + 1, rows, count);
    } else if (height_of(root) > 0 && row_count(root) == 1) {
        root = branch_rows(root)->child;
    }
    ASSERT(row_count(root) <= BTREE_MOST_ROWS && (height_of(root) == 0 || row_count(root) >= 2));
    return root;
}

// Building

typedef struct {
    const Value *next;
    bool has_values;
} Parts;

// Takes the next `count` entries. `capacity` is the most entries that a child can hold. Using as
// few children as possible, and sharing the entries evenly, leaves each at least half full.
static Value build(Thread *thread, Parts *parts, size_t count, size_t height, size_t capacity)
{
    size_t rows = (count + capacity - 1) / capacity;
    BtreeNode *node = allocate_node(thread, height, rows);
    for (size_t index = 0; index < rows; index++) {
        if (height == 0) {
            node->rows[LEAF_WIDTH * index] = *parts->next++;
            node->rows[LEAF_WIDTH * index + 1] = parts->has_values ? *parts->next++ : TRUE;
        } else {
            size_t share = count / rows + (index < count % rows);
            Value child = build(thread, parts, share, height - 1, capacity / BTREE_MOST_ROWS);
            ((BranchRow *)node->rows)[index] = row_for_child(child);
        }
    }
    return finish_node(node);
}

Value btree_empty(Thread *thread)
{
    return finish_node(allocate_node(thread, 0, 0));
}

Value btree_from(Thread *thread, const Value *parts, size_t count, bool has_values)
{
    size_t height = 0;
    size_t capacity = 1;
    for (; capacity * BTREE_MOST_ROWS < count; capacity *= BTREE_MOST_ROWS)
        height++;
    return finish_root(thread, build(thread, &(Parts){parts, has_values}, count, height, capacity));
}

// Searching

BtreeCursor btree_seek(Value tree, size_t rank)
{
    ASSERT(rank < btree_size(tree));
    while (height_of(tree) > 0)
        tree = branch_rows(tree)[child_for_rank(tree, &rank)].child;
    return (BtreeCursor){tree, rank};
}

// Asks for as much memory as a full leaf takes, since reading the node's length would itself wait.
static void prefetch_node(Value node)
{
    const size_t cache_line = 64;
    const size_t size = sizeof(BtreeNode) + BTREE_MOST_ROWS * sizeof(BtreeEntry);
    for (size_t offset = 0; offset <= size; offset += cache_line)
        __builtin_prefetch((const void *)(node + offset));
}

// Sets `index` to the number of the node's keys that are less than `key`.
static ALWAYS_INLINE BtreeSearch search_node(Thread *thread, Value node, Value key, size_t *index)
{
    const Value *keys = row_at(node, 0);
    size_t width = row_width(height_of(node));
    size_t low = 0;
    size_t high = row_count(node);
    // Each step of a binary search waits for the last one's cache miss, and in a large tree that is
    // most of the cost. Prefetching lets the misses overlap.
    if (is_pointer(key))
        for (size_t row = 0; row < high; row++)
            __builtin_prefetch((const void *)keys[row * width]);
    while (low < high) {
        size_t middle = (low + high) / 2;
        Order order = total_order(thread, key, keys[middle * width]);
        if (order == ORDER_UNORDERED)
            return BTREE_UNDECIDED;
        if (order == ORDER_EQUAL) {
            *index = middle;
            return BTREE_FOUND;
        }
        if (order == ORDER_LESS)
            high = middle;
        else
            low = middle + 1;
    }
    *index = low;
    return BTREE_MISSING;
}

BtreeSearch btree_search(Thread *thread, Value tree, Value key, size_t *rank, Value *value)
{
    size_t before = 0;
    for (;;) {
        size_t index = 0;
        BtreeSearch outcome = search_node(thread, tree, key, &index);
        if (outcome == BTREE_UNDECIDED)
            return outcome;
        if (height_of(tree) == 0) {
            *rank = before + index;
            if (outcome == BTREE_FOUND)
                *value = row_at(tree, index)[1];
            return outcome;
        }
        // A key between the least keys of two children belongs to the earlier child.
        if (outcome == BTREE_MISSING && index > 0)
            index--;
        const BranchRow *rows = branch_rows(tree);
        prefetch_node(rows[index].child);
        for (size_t earlier = 0; earlier < index; earlier++)
            before += fixnum_to_size(rows[earlier].size);
        tree = rows[index].child;
    }
}

// Changing one entry

// Removes `removed` entries at `rank`, which is none or one, and adds `entry` unless it is null.
static Value edit(Thread *thread, Value node, size_t rank, size_t removed, const BtreeEntry *entry)
{
    if (height_of(node) == 0)
        return splice(thread, node, rank, removed, entry, entry ? 1 : 0);
    size_t index = child_for_rank(node, &rank);
    Value child = edit(thread, branch_rows(node)[index].child, rank, removed, entry);
    return replace_child(thread, node, index, child);
}

Value btree_insert(Thread *thread, Value tree, size_t rank, BtreeEntry entry)
{
    return finish_root(thread, edit(thread, tree, rank, 0, &entry));
}

Value btree_replace(Thread *thread, Value tree, size_t rank, Value value)
{
    BtreeEntry old = btree_entry(btree_seek(tree, rank));
    return old.value == value ? tree : edit(thread, tree, rank, 1, &(BtreeEntry){old.key, value});
}

Value btree_remove(Thread *thread, Value tree, size_t rank)
{
    return finish_root(thread, edit(thread, tree, rank, 1, NULL));
}

// Slicing

// Merges the root of the lower tree into the node of the same height on the near edge of the other.
static Value graft(Thread *thread, Value left, Value right)
{
    if (height_of(left) == height_of(right))
        return concatenate(thread, left, right);
    if (height_of(left) < height_of(right))
        return replace_child(thread, right, 0, graft(thread, left, branch_rows(right)->child));
    size_t last = row_count(left) - 1;
    return replace_child(thread, left, last, graft(thread, branch_rows(left)[last].child, right));
}

static Value join(Thread *thread, Value left, Value right)
{
    return finish_root(thread, graft(thread, left, right));
}

Value btree_slice(Thread *thread, Value tree, size_t start, size_t end)
{
    ASSERT(start <= end && end <= btree_size(tree));
    if (end - start == btree_size(tree))
        return tree;
    if (start == end)
        return btree_empty(thread);
    if (height_of(tree) == 0)
        return copy_rows(thread, tree, start, end);

    size_t last = end - 1;
    size_t low = child_for_rank(tree, &start);
    size_t high = child_for_rank(tree, &last);
    Value low_child = branch_rows(tree)[low].child;
    if (low == high)
        return btree_slice(thread, low_child, start, last + 1);

    // The slice is the end of one child, any number of whole children, and the start of another.
    Value slice = btree_slice(thread, low_child, start, btree_size(low_child));
    if (low + 1 < high)
        slice = join(thread, slice, finish_root(thread, copy_rows(thread, tree, low + 1, high)));
    return join(thread, slice, btree_slice(thread, branch_rows(tree)[high].child, 0, last + 1));
}
