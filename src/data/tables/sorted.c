#include "data/tables/sorted.h"

BtreeCursor sorted_seek(Value collection, size_t rank)
{
    const Sorted *sorted = as_sorted(collection);
    size_t index = fixnum_to_size(sorted->index) + rank;
    if (sorted->leaf != NOTHING && index < btree_size(sorted->leaf))
        return (BtreeCursor){sorted->leaf, index};
    return btree_seek(sorted_tree(collection), sorted_skipped(collection) + rank);
}

// `width` is the number of parts in an entry.
static size_t count_parts(Value collection, size_t width)
{
    Value unsorted = load(&as_sorted(collection)->tree);
    return is_vector(unsorted) ? array_length(unsorted) : width * sorted_size(collection);
}

static void push_parts(Value collection, size_t width, ValueStack *stack, size_t most)
{
    Value unsorted = load(&as_sorted(collection)->tree);
    if (is_vector(unsorted)) {
        for (size_t index = 0; index < array_length(unsorted); index++)
            value_stack_push(stack, as_array(unsorted)->elements[index]);
        return;
    }
    for (size_t rank = 0; rank < sorted_size(collection) && rank * width < most;) {
        BtreeCursor cursor = sorted_seek(collection, rank);
        for (; cursor.index < btree_size(cursor.leaf); cursor.index++, rank++) {
            value_stack_push(stack, btree_entry(cursor).key);
            if (width == 2)
                value_stack_push(stack, btree_entry(cursor).value);
        }
    }
}

static size_t count_table_parts(Value table)
{
    return count_parts(table, 2);
}

static void push_table_parts(Value table, ValueStack *stack, size_t most)
{
    push_parts(table, 2, stack, most);
}

static size_t count_set_parts(Value set)
{
    return count_parts(set, 1);
}

static void push_set_parts(Value set, ValueStack *stack, size_t most)
{
    push_parts(set, 1, stack, most);
}

const CollectionType sorted_table_type = {"<sorted-table>", COLLECTION_TABLE, count_table_parts,
                                          push_table_parts};
const CollectionType sorted_set_type = {"<sorted-set>", COLLECTION_SET, count_set_parts,
                                        push_set_parts};
