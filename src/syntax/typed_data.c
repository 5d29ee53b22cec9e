// Builds the built-in collections from typed data, and makes and fills placeholders.
#include "syntax/typed_data.h"

#include "data/cell.h"
#include "data/collections/vector.h"
#include "data/failure.h"
#include "data/tables/table.h"
#include "data/text/name.h"

static const struct {
    const char *name;
    Layout layout;
    bool of_table;
} collections[] = {
    {"<pair>", LAYOUT_PAIR, false},
    {"<cons>", LAYOUT_PAIR, false},
    {"<object-vector>", LAYOUT_OBJECT_VECTOR, false},
    {"<bytevector>", LAYOUT_BYTEVECTOR, false},
    {"<bitvector>", LAYOUT_BITVECTOR, false},
    {"<float-vector>", LAYOUT_FLOAT_VECTOR, false},
    {"<set>", LAYOUT_SET, false},
    {"<table>", LAYOUT_TABLE, true},
    {"<alist-map>", LAYOUT_ALIST_MAP, true},
    {"<hash-table>", LAYOUT_HASH_TABLE, true},
};

Layout typed_data_layout(Value name, bool of_table)
{
    for (size_t index = 0; index < COUNT_OF(collections); index++)
        if (collections[index].of_table == of_table && name_is(name, collections[index].name))
            return collections[index].layout;
    return LAYOUT_INTERNAL;
}

static Value set_from_list(Thread *thread, Value list)
{
    ValueStack elements = {0};
    for (; list != NOTHING; list = rest(list))
        value_stack_push(&elements, first(list));
    Value set = table_from(thread, LAYOUT_SET, elements.values, elements.count);
    value_stack_free(&elements);
    return set;
}

Value typed_data(Thread *thread, Value name, Value datum)
{
    bool of_table = has_layout(datum, LAYOUT_TABLE);
    Layout layout = typed_data_layout(name, of_table);
    if (layout == LAYOUT_INTERNAL || !(of_table || is_pair(datum) || datum == NOTHING))
        return ABSENT;
    if (layout == LAYOUT_PAIR || layout == LAYOUT_TABLE)
        return datum;
    if (of_table)
        return table_copy(thread, layout, datum);
    if (list_length(datum) < 0)
        return fail(thread, READ_ERROR, "cannot build a %v from the improper list %v", name, datum);
    return layout == LAYOUT_SET ? set_from_list(thread, datum)
                                : vector_from_list(thread, layout, datum);
}

Value typed_cell(Thread *thread, Value content)
{
    return cell_make(thread, content);
}

// The length is not known yet, so the placeholder is a slice, which can later be pointed at any
// vector of its kind.
static Value placeholder_vector(Thread *thread, Layout kind)
{
    VectorSlice *slice = allocate_fixed(thread, kind + VECTOR_KIND_COUNT, sizeof(VectorSlice));
    slice->vector = vector_allocate(thread, kind, 0);
    slice->start = fixnum(0);
    return object_value(slice);
}

Value placeholder_make(Thread *thread, Layout layout, bool bracketed, Position position)
{
    if (layout == LAYOUT_PAIR)
        return marked_cons(thread, NOTHING, NOTHING, bracketed, position);
    if (layout == LAYOUT_CELL)
        return cell_make(thread, NOTHING);
    if (layout >= LAYOUT_TABLE)
        return table_from(thread, layout, NULL, 0);
    return placeholder_vector(thread, layout);
}

Value placeholder_fill(Thread *thread, Value placeholder, Value datum)
{
    if (is_vector(placeholder) && is_vector(datum)) {
        store(thread, &((VectorSlice *)object_address(placeholder))->vector, datum);
    } else if (layout_of(placeholder) != layout_of(datum) || is_instance(placeholder)) {
        return fail(thread, READ_ERROR, "%v cannot hold itself", datum);
    } else if (is_pair(placeholder)) {
        store(thread, &as_pair(placeholder)->first, first(datum));
        store(thread, &as_pair(placeholder)->rest, rest(datum));
    } else if (is_cell(placeholder)) {
        cell_put(thread, placeholder, cell_get(datum));
    } else {
        table_become(thread, placeholder, datum);
    }
    return placeholder;
}
