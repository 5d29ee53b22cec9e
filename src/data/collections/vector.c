// Making, changing and copying vectors. Actors may share a vector without a lock, so single
// elements are stored atomically.
#include "data/collections/vector.h"

#include "base/assertions.h"
#include "data/failure.h"

// Every integer up to this magnitude is exactly representable as a float.
#define EXACT_FLOAT_MAX (INT64_C(1) << 53)

static bool is_fixnum_within(Value value, int64_t least, int64_t most)
{
    return is_fixnum(value) && fixnum_value(value) >= least && fixnum_value(value) <= most;
}

bool vector_kind_holds(Layout kind, Value element)
{
    switch (kind) {
    case LAYOUT_OBJECT_VECTOR:
        return true;
    case LAYOUT_BYTEVECTOR:
        return is_fixnum_within(element, 0, UINT8_MAX);
    case LAYOUT_BITVECTOR:
        return is_fixnum_within(element, 0, 1);
    default:
        return is_flonum(element) || is_fixnum_within(element, -EXACT_FLOAT_MAX, EXACT_FLOAT_MAX);
    }
}

static Value fail_element(Thread *thread, Layout kind, Value element)
{
    const char *rule = "a float vector holds floats";
    if (kind == LAYOUT_BYTEVECTOR)
        rule = "a bytevector holds integers from 0 to 255";
    else if (kind == LAYOUT_BITVECTOR)
        rule = "a bitvector holds 0 and 1";
    return fail(thread, TYPE_ERROR, "%s, not %v", rule, element);
}

// Actors that set different bits of one byte must not undo each other's work.
static void set_bit(const Thread *thread, Bitvector *vector, size_t index, bool bit)
{
    uint8_t *byte = &vector->bits[index / 8];
    uint8_t mask = (uint8_t)(1U << index % 8);
    if (!thread->runtime->is_shared)
        *byte = (uint8_t)(bit ? *byte | mask : *byte & ~mask);
    else if (bit)
        __atomic_fetch_or(byte, mask, __ATOMIC_RELAXED);
    else
        __atomic_fetch_and(byte, (uint8_t)~mask, __ATOMIC_RELAXED);
}

// Unchecked: the index is below the length, and the kind holds the element.
static void vector_set(Thread *thread, Value vector, size_t index, Value element)
{
    ASSERT(index < vector_length(vector) && vector_kind_holds(vector_kind(vector), element));
    VectorView view = vector_view(vector);
    index += view.start;
    switch (vector_kind(vector)) {
    case LAYOUT_OBJECT_VECTOR:
        store(thread, &as_array(view.whole)->elements[index], element);
        break;
    case LAYOUT_BYTEVECTOR:
        __atomic_store_n(&as_bytes(view.whole)->bytes[index], (uint8_t)fixnum_value(element),
                         __ATOMIC_RELAXED);
        break;
    case LAYOUT_BITVECTOR:
        set_bit(thread, as_bitvector(view.whole), index, element == fixnum(1));
        break;
    default: {
        double number = is_fixnum(element) ? (double)fixnum_value(element) : flonum_value(element);
        __atomic_store(&floats_of(view.whole)[index], &number, __ATOMIC_RELAXED);
    }
    }
}

Value vector_put(Thread *thread, Value vector, Value index, Value element)
{
    size_t length = vector_length(vector);
    if (!is_fixnum(index) && !has_layout(index, LAYOUT_BIGNUM))
        return fail(thread, TYPE_ERROR, "the index of a vector is an integer, not %v", index);
    if (!is_fixnum_within(index, 0, (int64_t)length - 1))
        return fail(thread, INDEX_ERROR, "index %v is outside a list of length %z", index, length);
    if (!vector_kind_holds(vector_kind(vector), element))
        return fail_element(thread, vector_kind(vector), element);
    vector_set(thread, vector, fixnum_to_size(index), element);
    return element;
}

static Value allocate_bitvector(Thread *thread, size_t length)
{
    size_t size = (length + 7) / 8;
    if (!heap_has_room(thread, size, 1))
        return fail_heap_full(thread);
    Value vector = object_value(allocate_bytes(thread, LAYOUT_BITVECTOR, sizeof length + size));
    as_bitvector(vector)->length = length;
    memset(as_bitvector(vector)->bits, 0, size);
    return vector;
}

Value vector_allocate(Thread *thread, Layout kind, size_t length)
{
    if (kind == LAYOUT_BITVECTOR)
        return allocate_bitvector(thread, length);
    size_t element_size = kind == LAYOUT_BYTEVECTOR ? 1 : sizeof(Value);
    if (!heap_has_room(thread, length, element_size))
        return fail_heap_full(thread);
    if (kind == LAYOUT_OBJECT_VECTOR)
        return object_value(allocate_array(thread, kind, length));
    return object_value(allocate_bytes(thread, kind, length * element_size));
}

// Sets an element of a whole vector that is new, and so needs no barrier.
static void initialize_element(Thread *thread, Value vector, size_t index, Value element)
{
    if (vector_kind(vector) == LAYOUT_OBJECT_VECTOR)
        as_array(vector)->elements[index] = element;
    else
        vector_set(thread, vector, index, element);
}

Value make_vector(Thread *thread, Layout kind, size_t length, Value fill)
{
    if (!vector_kind_holds(kind, fill))
        return fail_element(thread, kind, fill);
    Value vector = vector_allocate(thread, kind, length);
    if (vector == FAILURE)
        return FAILURE;
    if (kind == LAYOUT_BYTEVECTOR)
        memset(vector_bytes(vector), (int)fixnum_value(fill), length);
    else
        for (size_t index = 0; index < length; index++)
            initialize_element(thread, vector, index, fill);
    return vector;
}

Value vector_from(Thread *thread, Layout kind, const Value *elements, size_t length)
{
    for (size_t index = 0; index < length; index++)
        if (!vector_kind_holds(kind, elements[index]))
            return fail_element(thread, kind, elements[index]);
    Value vector = vector_allocate(thread, kind, length);
    if (vector == FAILURE)
        return FAILURE;
    for (size_t index = 0; index < length; index++)
        initialize_element(thread, vector, index, elements[index]);
    return vector;
}

Value vector_from_list(Thread *thread, Layout kind, Value list)
{
    size_t length = 0;
    for (Value pair = list; pair != NOTHING; pair = rest(pair), length++)
        if (!vector_kind_holds(kind, first(pair)))
            return fail_element(thread, kind, first(pair));
    Value vector = vector_allocate(thread, kind, length);
    if (vector == FAILURE)
        return FAILURE;
    for (size_t index = 0; index < length; index++, list = rest(list))
        initialize_element(thread, vector, index, first(list));
    return vector;
}

// Another actor may be changing the source, and memcpy() could take half of a value.
static void copy_values(Value *to, const Value *from, size_t count)
{
    for (size_t index = 0; index < count; index++)
        to[index] = load(&from[index]);
}

void vector_transfer(Thread *thread, Value target, size_t target_start, Value source,
                     size_t source_start, size_t count)
{
    ASSERT(vector_kind(target) == vector_kind(source) && vector_view(target).whole == target);
    ASSERT(target_start + count <= vector_length(target));
    ASSERT(source_start + count <= vector_length(source));
    VectorView view = vector_view(source);
    switch (vector_kind(source)) {
    case LAYOUT_OBJECT_VECTOR:
        copy_values(vector_objects(target) + target_start, vector_objects(source) + source_start,
                    count);
        break;
    case LAYOUT_BYTEVECTOR:
        memcpy(vector_bytes(target) + target_start, vector_bytes(source) + source_start, count);
        break;
    case LAYOUT_BITVECTOR:
        for (size_t index = 0; index < count; index++)
            vector_set(thread, target, target_start + index,
                       vector_element(thread, source, source_start + index));
        break;
    default:
        memcpy(floats_of(target) + target_start, floats_of(view.whole) + view.start + source_start,
               count * sizeof(double));
    }
}

Value vector_copy(Thread *thread, Value vector, size_t start, size_t end)
{
    Value copy = vector_allocate(thread, vector_kind(vector), end - start);
    if (copy != FAILURE)
        vector_transfer(thread, copy, 0, vector, start, end - start);
    return copy;
}

Value vector_drop(Thread *thread, Value vector, size_t count)
{
    ASSERT(count <= vector_length(vector));
    if (count == 0)
        return vector;
    VectorView view = vector_view(vector);
    VectorSlice *slice =
        allocate_fixed(thread, vector_kind(vector) + VECTOR_KIND_COUNT, sizeof *slice);
    slice->vector = view.whole;
    slice->start = size_to_fixnum(view.start + count);
    return object_value(slice);
}
