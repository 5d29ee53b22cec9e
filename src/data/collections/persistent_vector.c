#include "data/collections/persistent_vector.h"

#include <string.h>

#include "data/failure.h"

static RadixTree tree_of(const PersistentVector *vector)
{
    return (RadixTree){vector->root, fixnum_to_size(vector->height)};
}

// A copy of the vector, for the caller to change before anything else sees it.
static ALWAYS_INLINE PersistentVector *copy_vector(Thread *thread, Value vector)
{
    PersistentVector *copy =
        allocate_fixed(thread, header_layout(header_of(vector)), sizeof(PersistentVector));
    Header header = copy->header | HEADER_ANNEX;
    *copy = *as_persistent_vector(vector);
    copy->header = header;
    copy->annex = NOTHING;
    return copy;
}

static void set_tree(PersistentVector *vector, RadixTree tree, size_t start)
{
    ASSERT(start < RADIX_WIDTH && (start == 0 || start < radix_tree_size(tree)));
    vector->start = size_to_fixnum(start);
    vector->tree_size = size_to_fixnum(radix_tree_size(tree));
    vector->height = size_to_fixnum(tree.height);
    vector->root = tree.root;
}

// An array of the elements of two runs.
static ALWAYS_INLINE Value make_tail(Thread *thread, const Value *front, size_t front_count,
                                     const Value *back, size_t back_count)
{
    ASSERT(front_count + back_count <= RADIX_WIDTH);
    Array *tail = allocate_array(thread, LAYOUT_OBJECT_VECTOR, front_count + back_count);
    memcpy(tail->elements, front, front_count * sizeof(Value));
    for (size_t index = 0; index < back_count; index++)
        tail->elements[front_count + index] = back[index];
    return object_value(tail);
}

static Value part_of_tail(Thread *thread, Value tail, size_t start, size_t end)
{
    return make_tail(thread, as_array(tail)->elements + start, end - start, NULL, 0);
}

// The vector's tree, with its tail joined on.
static RadixTree whole_tree(Thread *thread, const PersistentVector *vector)
{
    return radix_tree_join(thread, tree_of(vector), (RadixTree){vector->tail, 0});
}

// Elements

Value persistent_vector_leaf(Value vector, size_t *index)
{
    ASSERT(*index < persistent_vector_length(vector));
    const PersistentVector *fields = as_persistent_vector(vector);
    *index += fixnum_to_size(fields->start);
    if (*index < fixnum_to_size(fields->tree_size))
        return radix_tree_leaf(tree_of(fields), index);
    *index -= fixnum_to_size(fields->tree_size);
    return fields->tail;
}

static void push_elements(Value vector, ValueStack *stack, size_t most)
{
    size_t end = smaller_size(persistent_vector_length(vector), most);
    for (size_t index = 0; index < end;) {
        size_t place = index;
        Value leaf = persistent_vector_leaf(vector, &place);
        for (; place < array_length(leaf) && index < end; place++, index++)
            value_stack_push(stack, as_array(leaf)->elements[place]);
    }
}

const CollectionType persistent_vector_type = {"<persistent-vector>", COLLECTION_LIST,
                                               persistent_vector_length, push_elements};

Value persistent_vector_put(Thread *thread, Value vector, size_t index, Value element)
{
    ASSERT(index < persistent_vector_length(vector));
    PersistentVector *copy = copy_vector(thread, vector);
    size_t place = fixnum_to_size(copy->start) + index;
    size_t tree_size = fixnum_to_size(copy->tree_size);
    if (place < tree_size) {
        copy->root = radix_tree_put(thread, tree_of(copy), place, element).root;
    } else {
        copy->tail = part_of_tail(thread, copy->tail, 0, array_length(copy->tail));
        as_array(copy->tail)->elements[place - tree_size] = element;
    }
    return object_value(copy);
}

// Cutting

Value persistent_vector_take(Thread *thread, Value vector, size_t count)
{
    ASSERT(count <= persistent_vector_length(vector));
    if (count == persistent_vector_length(vector))
        return vector;
    PersistentVector *copy = copy_vector(thread, vector);
    size_t start = count == 0 ? 0 : fixnum_to_size(copy->start);
    size_t end = start + count;
    size_t tree_size = fixnum_to_size(copy->tree_size);
    if (end < tree_size)
        set_tree(copy, radix_tree_take(thread, tree_of(copy), end), start);
    copy->tail = part_of_tail(thread, copy->tail, 0, end < tree_size ? 0 : end - tree_size);
    return object_value(copy);
}

Value persistent_vector_drop(Thread *thread, Value vector, size_t count)
{
    ASSERT(count <= persistent_vector_length(vector));
    PersistentVector *copy = copy_vector(thread, vector);
    size_t place = fixnum_to_size(copy->start) + count;
    size_t tree_size = fixnum_to_size(copy->tree_size);
    if (place >= tree_size) {
        if (tree_size > 0)
            set_tree(copy, radix_tree_empty(thread), 0);
        copy->tail = part_of_tail(thread, copy->tail, place - tree_size, array_length(copy->tail));
    } else if (place < RADIX_WIDTH) {
        copy->start = size_to_fixnum(place);
    } else {
        // Cut between two leaves, so that none has to be copied.
        size_t start = place;
        radix_tree_leaf(tree_of(copy), &start);
        set_tree(copy, radix_tree_drop(thread, tree_of(copy), place - start), start);
    }
    return object_value(copy);
}

// Growing

Value persistent_vector_add_first(Thread *thread, Value vector, Value element)
{
    PersistentVector *copy = copy_vector(thread, vector);
    size_t start = fixnum_to_size(copy->start);
    const Array *tail = as_array(copy->tail);
    if (start > 0) {
        set_tree(copy, radix_tree_put(thread, tree_of(copy), start - 1, element), start - 1);
    } else if (copy->tree_size == fixnum(0) && tail->length < fixnum(RADIX_WIDTH)) {
        copy->tail = make_tail(thread, &element, 1, tail->elements, fixnum_to_size(tail->length));
    } else {
        RadixTree leaf = {make_array(thread, LAYOUT_OBJECT_VECTOR, RADIX_WIDTH, element), 0};
        set_tree(copy, radix_tree_join(thread, leaf, tree_of(copy)), RADIX_WIDTH - 1);
    }
    return object_value(copy);
}

Value persistent_vector_add_last(Thread *thread, Value vector, const Value *elements, size_t count)
{
    PersistentVector *copy = copy_vector(thread, vector);
    size_t kept = array_length(copy->tail);
    size_t added = smaller_size(count, RADIX_WIDTH - kept);
    if (added > 0)
        copy->tail = make_tail(thread, as_array(copy->tail)->elements, kept, elements, added);
    if (added == count)
        return object_value(copy);

    // The tail is full, and moves into the tree. So do the other elements, except for the last few.
    size_t tail_start = count - 1 - (count - 1 - added) % RADIX_WIDTH;
    RadixTree tree = whole_tree(thread, copy);
    set_tree(copy, radix_tree_extend(thread, tree, elements + added, tail_start - added),
             fixnum_to_size(copy->start));
    copy->tail =
        array_from(thread, LAYOUT_OBJECT_VECTOR, elements + tail_start, count - tail_start);
    return object_value(copy);
}

Value persistent_vector_append(Thread *thread, Value left, Value right)
{
    const PersistentVector *back = as_persistent_vector(right);
    if (persistent_vector_length(left) == 0)
        return right;
    // A short vector goes in through the tail, which keeps a dense tree dense.
    if (back->tree_size == fixnum(0))
        return persistent_vector_add_last(thread, left, as_array(back->tail)->elements,
                                          array_length(back->tail));
    // The two may share their nodes, so repeated doubling could make a vector that takes little
    // memory, but whose elements could never be listed for printing, comparing or storing.
    if (!heap_has_room(thread, persistent_vector_length(left) + persistent_vector_length(right),
                       sizeof(Value)))
        return fail_heap_full(thread);
    PersistentVector *copy = copy_vector(thread, left);
    RadixTree later = radix_tree_drop(thread, tree_of(back), fixnum_to_size(back->start));
    set_tree(copy, radix_tree_join(thread, whole_tree(thread, copy), later),
             fixnum_to_size(copy->start));
    copy->tail = back->tail;
    return object_value(copy);
}
