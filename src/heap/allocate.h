// Allocation, and the write barrier.
//
// Allocating never collects and never fails. When a thread's block is full it takes another, and
// if a collection is due it asks for a safepoint, which comes only once Bard code runs again. So C
// code may hold values and raw addresses in its variables for as long as it runs, and roots
// nothing. In return it keeps two rules:
//
//   - Before allocating an amount that the program chose, or that is many times the size of the
//     arguments, it asks heap_has_room(), and fails with fail_heap_full() if there is none.
//   - It changes an object that existed before it was called only through store(). Every new
//     object is young, however large, so filling one in needs no barrier.
#ifndef BARD_HEAP_ALLOCATE_H
#define BARD_HEAP_ALLOCATE_H

#include "heap/object.h"
#include "heap/runtime.h"

RETURNS_NONNULL Value *allocate_in_new_block(Thread *thread, size_t size);

// `words` is even, and the caller fills them in.
static ALWAYS_INLINE Value *allocate_words(Thread *thread, size_t words)
{
    ASSERT(words % 2 == 0);
    size_t size = words * sizeof(Value);
    char *start = thread->allocation_top;
    if (UNLIKELY((uintptr_t)start + size > (uintptr_t)thread->allocation_end))
        return allocate_in_new_block(thread, size);
    thread->allocation_top = start + size;
    return (Value *)start;
}

static ALWAYS_INLINE Value cons(Thread *thread, Value head, Value tail)
{
    Value *pair = allocate_words(thread, 2);
    pair[0] = head;
    pair[1] = tail;
    return (Value)pair + TAG_PAIR;
}

// A fixed object of `size` bytes, header included. The caller fills in every field.
static ALWAYS_INLINE void *allocate_fixed(Thread *thread, Layout layout, size_t size)
{
    size_t words = size / sizeof(Value);
    Value *object = allocate_words(thread, aligned_words(words));
    object[0] = make_header(SHAPE_FIXED, layout, words);
    return object;
}

// A fixed object with `nothing` in every field.
void *make_fixed(Thread *thread, Layout layout, size_t size);

// The caller fills in every element.
static inline Array *allocate_array(Thread *thread, Layout layout, size_t length)
{
    Array *array = (Array *)allocate_words(thread, aligned_words(2 + length));
    array->header = make_header(SHAPE_ARRAY, layout, 0);
    array->length = size_to_fixnum(length);
    return array;
}

Value make_array(Thread *thread, Layout layout, size_t length, Value fill);
Value array_from(Thread *thread, Layout layout, const Value *elements, size_t length);

// The bytes are not cleared.
static inline Bytes *allocate_bytes(Thread *thread, Layout layout, size_t size)
{
    size_t words = aligned_words(2 + (size + sizeof(Value) - 1) / sizeof(Value));
    Bytes *bytes = (Bytes *)allocate_words(thread, words);
    bytes->header = make_header(SHAPE_BYTES, layout, 0);
    bytes->size = size_to_fixnum(size);
    return bytes;
}

// Covers unused memory with an object, so that the space can still be walked.
static inline void make_filler(void *start, const void *end)
{
    ASSERT((const char *)end - (char *)start >= OBJECT_ALIGNMENT);
    Bytes *filler = start;
    filler->header = make_header(SHAPE_BYTES, LAYOUT_INTERNAL, 0);
    filler->size = size_to_fixnum((size_t)((const char *)end - (char *)start) - sizeof(Bytes));
}

// Cuts a new object down to `size` bytes, for results whose size is known only once they exist.
static inline void shrink_bytes(Thread *thread, Bytes *bytes, size_t size)
{
    ASSERT(size <= fixnum_to_size(bytes->size));
    char *old_end = (char *)bytes->bytes + round_up(fixnum_to_size(bytes->size), OBJECT_ALIGNMENT);
    char *end = (char *)bytes->bytes + round_up(size, OBJECT_ALIGNMENT);
    bytes->size = size_to_fixnum(size);
    if (old_end == thread->allocation_top)
        thread->allocation_top = end;
    else if (end < old_end)
        make_filler(end, old_end);
}

// Changes the size of a new object where it lies, if nothing has been allocated after it.
bool resize_last_bytes(Thread *thread, Bytes *bytes, size_t size);

// Whether `count` elements of `element_size` bytes fit under the heap's limit as things stand.
bool heap_has_room(const Thread *thread, size_t count, size_t element_size);

static inline bool is_young_address(const Thread *thread, uintptr_t address)
{
    return address - thread->young_start < thread->young_size;
}

static inline bool is_young(const Thread *thread, Value value)
{
    return is_young_address(thread, value) && is_pointer(value);
}

// Adds a place in an old object to the thread's remembered set.
void remember_place(Thread *thread, Value *place);

// Writes a place inside any heap object, with the write barrier.
//
// Invariant: every place in an old object that holds a young value is in some thread's remembered
// set. So a place that already holds a young value need not be added again.
static ALWAYS_INLINE void store(Thread *thread, Value *place, Value value)
{
    ASSERT(!is_header(value));
    if (is_young(thread, value) && !is_young_address(thread, (uintptr_t)place) &&
        !is_young(thread, load(place)))
        remember_place(thread, place);
    publish(place, value);
}

// Compare-and-swap with the write barrier: stores `value` only if the place still holds `old`.
static inline bool replace(Thread *thread, Value *place, Value old, Value value)
{
    if (!__atomic_compare_exchange_n(place, &old, value, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
        return false;
    if (is_young(thread, value) && !is_young_address(thread, (uintptr_t)place) &&
        !is_young(thread, old))
        remember_place(thread, place);
    return true;
}

// Sets or clears the flag of an object that other threads may be looking at.
void set_header_flag(Value object, bool is_set);

// A number that stays with an object or closure when it moves, and in the snapshot.
uint32_t identity_hash(Thread *thread, Value object);

// Has `release` called once `owner` is unreachable, or when the runtime closes. It is called in the
// middle of a collection, so it must not touch the heap.
void add_finalizer(Thread *thread, Value owner, void (*release)(void *resource), void *resource);

#endif
