#include "data/collections/ring.h"

#include "data/failure.h"

enum {
    CAPACITY_MIN = 4
};

// A ring's slots, each read once. Actors that race may leave the slots in disagreement, so the
// count is limited to what the buffer can hold.
typedef struct {
    const Value *elements;
    size_t mask;
    size_t head; // a negative position wraps around, which the mask undoes
    size_t count;
} View;

static Ring *as_ring(Value array)
{
    return object_address(array);
}

static View view_of(Value array)
{
    Value buffer = load(&as_ring(array)->buffer);
    int64_t head = fixnum_value(load(&as_ring(array)->head));
    int64_t tail = fixnum_value(load(&as_ring(array)->tail));
    size_t count = tail > head ? smaller_size((size_t)(tail - head), array_length(buffer)) : 0;
    return (View){as_array(buffer)->elements, array_length(buffer) - 1, (size_t)head, count};
}

static Value element_at(View view, size_t index)
{
    ASSERT(index < view.count);
    return load(&view.elements[(view.head + index) & view.mask]);
}

static size_t count_elements(Value array)
{
    return view_of(array).count;
}

static void push_elements(Value array, ValueStack *stack, size_t most)
{
    View view = view_of(array);
    for (size_t index = 0; index < smaller_size(view.count, most); index++)
        value_stack_push(stack, element_at(view, index));
}

const CollectionType array_type = {"<array>", COLLECTION_LIST, count_elements, push_elements};

Value ring_resize(Thread *thread, Value array, size_t least)
{
    View view = view_of(array);
    size_t capacity = CAPACITY_MIN;
    while (capacity < larger_size(least, view.count))
        capacity *= 2;
    if (!heap_has_room(thread, capacity, sizeof(Value)))
        return fail_heap_full(thread);
    Array *buffer = allocate_array(thread, LAYOUT_OBJECT_VECTOR, capacity);
    for (size_t index = 0; index < view.count; index++)
        buffer->elements[(view.head + index) & (capacity - 1)] = element_at(view, index);
    for (size_t index = view.count; index < capacity; index++)
        buffer->elements[(view.head + index) & (capacity - 1)] = NOTHING;
    store(thread, &as_ring(array)->buffer, object_value(buffer));
    return object_value(buffer);
}

Value ring_slice(Thread *thread, Value array, size_t start, size_t end)
{
    View view = view_of(array);
    end = smaller_size(end, view.count);
    size_t count = end - smaller_size(start, end);
    if (!heap_has_room(thread, count, sizeof(Value)))
        return fail_heap_full(thread);
    Array *vector = allocate_array(thread, LAYOUT_OBJECT_VECTOR, count);
    for (size_t index = 0; index < count; index++)
        vector->elements[index] = element_at(view, start + index);
    return object_value(vector);
}

Value ring_append(Thread *thread, Value array, Value vector)
{
    size_t added = vector_length(vector);
    if (added == 0)
        return array;
    View view = view_of(array);
    Value buffer = ring_resize(thread, array, view.count + added);
    if (buffer == FAILURE)
        return FAILURE;
    size_t tail = view.head + view.count;
    for (size_t index = 0; index < added; index++)
        store(thread, &as_array(buffer)->elements[(tail + index) & (array_length(buffer) - 1)],
              vector_element(thread, vector, index));
    publish(&as_ring(array)->tail, fixnum((int64_t)(tail + added)));
    return array;
}
