// Recursion here is as deep as a trie is high: twelve levels at most.
#include "data/collections/trie.h"

#include "data/collections/list.h"

enum {
    LEVEL_BITS = 5,
    FAN_OUT = 1 << LEVEL_BITS,
};

static unsigned digit_at(uint64_t number, unsigned shift)
{
    return number >> shift & (FAN_OUT - 1);
}

// A copy of a node in which `removed` elements at `place` give way to `child`, unless that is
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

// The index. A node is an array of its bitmap and its children, and any other child is a leaf.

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

// The builtin would be a call, as the instruction is not in every processor.
static size_t count_bits(size_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    bits = (bits + (bits >> 4)) & 0x0F0F0F0F;
    return bits * 0x01010101 >> 24 & 0x3F;
}

static ALWAYS_INLINE size_t child_place(Value node, size_t bit)
{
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
    // A lone leaf moves up, so no node is ever left empty.
    if (copy->length == fixnum(2) && !is_node(copy->elements[1]))
        return copy->elements[1];
    return object_value(copy);
}

Value index_put(Thread *thread, Value index, uint64_t hash, Value entries)
{
    return put_leaf(thread, index, 0, hash, entries);
}

// With its hash at hand, so that sorting never has to fetch it.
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

// Sorts two or more leaves by one digit into `spare`, and builds a child from each run.
static Value build_index(Builder *builder, Leaf *leaves, Leaf *spare, size_t count, unsigned shift)
{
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
    if (count_bits(bitmap) == count) {
        for (size_t index = 0; index < count; index++) {
            size_t bit = (size_t)1 << digit_at(leaves[index].hash, shift);
            node->elements[child_place(object_value(node), bit)] = leaves[index].entry;
        }
        return object_value(node);
    }

    for (size_t index = 0; index < count; index++)
        ends[digit_at(leaves[index].hash, shift)]++;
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
    Builder builder = {thread, false};
    Leaf *leaves = memory_allocate(count, 2 * sizeof(Leaf));
    for (size_t index = 0; index < count; index++)
        leaves[index] = (Leaf){leaf_hash(entries[index]), entries[index]};
    Value index = count == 1 ? entries[0] : build_index(&builder, leaves, leaves + count, count, 0);
    free(leaves);
    *has_collision = builder.has_collision;
    return index;
}

// The order. A node is an array of its children, up to the last one that it has had.

// The first position of the tail, and so the end of the tree.
static size_t tail_start(size_t end)
{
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

// Puts `part` into the node on the way to `position` whose shift is `goal`.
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

// The tree of an order whose tail starts at `start`, with that tail in it.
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
