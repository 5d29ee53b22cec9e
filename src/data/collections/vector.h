// Vectors: mutable lists of a fixed length, in four kinds.
//
// An object vector is a plain Array. The other three kinds pack their elements into Bytes, which
// the collector does not scan. A kind is named by its layout: LAYOUT_OBJECT_VECTOR,
// LAYOUT_BYTEVECTOR, LAYOUT_BITVECTOR or LAYOUT_FLOAT_VECTOR.
//
// A slice is a view of a vector from some index to its end. Slices make `rest` and `drop` take
// constant time. A slice shares its elements with the vector, so a change through either is visible
// in both. Each kind has its own slice layout, so that dispatch finds the schema from the header
// alone.
#ifndef BARD_DATA_VECTOR_H
#define BARD_DATA_VECTOR_H

#include "data/numbers/flonum.h"

enum {
    VECTOR_KIND_COUNT = LAYOUT_OBJECT_SLICE - LAYOUT_OBJECT_VECTOR
};

_Static_assert(LAYOUT_FLOAT_SLICE == LAYOUT_FLOAT_VECTOR + VECTOR_KIND_COUNT,
               "the slice layouts follow the kinds, in the same order");

// The Bytes of a bitvector. Bit `i` is bit `i % 8` of byte `i / 8`.
typedef struct {
    Header header;
    Value size;
    size_t length;
    uint8_t bits[];
} Bitvector;

typedef struct {
    Header header;
    Value vector; // never another slice
    Value start;
} VectorSlice;

// Where the elements of a vector or a slice are: in `whole`, from `start` on.
typedef struct {
    Value whole;
    size_t start;
} VectorView;

static inline bool is_vector(Value value)
{
    return is_object(value) &&
           header_layout(header_of(value)) - LAYOUT_OBJECT_VECTOR < 2 * VECTOR_KIND_COUNT;
}

static inline VectorView vector_view(Value vector)
{
    if (header_layout(header_of(vector)) < LAYOUT_OBJECT_SLICE)
        return (VectorView){vector, 0};
    const VectorSlice *slice = object_address(vector);
    return (VectorView){slice->vector, fixnum_to_size(slice->start)};
}

static inline Layout vector_kind(Value vector)
{
    Layout layout = header_layout(header_of(vector));
    return layout < LAYOUT_OBJECT_SLICE ? layout : layout - VECTOR_KIND_COUNT;
}

static inline Bitvector *as_bitvector(Value whole)
{
    return object_address(whole);
}

static inline double *floats_of(Value whole)
{
    return (double *)as_bytes(whole)->bytes;
}

// The elements of an object vector or a slice of one.
static inline Value *vector_objects(Value vector)
{
    VectorView view = vector_view(vector);
    return as_array(view.whole)->elements + view.start;
}

// The elements of a bytevector or a slice of one.
static inline uint8_t *vector_bytes(Value vector)
{
    VectorView view = vector_view(vector);
    return as_bytes(view.whole)->bytes + view.start;
}

static inline size_t vector_length(Value vector)
{
    VectorView view = vector_view(vector);
    switch (vector_kind(vector)) {
    case LAYOUT_OBJECT_VECTOR:
        return array_length(view.whole) - view.start;
    case LAYOUT_BYTEVECTOR:
        return bytes_size(view.whole) - view.start;
    case LAYOUT_BITVECTOR:
        return as_bitvector(view.whole)->length - view.start;
    default:
        return bytes_size(view.whole) / sizeof(double) - view.start;
    }
}

// The element at an index below the length.
static inline Value vector_element(Thread *thread, Value vector, size_t index)
{
    VectorView view = vector_view(vector);
    index += view.start;
    switch (vector_kind(vector)) {
    case LAYOUT_OBJECT_VECTOR:
        return load(&as_array(view.whole)->elements[index]);
    case LAYOUT_BYTEVECTOR:
        return fixnum(__atomic_load_n(&as_bytes(view.whole)->bytes[index], __ATOMIC_RELAXED));
    case LAYOUT_BITVECTOR:
        return fixnum(__atomic_load_n(&as_bitvector(view.whole)->bits[index / 8],
                                      __ATOMIC_RELAXED) >>
                          index % 8 &
                      1);
    default: {
        double number = 0;
        __atomic_load(&floats_of(view.whole)[index], &number, __ATOMIC_RELAXED);
        return flonum(thread, number);
    }
    }
}

// Whether a vector of this kind can hold `element`. A float vector also takes the fixnums that a
// float holds exactly.
bool vector_kind_holds(Layout kind, Value element);

// Checks the index, which may be any value, and the element, and then stores the element. Returns
// the element, or FAILURE.
Value vector_put(Thread *thread, Value vector, Value index, Value element);

// These return FAILURE if the heap has no room or the kind does not hold an element.
Value make_vector(Thread *thread, Layout kind, size_t length, Value fill);
Value vector_from(Thread *thread, Layout kind, const Value *elements, size_t length);
// `list` is a proper list of pairs.
Value vector_from_list(Thread *thread, Layout kind, Value list);
// Returns an uninitialized vector, or FAILURE. The caller must set every element before the next
// safepoint.
Value vector_allocate(Thread *thread, Layout kind, size_t length);
// A new vector of the same kind, with the elements from `start` up to `end`.
Value vector_copy(Thread *thread, Value vector, size_t start, size_t end);

// Copies `count` elements into `target`, which is of the same kind as `source`. There is no write
// barrier, so `target` must be newly allocated, and not a slice.
void vector_transfer(Thread *thread, Value target, size_t target_start, Value source,
                     size_t source_start, size_t count);

// Returns a slice without the first `count` elements. `count` is at most the length.
Value vector_drop(Thread *thread, Value vector, size_t count);

#endif
