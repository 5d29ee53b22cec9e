// The functions here recurse once for each level of a trie, and a trie has at most twelve levels.
#include "data/tables/trie.h"

#include "base/assertions.h"
#include "data/collections/list.h"

enum {
    LEVEL_BITS = 5,
    FAN_OUT = 1 << LEVEL_BITS,
};

static unsigned digit_at(uint64_t number, unsigned shift)
{
    return number >> shift & (FAN_OUT - 1);
}

// Copies a node, leaving out `removed` elements at `place` and inserting `child` there unless it is
// ABSENT.
static ALWAYS_INLINE Array *splice(Thread *thread, Value node, size_t place, size_t removed,
                                   Value child)
{
    const Value *old = as_array(node)->elements;
    size_t length = array_length(node);
    size_t added = child != ABSENT;
    Array *copy = allocate_array(thread, LAYOUT_INTERNAL, length - removed + added);
    if (added == removed) {
        memcpy(copy->elements, old, length * sizeof(Value));
    } else {
        memcpy(copy->elements, old, place * sizeof(Value));
        memcpy(copy->elements + place + added, old + place + removed,
               (length - place - removed) * sizeof(Value));
    }
    if (added)
        copy->elements[place] = child;
    return copy;
}

// The index trie. A node is an array that holds a bitmap and then one child for each set bit. A
// child that is not a node is a leaf: an entry, or a list of entries with the same hash.

static bool is_node(Value child)
{
    return is_object(child) && header_shape(header_of(child)) == SHAPE_ARRAY;
}

static uint64_t leaf_hash(Value leaf)
{
    return fixnum_to_size(as_entry(is_pair(leaf) ? first(leaf) : leaf)->hash);
}

static size_t bitmap_of(Value node)
{
    return fixnum_to_size(as_array(node)->elements[0]);
}

// The population count of a 32-bit bitmap. __builtin_popcount() would compile to a library call,
// because not every x86-64 processor has the instruction.
static size_t count_bits(size_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    bits = (bits + (bits >> 4)) & 0x0F0F0F0F;
    return bits * 0x01010101 >> 24 & 0x3F;
}

static ALWAYS_INLINE size_t child_place(Value node, size_t bit)
{
    ASSERT(array_length(node) == 1 + count_bits(bitmap_of(node)));
    return 1 + count_bits(bitmap_of(node) & (bit - 1));
}

Value index_get(Value index, uint64_t hash)
{
    for (unsigned shift = 0; is_node(index); shift += LEVEL_BITS) {
        size_t bit = (size_t)1 << digit_at(hash, shift);
        if (!(bitmap_of(index) & bit))
            return NOTHING;
        index = as_array(index)->elements[child_place(index, bit)];
    }
    return index != NOTHING && leaf_hash(index) == hash ? index : NOTHING;
}

static Value join_leaves(Thread *thread, Value one, Value other, unsigned shift)
{
    // The hashes agree in the digits that led here, and differ in a later one.
    ASSERT(leaf_hash(one) != leaf_hash(other));
    ASSERT(((leaf_hash(one) ^ leaf_hash(other)) & ((UINT64_C(1) << shift) - 1)) == 0);
    unsigned low = digit_at(leaf_hash(one), shift);
    unsigned high = digit_at(leaf_hash(other), shift);
    Value node[] = {size_to_fixnum((size_t)1 << low | (size_t)1 << high), low < high ? one : other,
                    low < high ? other : one};
    if (low == high)
        node[1] = join_leaves(thread, one, other, shift + LEVEL_BITS);
    return array_from(thread, LAYOUT_INTERNAL, node, low == high ? 2 : 3);
}

static Value put_leaf(Thread *thread, Value node, unsigned shift, uint64_t hash, Value leaf)
{
    if (!is_node(node))
        return node == NOTHING || leaf_hash(node) == hash ? leaf
                                                          : join_leaves(thread, node, leaf, shift);
    size_t bit = (size_t)1 << digit_at(hash, shift);
    size_t place = child_place(node, bit);
    bool had_child = bitmap_of(node) & bit;
    Value child = leaf;
    if (had_child)
        child = put_leaf(thread, as_array(node)->elements[place], shift + LEVEL_BITS, hash, leaf);
    Array *copy = splice(thread, node, place, had_child, child == NOTHING ? ABSENT : child);
    copy->elements[0] =
        size_to_fixnum(child == NOTHING ? bitmap_of(node) & ~bit : bitmap_of(node) | bit);
    // A node whose only child is a leaf is replaced by that leaf, so removal never leaves an empty
    // node.
    if (copy->length == fixnum(2) && !is_node(copy->elements[1]))
        return copy->elements[1];
    return object_value(copy);
}

Value index_put(Thread *thread, Value index, uint64_t hash, Value entries)
{
    ASSERT(entries == NOTHING || leaf_hash(entries) == hash);
    ASSERT(!is_pair(entries) || is_pair(rest(entries)));
    return put_leaf(thread, index, 0, hash, entries);
}

// An entry with a copy of its hash, so that sorting does not have to load the entry.
typedef struct {
    uint64_t hash;
    Value entry;
} Leaf;

typedef struct {
    Thread *thread;
    bool has_collision;
} Builder;

static Value make_collision_list(Builder *builder, const Leaf *leaves, size_t count)
{
    builder->has_collision = true;
    Value entries = NOTHING;
    while (count > 0)
        entries = cons(builder->thread, leaves[--count].entry, entries);
    return entries;
}

// Builds the subtree for two or more leaves, by a radix sort: groups the leaves into `spare` by the
// digit at `shift`, and builds a child from each group.
static Value build_index(Builder *builder, Leaf *leaves, Leaf *spare, size_t count, unsigned shift)
{
    ASSERT(count >= 2);
    size_t ends[FAN_OUT];
    size_t bitmap = 0;
    uint64_t differences = 0;
    for (size_t index = 0; index < count; index++) {
        unsigned digit = digit_at(leaves[index].hash, shift);
        bitmap |= (size_t)1 << digit;
        differences |= leaves[index].hash ^ leaves[0].hash;
        ends[digit] = 0;
    }
    if (differences == 0)
        return make_collision_list(builder, leaves, count);
    Array *node = allocate_array(builder->thread, LAYOUT_INTERNAL, 1 + count_bits(bitmap));
    node->elements[0] = size_to_fixnum(bitmap);
    // If every leaf has a different digit, each is a child, and no sorting is needed.
    if (count_bits(bitmap) == count) {
        for (size_t index = 0; index < count; index++) {
            size_t bit = (size_t)1 << digit_at(leaves[index].hash, shift);
            node->elements[child_place(object_value(node), bit)] = leaves[index].entry;
        }
        return object_value(node);
    }

    for (size_t index = 0; index < count; index++)
        ends[digit_at(leaves[index].hash, shift)]++;
    // Turn the count for each digit into the start of its group. Filling the groups then advances
    // each start to the end.
    for (size_t bits = bitmap, start = 0; bits != 0; bits &= bits - 1) {
        size_t length = ends[__builtin_ctzll(bits)];
        ends[__builtin_ctzll(bits)] = start;
        start += length;
    }
    for (size_t index = 0; index < count; index++)
        spare[ends[digit_at(leaves[index].hash, shift)]++] = leaves[index];

    Value *child = &node->elements[1];
    for (size_t bits = bitmap, start = 0; bits != 0; bits &= bits - 1) {
        size_t length = ends[__builtin_ctzll(bits)] - start;
        *child++ = length == 1 ? spare[start].entry
                               : build_index(builder, spare + start, leaves + start, length,
                                             shift + LEVEL_BITS);
        start += length;
    }
    return object_value(node);
}

Value index_from(Thread *thread, const Value *entries, size_t count, bool *has_collision)
{
    ASSERT(count > 0);
    Builder builder = {thread, false};
    Leaf *leaves = memory_allocate(count, 2 * sizeof(Leaf));
    for (size_t index = 0; index < count; index++)
        leaves[index] = (Leaf){leaf_hash(entries[index]), entries[index]};
    Value index = count == 1 ? entries[0] : build_index(&builder, leaves, leaves + count, count, 0);
    free(leaves);
    *has_collision = builder.has_collision;
    return index;
}

// The order trie. A node is an array of children, indexed by digit, that ends at the last child
// that the node has ever had. A removed child is nothing.

// The first position of the tail, and so the end of the tree.
static size_t tail_start(size_t end)
{
    ASSERT(end > 0);
    return (end - 1) / FAN_OUT * FAN_OUT;
}

// How far a position is shifted to give the root's digit.
static unsigned root_shift(size_t end)
{
    if (end <= FAN_OUT)
        return 0;
    return (unsigned)(63 - __builtin_clzll(end - 1)) / LEVEL_BITS * LEVEL_BITS;
}

static const Entry *next_below(Value node, unsigned shift, size_t position)
{
    for (size_t digit = digit_at(position, shift); digit < array_length(node); digit++) {
        Value child = as_array(node)->elements[digit];
        if (child != NOTHING) {
            const Entry *entry =
                shift == 0 ? as_entry(child) : next_below(child, shift - LEVEL_BITS, position);
            if (entry)
                return entry;
        }
        position = 0;
    }
    return NULL;
}

const Entry *order_next(OrderTrie order, size_t position)
{
    if (position >= order.end)
        return NULL;
    size_t start = tail_start(order.end);
    const Entry *entry = NULL;
    if (position < start && order.tree != NOTHING)
        entry = next_below(order.tree, root_shift(start), position);
    if (!entry && order.tail != NOTHING)
        entry = next_below(order.tail, 0, larger_size(position, start));
    return entry;
}

static bool is_vacant(const Array *node)
{
    for (size_t index = 0; index < fixnum_to_size(node->length); index++)
        if (node->elements[index] != NOTHING)
            return false;
    return true;
}

// Copies the path from `node` towards `position`, and stores `part` in the node whose shift is
// `goal`. A node that is left with no children becomes nothing.
static Value put_below(Thread *thread, Value node, unsigned shift, unsigned goal, size_t position,
                       Value part)
{
    size_t digit = digit_at(position, shift);
    size_t length = node == NOTHING ? 0 : array_length(node);
    Array *copy = allocate_array(thread, LAYOUT_INTERNAL, larger_size(length, digit + 1));
    if (length > 0)
        memcpy(copy->elements, as_array(node)->elements, length * sizeof(Value));
    for (size_t index = length; index <= digit; index++)
        copy->elements[index] = NOTHING;
    Value *child = &copy->elements[digit];
    *child =
        shift == goal ? part : put_below(thread, *child, shift - LEVEL_BITS, goal, position, part);
    return *child == NOTHING && is_vacant(copy) ? NOTHING : object_value(copy);
}

// Returns the tree with the full tail, which starts at `start`, added to it. The tree may gain a
// level.
static Value absorb_tail(Thread *thread, OrderTrie order, size_t start)
{
    if (start == 0)
        return order.tail;
    Value tree = order.tree;
    unsigned shift = root_shift(start + FAN_OUT);
    if (shift > root_shift(start))
        tree = array_from(thread, LAYOUT_INTERNAL, &tree, 1);
    return put_below(thread, tree, shift, LEVEL_BITS, start, order.tail);
}

OrderTrie order_put(Thread *thread, OrderTrie order, size_t position, Value entry)
{
    ASSERT(position < order.end || (position == order.end && entry != NOTHING));
    ASSERT(entry == NOTHING || as_entry(entry)->position == size_to_fixnum(position));
    size_t start = tail_start(order.end);
    if (position < start) {
        order.tree = put_below(thread, order.tree, root_shift(start), 0, position, entry);
    } else if (position < start + FAN_OUT) {
        order.tail = put_below(thread, order.tail, 0, 0, position, entry);
    } else {
        order.tree = absorb_tail(thread, order, start);
        order.tail = array_from(thread, LAYOUT_INTERNAL, &entry, 1);
    }
    order.end += position == order.end;
    return order;
}

static Value build_order(Thread *thread, const Value *entries, size_t count, unsigned shift)
{
    if (shift == 0)
        return array_from(thread, LAYOUT_INTERNAL, entries, count);
    size_t span = (size_t)1 << shift;
    Array *node = allocate_array(thread, LAYOUT_INTERNAL, (count + span - 1) / span);
    for (size_t start = 0; start < count; start += span)
        node->elements[start / span] =
            build_order(thread, entries + start, smaller_size(span, count - start),
                        shift - LEVEL_BITS);
    return object_value(node);
}

OrderTrie order_from(Thread *thread, const Value *entries, size_t count)
{
    size_t start = tail_start(count);
    Value tree = start == 0 ? NOTHING : build_order(thread, entries, start, root_shift(start));
    return (OrderTrie){tree, build_order(thread, entries + start, count - start, 0), count};
}
