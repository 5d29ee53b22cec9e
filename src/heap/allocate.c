// The slow paths of allocation, and the operations on an object's header that must be atomic.
//
// A block is a thread-local allocation buffer: a stretch of the young space in which one thread
// allocates by bumping a pointer, with no atomic instruction. Only taking a new block touches the
// shared top of the space.
#include "heap/allocate.h"

#include "base/hash.h"
#include "heap/heap.h"
#include "heap/world.h"

// The young space is reserved far beyond its budget, so passing the budget only asks for a
// safepoint, and the allocation still succeeds.
static Value *take_young_memory(Thread *thread, size_t size)
{
    ASSERT(size % OBJECT_ALIGNMENT == 0);
    Heap *heap = &thread->runtime->heap;
    char *start = __atomic_fetch_add(&heap->young.top, (ptrdiff_t)size, __ATOMIC_RELAXED);
    if (start > heap->young.end || size > (size_t)(heap->young.end - start))
        out_of_memory();
    if ((size_t)(start + size - heap->young.start) > heap->young_budget)
        request_safepoint(thread);
    return (Value *)start;
}

void take_block(Thread *thread, size_t size)
{
    ASSERT(thread->allocation_top == thread->allocation_end);
    thread->block_start = thread->allocation_top = (char *)take_young_memory(thread, size);
    thread->allocation_end = thread->block_start + size;
    // Record this thread's partition as the owner, for a parallel minor collection.
    uintptr_t end = (uintptr_t)thread->allocation_end - thread->young_start;
    for (size_t back = 0; back < size; back += BLOCK_SIZE)
        atomic_store_explicit(&thread->runtime->heap.block_owners[block_number(end - 1 - back)],
                              thread->partition, memory_order_relaxed);
}

void retire_block(Thread *thread)
{
    ASSERT(thread->block_start <= thread->allocation_top);
    ASSERT(thread->allocation_top <= thread->allocation_end);
    size_t unused = (size_t)(thread->allocation_end - thread->allocation_top);
    Space *young = &thread->runtime->heap.young;
    thread->allocated += (size_t)(thread->allocation_top - thread->block_start);
    // A lone thread can hand back the unused end of the last block. Otherwise a filler covers it.
    if (!thread->runtime->is_shared && thread->allocation_end == young->top)
        young->top -= unused;
    else if (unused > 0)
        make_filler(thread->allocation_top, thread->allocation_end);
    thread->block_start = thread->allocation_top = thread->allocation_end = young->start;
}

Value *allocate_in_new_block(Thread *thread, size_t size)
{
    // A large object is allocated outside any block, so the rest of the current block is not
    // wasted.
    if (size > BLOCK_SIZE / 8)
        return take_young_memory(thread, size);
    retire_block(thread);
    // Ownership is recorded for each aligned BLOCK_SIZE bytes, so the new block is sized to end on
    // such a boundary. If another thread allocates in between, the block is misaligned, which costs
    // only some locality.
    size_t used = space_used(&thread->runtime->heap.young);
    take_block(thread, round_up(used + BLOCK_SIZE / 8, BLOCK_SIZE) - used);
    thread->allocation_top += size;
    ASSERT(thread->allocation_top <= thread->allocation_end);
    return (Value *)thread->block_start;
}

bool resize_last_bytes(Thread *thread, Bytes *bytes, size_t size)
{
    Heap *heap = &thread->runtime->heap;
    char *old_end = (char *)bytes->bytes + round_up(fixnum_to_size(bytes->size), OBJECT_ALIGNMENT);
    char *end = (char *)bytes->bytes + round_up(size, OBJECT_ALIGNMENT);
    // The object can change size if it is the last in this thread's block, or if it is a large
    // object that is still the last in the whole young space.
    if (old_end == thread->allocation_top) {
        if (end > thread->allocation_end)
            return false;
        thread->allocation_top = end;
    } else if (end > heap->young.end ||
               !__atomic_compare_exchange_n(&heap->young.top, &old_end, end, false,
                                            __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
        return false;
    } else if (space_used(&heap->young) > heap->young_budget) {
        request_safepoint(thread);
    }
    bytes->size = size_to_fixnum(size);
    return true;
}

void *make_fixed(Thread *thread, Layout layout, size_t size)
{
    Value *object = allocate_fixed(thread, layout, size);
    for (size_t index = 1; index < size / sizeof(Value); index++)
        object[index] = NOTHING;
    return object;
}

Value make_array(Thread *thread, Layout layout, size_t length, Value fill)
{
    Array *array = allocate_array(thread, layout, length);
    for (size_t index = 0; index < length; index++)
        array->elements[index] = fill;
    return object_value(array);
}

Value array_from(Thread *thread, Layout layout, const Value *elements, size_t length)
{
    Array *array = allocate_array(thread, layout, length);
    if (length > 0)
        memcpy(array->elements, elements, length * sizeof(Value));
    return object_value(array);
}

bool heap_has_room(const Thread *thread, size_t count, size_t element_size)
{
    const Heap *heap = &thread->runtime->heap;
    size_t size = 0;
    if (__builtin_mul_overflow(count, element_size, &size) || size > heap->limit)
        return false;
    // Small requests always pass, so that a program at the limit can still report that it is.
    return size <= BLOCK_SIZE || heap_used(heap) + size <= heap->limit;
}

void remember_place(Thread *thread, Value *place)
{
    ASSERT(!is_young_address(thread, (uintptr_t)place));
    value_stack_push(&thread->remembered, (Value)place);
    // A loop that alternately stores a young and an old value grows the remembered set without
    // allocating, so the set's size must also be able to trigger a collection.
    if (thread->remembered.count > REMEMBERED_PLACES_MAX)
        request_safepoint(thread);
}

// Other threads read headers without atomics. That is safe, because they ignore the bits that
// set_header_flag() and identity_hash() change.
IGNORES_RACES void set_header_flag(Value object, bool is_set)
{
    ASSERT(is_pointer(object));
    Header *header = address_of(object);
    Header old = *header;
    while (!__atomic_compare_exchange_n(header, &old,
                                        is_set ? old | HEADER_FLAG : old & ~(Header)HEADER_FLAG,
                                        false, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
}

IGNORES_RACES uint32_t identity_hash(Thread *thread, Value object)
{
    ASSERT(is_pointer(object));
    Header *header = address_of(object);
    Header old = *header;
    // Zero means that the object has no hash yet. If two threads race to give it one, the first
    // wins.
    while (UNLIKELY(old >> HEADER_HASH_SHIFT == 0)) {
        Header hashed = old | hash_word(++thread->identity_count) << HEADER_HASH_SHIFT;
        if (__atomic_compare_exchange_n(header, &old, hashed, false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
            old = hashed;
    }
    return (uint32_t)(old >> HEADER_HASH_SHIFT);
}

void add_finalizer(Thread *thread, Value owner, void (*release)(void *resource), void *resource)
{
    ASSERT(is_pointer(owner));
    Heap *heap = &thread->runtime->heap;
    shared_lock(thread, &heap->finalizer_lock);
    heap->finalizers = memory_grow(heap->finalizers, &heap->finalizer_capacity,
                                   heap->finalizer_count + 1, sizeof(Finalizer));
    heap->finalizers[heap->finalizer_count++] = (Finalizer){owner, release, resource};
    shared_unlock(thread, &heap->finalizer_lock);
}
