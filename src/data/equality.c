// One traversal implements both `=` and the comparison of table keys.
//
// It terminates on cycles, and takes linear time on shared structure, by the method of Adams and
// Dybvig ("Efficient nondestructive equality checking for trees and graphs", 2008). Two containers
// that are being compared are assumed equal, and merged in a union-find structure, so that meeting
// them again costs nothing. Union-find is slow, so the traversal alternates between two phases. The
// fast phase compares FAST_PHASE_PARTS parts and records nothing. The slow phase records every
// container, and ends once SLOW_PHASE_CONTAINERS in a row have turned out to be new.
#include "data/equality.h"

#include "data/cell.h"
#include "data/collections/collection.h"
#include "data/collections/list.h"
#include "data/collections/vector.h"
#include "data/series.h"
#include "data/tables/key.h"
#include "data/tables/table.h"

enum {
    FAST_PHASE_PARTS = 2000,
    SLOW_PHASE_CONTAINERS = 40,
};

typedef struct {
    Value container; // zero in a free place
    Value parent;
} Link;

// The union-find structure, as a hash table keyed by address. A container with no link is the root
// of its class.
typedef struct {
    Link *links;
    size_t count;
    size_t capacity;
} Classes;

typedef struct {
    Thread *thread;
    bool of_keys;
    bool lists_undecided; // whether to go on after a pair that only Bard code can compare
    ListBuilder undecided;
    ValueStack pending; // the parts still to compare, two at a time
    size_t fast_parts_left;
    size_t slow_containers;
    Classes assumed;
} Comparison;

// Assumptions

static Link *find_link(const Classes *classes, Value container)
{
    size_t mask = classes->capacity - 1;
    size_t place = hash_word(container) & mask;
    while (classes->links[place].container != 0 && classes->links[place].container != container)
        place = (place + 1) & mask;
    return &classes->links[place];
}

static void reserve_link(Classes *classes)
{
    if (2 * classes->count < classes->capacity)
        return;
    Classes old = *classes;
    classes->capacity = larger_size(128, 2 * old.capacity);
    classes->links = memory_allocate(classes->capacity, sizeof(Link));
    for (size_t place = 0; place < old.capacity; place++)
        if (old.links[place].container != 0)
            *find_link(classes, old.links[place].container) = old.links[place];
    free(old.links);
}

static Value find_root(const Classes *classes, Value container)
{
    Link *previous = NULL;
    for (Link *link; (link = find_link(classes, container))->container != 0; previous = link) {
        container = link->parent;
        if (previous)
            previous->parent = container;
    }
    return container;
}

// Merges the classes of the two containers. False if they were in the same class already.
static bool unite(Classes *classes, Value a, Value b)
{
    reserve_link(classes);
    a = find_root(classes, a);
    b = find_root(classes, b);
    if (a == b)
        return false;
    *find_link(classes, a) = (Link){a, b};
    classes->count++;
    return true;
}

// Whether two containers of `size` parts are already assumed equal. If not, the caller must compare
// them.
static ALWAYS_INLINE bool are_assumed_equal(Comparison *comparison, Value a, Value b, size_t size)
{
    if (LIKELY(comparison->fast_parts_left > size)) {
        comparison->fast_parts_left -= size + 1;
        return false;
    }
    if (!unite(&comparison->assumed, a, b)) {
        comparison->slow_containers = 0;
        return true;
    }
    if (++comparison->slow_containers == SLOW_PHASE_CONTAINERS) {
        comparison->slow_containers = 0;
        comparison->fast_parts_left = FAST_PHASE_PARTS;
    }
    return false;
}

// Comparing parts. Each function returns false at a difference. Nested containers are pushed on
// `pending` instead of being compared recursively.

static bool needs_bard(const Thread *thread, Value value)
{
    return is_instance(value) && !is_ordered_collection(thread, value) &&
           (thread->runtime->roots[ROOT_EQUALITY_EXTENDED] == TRUE ||
            as_schema(schema_of(thread, value))->is_opaque == TRUE);
}

static bool is_atom(Value value)
{
    return !is_pair(value) && value != NOTHING && !is_vector(value) && !has_keys(value) &&
           !is_cell(value) && !is_instance(value);
}

bool singleton_matches(Thread *thread, Value singleton, Value value)
{
    Value wanted = as_singleton(singleton)->value;
    if (wanted == value)
        return true;
    if (is_text(wanted))
        return is_text(value) && text_equal(wanted, value);
    return is_number(wanted) && layout_of(wanted) == layout_of(value) &&
           (number_equal(thread, wanted, value) || number_same(wanted, value));
}

bool is_same_type(Thread *thread, Value a, Value b)
{
    return a == b || (has_layout(a, LAYOUT_SINGLETON) && has_layout(b, LAYOUT_SINGLETON) &&
                      singleton_matches(thread, a, as_singleton(b)->value));
}

// Compares two values without looking inside either. If `a` is a container, it matches only itself.
static bool atoms_match(Thread *thread, Value a, Value b, bool of_keys)
{
    if (is_text(a))
        return is_text(b) && text_equal(a, b);
    if (is_number(a) && is_number(b))
        return of_keys ? number_same(a, b) : number_equal(thread, a, b);
    return of_keys ? a == b : is_same_type(thread, a, b);
}

static ALWAYS_INLINE bool compare_parts(Comparison *comparison, Value a, Value b)
{
    if (are_fixnums(a, b) || (a == b && !is_flonum(a)))
        return a == b;
    if (comparison->of_keys ? !is_compound_key(comparison->thread, a)
                            : is_atom(a) && !is_instance(b))
        return atoms_match(comparison->thread, a, b, comparison->of_keys);
    value_stack_push(&comparison->pending, a);
    value_stack_push(&comparison->pending, b);
    return true;
}

static bool is_vector_or_collection(const Thread *thread, Value value)
{
    return is_vector(value) || is_collection(thread, value);
}

static bool compare_pairs(Comparison *comparison, Value a, Value b)
{
    for (; is_pair(a) && is_pair(b) && a != b; a = rest(a), b = rest(b)) {
        if (are_assumed_equal(comparison, a, b, 1))
            return true;
        if (!compare_parts(comparison, first(a), first(b)))
            return false;
    }
    // A vector as the tail of a dotted list must not match the remaining pairs of a proper list.
    if ((is_vector_or_collection(comparison->thread, a) && (is_pair(b) || b == NOTHING)) ||
        (is_vector_or_collection(comparison->thread, b) && (is_pair(a) || a == NOTHING)))
        return false;
    return compare_parts(comparison, a, b);
}

static bool compare_vectors(Comparison *comparison, Value a, Value b)
{
    Thread *thread = comparison->thread;
    size_t length = vector_length(a);
    if (length != vector_length(b))
        return false;
    if (vector_kind(a) == LAYOUT_BYTEVECTOR && vector_kind(b) == LAYOUT_BYTEVECTOR)
        return memcmp(vector_bytes(a), vector_bytes(b), length) == 0;
    if (are_assumed_equal(comparison, a, b, length))
        return true;
    for (size_t index = 0; index < length; index++)
        if (!compare_parts(comparison, vector_element(thread, a, index),
                           vector_element(thread, b, index)))
            return false;
    return true;
}

static bool compare_vector_with_list(Comparison *comparison, Value a, Value b)
{
    bool is_vector_first = is_vector(a);
    Value vector = is_vector_first ? a : b;
    Value list = is_vector_first ? b : a;
    size_t length = vector_length(vector);
    if (is_pair(list) && are_assumed_equal(comparison, a, b, length))
        return true;
    for (size_t index = 0; index < length || list != NOTHING; index++, list = rest(list)) {
        if (is_series(comparison->thread, list)) {
            Value others = vector_drop(comparison->thread, vector, index);
            return compare_parts(comparison, is_vector_first ? others : list,
                                 is_vector_first ? list : others);
        }
        if (index == length)
            return false;
        Value element = vector_element(comparison->thread, vector, index);
        if (!is_pair(list) || !compare_parts(comparison, is_vector_first ? element : first(list),
                                             is_vector_first ? first(list) : element))
            return false;
    }
    return true;
}

static bool compare_tables(Comparison *comparison, Value a, Value b)
{
    Thread *thread = comparison->thread;
    if (table_count(a) != table_count(b) || has_layout(a, LAYOUT_SET) != has_layout(b, LAYOUT_SET))
        return false;
    if (are_assumed_equal(comparison, a, b, table_count(a)))
        return true;
    for (TableCursor entry = {0}; table_next(a, &entry);) {
        TableCursor other = {0};
        if (comparison->of_keys && is_compound_key(thread, entry.key) &&
            table_find_by_hash(thread, b, entry.key, &other))
            compare_parts(comparison, entry.key, other.key);
        else
            other.value = c_stack_is_low(thread) ? ABSENT : table_get(thread, b, entry.key);
        if (other.value == ABSENT || !compare_parts(comparison, entry.value, other.value))
            return false;
    }
    return true;
}

static bool compare_slots(Comparison *comparison, Value a, Value b)
{
    Thread *thread = comparison->thread;
    if (is_vector_instance(thread, a) && is_vector_instance(thread, b))
        return compare_vectors(comparison, unwrap_vector(thread, a), unwrap_vector(thread, b));
    size_t count = instance_slot_count(a);
    if (are_assumed_equal(comparison, a, b, count))
        return true;
    if (instance_annex(a) &&
        !compare_parts(comparison, further_fields(thread, a), further_fields(thread, b)))
        return false;
    for (size_t index = 0; index < count; index++)
        if (!compare_parts(comparison, load(&as_instance(a)->slots[index]),
                           load(&as_instance(b)->slots[index])))
            return false;
    return true;
}

// A collection's contents as a vector, a set or a table. Any other value is left as it is. FAILURE
// if no table can hold the contents.
static Value as_built_in(Thread *thread, Value value)
{
    if (!is_collection(thread, value))
        return value;
    Value parts = collection_parts(thread, value);
    CollectionKind kind = collection_kind(thread, value);
    if (kind == COLLECTION_LIST)
        return parts;
    return table_from(thread, kind == COLLECTION_SET ? LAYOUT_SET : LAYOUT_TABLE,
                      as_array(parts)->elements, array_length(parts));
}

// Whether `other` could equal the collection, as far as can be told without listing its parts.
static bool may_equal_collection(Thread *thread, Value collection, Value other)
{
    CollectionKind kind = collection_kind(thread, collection);
    size_t count = collection_count_parts(thread, collection);
    if (is_collection(thread, other))
        return collection_kind(thread, other) == kind &&
               collection_count_parts(thread, other) == count;
    if (kind != COLLECTION_LIST)
        return has_keys(other) && has_layout(other, LAYOUT_SET) == (kind == COLLECTION_SET) &&
               table_count(other) * (kind == COLLECTION_SET ? 1 : 2) == count;
    other = unwrap_vector(thread, other);
    if (is_vector(other))
        return vector_length(other) == count;
    for (; count > 0 && is_pair(other); count--)
        other = rest(other);
    return (count == 0 && other == NOTHING) || is_series(thread, other);
}

// At least one of the two is a collection. Two of one schema have their parts in the same order.
static bool compare_collections(Comparison *comparison, Value a, Value b)
{
    Thread *thread = comparison->thread;
    Value collection = is_collection(thread, a) ? a : b;
    if (!may_equal_collection(thread, collection, collection == a ? b : a))
        return false;
    if (are_assumed_equal(comparison, a, b, collection_count_parts(thread, collection)))
        return true;
    if (layout_of(a) == layout_of(b))
        return compare_vectors(comparison, collection_parts(thread, a),
                               collection_parts(thread, b));
    a = as_built_in(thread, a);
    b = as_built_in(thread, b);
    return a != FAILURE && b != FAILURE && compare_parts(comparison, a, b);
}

static bool compare_containers(Comparison *comparison, Value a, Value b)
{
    Thread *thread = comparison->thread;
    if (is_pair(a) && is_pair(b))
        return compare_pairs(comparison, a, b);
    if (comparison->of_keys && layout_of(a) != layout_of(b))
        return false;
    if (!comparison->of_keys && (needs_bard(thread, a) || needs_bard(thread, b))) {
        list_add(thread, &comparison->undecided, cons(thread, a, b));
        return comparison->lists_undecided;
    }
    if (is_collection(thread, a) || is_collection(thread, b))
        return compare_collections(comparison, a, b);
    a = unwrap_vector(thread, a);
    b = unwrap_vector(thread, b);
    if (is_vector(a) && is_vector(b))
        return compare_vectors(comparison, a, b);
    if (is_vector(a) || is_vector(b))
        return compare_vector_with_list(comparison, a, b);
    if (has_keys(a) && has_keys(b))
        return compare_tables(comparison, a, b);
    if (is_cell(a) && is_cell(b))
        return are_assumed_equal(comparison, a, b, 1) ||
               compare_parts(comparison, cell_get(a), cell_get(b));
    if (is_instance(a) && layout_of(a) == layout_of(b))
        return compare_slots(comparison, a, b);
    return a == b;
}

// Comparing whole values

static Comparison start_comparison(Thread *thread)
{
    return (Comparison){
        .thread = thread, .undecided = EMPTY_LIST_BUILDER, .fast_parts_left = FAST_PHASE_PARTS};
}

static bool finish_comparison(Comparison *comparison, bool is_equal)
{
    while (is_equal && comparison->pending.count > 0) {
        Value b = value_stack_pop(&comparison->pending);
        Value a = value_stack_pop(&comparison->pending);
        is_equal = compare_containers(comparison, a, b);
    }
    value_stack_free(&comparison->pending);
    free(comparison->assumed.links);
    return is_equal;
}

bool structures_same(Thread *thread, Value a, Value b)
{
    if (!is_compound_key(thread, a))
        return atoms_match(thread, a, b, true);
    Comparison comparison = start_comparison(thread);
    comparison.of_keys = true;
    return finish_comparison(&comparison, compare_containers(&comparison, a, b));
}

Value values_equal(Thread *thread, Value a, Value b)
{
    if (are_fixnums(a, b))
        return boolean(a == b);
    if (is_atom(a) && !is_instance(b))
        return boolean(atoms_match(thread, a, b, false));
    if (needs_bard(thread, a) || needs_bard(thread, b))
        return DECLINED;
    if (a == b)
        return TRUE;
    Comparison comparison = start_comparison(thread);
    bool is_equal = finish_comparison(&comparison, compare_containers(&comparison, a, b));
    return comparison.undecided.list != NOTHING ? DECLINED : boolean(is_equal);
}

Value undecided_parts(Thread *thread, Value a, Value b)
{
    Comparison comparison = start_comparison(thread);
    comparison.lists_undecided = true;
    bool has_slots = is_instance(a) && layout_of(a) == layout_of(b) &&
                     as_schema(schema_of(thread, a))->is_opaque != TRUE;
    bool may_be_equal =
        has_slots ? compare_slots(&comparison, a, b) : compare_parts(&comparison, a, b);
    return finish_comparison(&comparison, may_be_equal) ? comparison.undecided.list : FALSE;
}
