// The primitives under sorted tables and sets. lib/collections/sorted.bard defines the two schemas,
// and passes these primitives only their instances, with ranks that it has checked.
#include "data/tables/sorted.h"
#include "data/order.h"
#include "data/tables/key.h"
#include "types/schema.h"
#include "vm/primitive.h"

// A tree of the collection's entries and no others.
static Value exact_tree(Thread *thread, Value collection)
{
    Value tree = sorted_tree(collection);
    return btree_slice(thread, tree, sorted_skipped(collection), btree_size(tree));
}

static Value make_like(Thread *thread, Value model, Value tree, size_t skipped, BtreeCursor start)
{
    Sorted *sorted = (Sorted *)instance_allocate_unfilled(thread, schema_of(thread, model));
    sorted->tree = tree;
    sorted->skipped = size_to_fixnum(skipped);
    sorted->leaf = start.leaf;
    sorted->index = size_to_fixnum(start.index);
    return object_value(sorted);
}

static Value with_tree(Thread *thread, Value model, Value tree)
{
    return make_like(thread, model, tree, 0, (BtreeCursor){NOTHING, 0});
}

static Value without_first(Thread *thread, Value collection, size_t count)
{
    if (count >= sorted_size(collection))
        return with_tree(thread, collection, btree_empty(thread));
    return make_like(thread, collection, sorted_tree(collection),
                     sorted_skipped(collection) + count, sorted_seek(collection, count));
}

// Making

PRIMITIVE(sorted_tree, "(%sorted-tree (parts <object-vector>) values? -> Anything)",
          "A tree of a new vector of keys, or of keys and values by turns. False unless the "
          "built-in order shows that each key is less than the next.")
{
    const Value *parts = as_array(arguments[0])->elements;
    size_t length = array_length(arguments[0]);
    size_t width = is_true(arguments[1]) ? 2 : 1;
    ASSERT(has_layout(arguments[0], LAYOUT_OBJECT_VECTOR) && length % width == 0);
    for (size_t index = 0; index < length; index++)
        if (parts[index] == UNDEFINED)
            return fail_undefined_entry(thread, parts[index - index % width]);
    for (size_t index = width; index < length; index += width)
        if (total_order(thread, parts[index - width], parts[index]) != ORDER_LESS)
            return FALSE;
    if (length == width && total_order(thread, parts[0], parts[0]) != ORDER_EQUAL)
        return FALSE;
    if (!heap_has_room(thread, length / width, 2 * sizeof(BtreeEntry)))
        return fail_heap_full(thread);
    return btree_from(thread, parts, length / width, width == 2);
}

// Reading

PRIMITIVE(sorted_size, "(%sorted-size collection -> <fixnum>)", "The number of entries.")
{
    return size_to_fixnum(sorted_size(arguments[0]));
}

PRIMITIVE(sorted_rank, "(%sorted-rank collection key -> Anything)",
          "The rank of key, or if it is missing, -1 less the rank that it would have. False if the "
          "built-in order cannot tell.")
{
    size_t rank = 0;
    Value value = UNDEFINED;
    size_t skipped = sorted_skipped(arguments[0]);
    BtreeSearch outcome =
        btree_search(thread, sorted_tree(arguments[0]), arguments[1], &rank, &value);
    if (outcome == BTREE_UNDECIDED)
        return FALSE;
    if (rank < skipped)
        return fixnum(-1);
    int64_t own_rank = (int64_t)(rank - skipped);
    return fixnum(outcome == BTREE_FOUND ? own_rank : -1 - own_rank);
}

PRIMITIVE(sorted_get, "(%sorted-get collection key undecided -> Anything)",
          "The value of key, or undefined. If the built-in order cannot tell, undecided.")
{
    size_t rank = 0;
    Value value = UNDEFINED;
    if (btree_search(thread, sorted_tree(arguments[0]), arguments[1], &rank, &value) ==
        BTREE_UNDECIDED)
        return arguments[2];
    return rank < sorted_skipped(arguments[0]) ? UNDEFINED : value;
}

PRIMITIVE(sorted_key, "(%sorted-key collection (rank <fixnum>) -> Anything)",
          "The key of that rank.")
{
    return btree_entry(sorted_seek(arguments[0], fixnum_to_size(arguments[1]))).key;
}

PRIMITIVE(sorted_entry, "(%sorted-entry collection (rank <fixnum>) -> Pair)",
          "The [key . value] pair of that rank.")
{
    BtreeEntry entry = btree_entry(sorted_seek(arguments[0], fixnum_to_size(arguments[1])));
    return cons(thread, entry.key, entry.value);
}

// Puts the first `count` entries before `tail`. Each element is a key, a value, or a pair of both.
static Value list_entries(Thread *thread, Value collection, size_t count, bool wants_keys,
                          bool wants_values, Value tail)
{
    while (count > 0) {
        BtreeCursor cursor = sorted_seek(collection, count - 1);
        for (size_t left = smaller_size(count, cursor.index + 1); left > 0; left--, count--) {
            BtreeEntry entry = btree_entry(cursor);
            Value element = wants_keys ? entry.key : entry.value;
            if (wants_keys && wants_values)
                element = cons(thread, entry.key, entry.value);
            tail = cons(thread, element, tail);
            cursor.index--;
        }
    }
    return tail;
}

PRIMITIVE(sorted_list, "(%sorted-list collection keys? values? -> List)",
          "A list of the keys, or of the values, or of pairs of both.")
{
    size_t size = sorted_size(arguments[0]);
    if (!heap_has_room(thread, size, 2 * sizeof(Pair)))
        return fail_heap_full(thread);
    return list_entries(thread, arguments[0], size, is_true(arguments[1]), is_true(arguments[2]),
                        NOTHING);
}

PRIMITIVE(sorted_front, "(%sorted-front collection values? -> List)",
          "The first few keys, or pairs of key and value, as a chain of pairs. It ends in a "
          "collection of the other entries, if there are any.")
{
    const size_t batch = 64;
    size_t size = sorted_size(arguments[0]);
    Value tail = size > batch ? without_first(thread, arguments[0], batch) : NOTHING;
    return list_entries(thread, arguments[0], smaller_size(size, batch), true,
                        is_true(arguments[1]), tail);
}

// Changed copies

PRIMITIVE(sorted_put, "(%sorted-put collection (rank <fixnum>) key value -> Anything)",
          "A copy in which key has the value. The rank is as %sorted-rank gives it.")
{
    int64_t rank = fixnum_value(arguments[1]);
    BtreeEntry entry = {arguments[2], arguments[3]};
    if (entry.key == UNDEFINED || entry.value == UNDEFINED)
        return fail_undefined_entry(thread, entry.key);
    Value tree = exact_tree(thread, arguments[0]);
    return with_tree(thread, arguments[0],
                     rank < 0 ? btree_insert(thread, tree, (size_t)(-1 - rank), entry)
                              : btree_replace(thread, tree, (size_t)rank, entry.value));
}

PRIMITIVE(sorted_remove, "(%sorted-remove collection (rank <fixnum>) -> Anything)",
          "A copy without the entry of that rank.")
{
    Value tree = exact_tree(thread, arguments[0]);
    return with_tree(thread, arguments[0],
                     btree_remove(thread, tree, fixnum_to_size(arguments[1])));
}

PRIMITIVE(sorted_slice, "(%sorted-slice collection (start <fixnum>) (end <fixnum>) -> Anything)",
          "A collection of the entries from one rank up to another.")
{
    size_t skipped = sorted_skipped(arguments[0]);
    return with_tree(thread, arguments[0],
                     btree_slice(thread, sorted_tree(arguments[0]),
                                 skipped + fixnum_to_size(arguments[1]),
                                 skipped + fixnum_to_size(arguments[2])));
}

PRIMITIVE(sorted_drop, "(%sorted-drop collection (count <fixnum>) -> Anything)",
          "A collection without the first count entries, which shares the whole tree.")
{
    return without_first(thread, arguments[0], fixnum_to_size(arguments[1]));
}
