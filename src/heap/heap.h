// The heap and its collector: precise, generational and moving.
//
// There are two spaces, each one range of reserved addresses. Objects are born in the young space.
// A minor collection (minor.c) copies all that are still reachable to the end of the old space, so
// its cost is that of the survivors alone. When several threads have been allocating, they do the
// copying in parallel (minor_parallel.c). A major collection (major.c) marks the old space and
// slides the live objects together. It needs no second copy of the heap, and keeps objects in
// order.
//
// Invariants:
//
// - Collections happen only at safepoints, with the world stopped (world.h). Every live value is
//   then in a root or in a place that the hooks visit.
// - After a minor collection nothing is young. So the remembered sets are emptied, and a stack
//   frame that has not run since then need not be scanned by the next one.
// - A major collection directly follows a minor one, so it sees only old objects.
// - Once the threads' blocks are retired, each space can be walked object by object from its start
//   to its top, because fillers cover every gap.
#ifndef BARD_HEAP_HEAP_H
#define BARD_HEAP_HEAP_H

#include "heap/object.h"
#include "heap/runtime.h"

// In a build with BARD_STRESS, every safepoint collects, and the heap is verified.
#ifdef BARD_STRESS
#define STRESSING true
#else
#define STRESSING false
#endif

// The preferred address of the old space. If the space gets this address, the snapshot needs no
// relocation.
#define USUAL_OLD_SPACE ((uintptr_t)0x300000000000)

// `limit` is in bytes; zero asks for three quarters of the memory there is.
bool heap_open(Heap *heap, size_t limit);
void heap_close(Heap *heap);

void thread_attach(Thread *thread, Runtime *runtime);
// Sets the calling thread's c_stack_floor, given that its C stack has `size` bytes.
void thread_measure_stack(Thread *thread, size_t size);
void thread_detach(Thread *thread);

static inline size_t space_used(const Space *space)
{
    return (size_t)(__atomic_load_n(&space->top, __ATOMIC_RELAXED) - space->start);
}

static inline size_t heap_used(const Heap *heap)
{
    return space_used(&heap->old) + space_used(&heap->young);
}

// The bytes of young objects, not counting the unused ends of threads' blocks. No other thread may
// be running.
size_t young_in_use(const Runtime *runtime);

bool collection_is_due(const Thread *thread);

// Runs a minor collection, and then a major one if that is due or `major_wanted` is set. Returns
// false if the live data exceeds the limit. No other thread may be running.
bool heap_collect(Thread *thread);

// Calls `action` on every object, dead ones included. It must not allocate.
void heap_each_object(Runtime *runtime, void (*action)(Value object, void *context), void *context);

// Visits every place that holds a value, in the roots and in the heap. Nothing may be young.
void heap_visit_places(Runtime *runtime, Visitor *visitor);

// The rest is private to src/heap.
#define REMEMBERED_PLACES_MAX (256 * KIBIBYTE)
#define BLOCK_SIZE (128 * KIBIBYTE)

// The index into `block_owners` for an offset in the young space. It wraps around, so blocks that
// are far apart may have the same owner.
static inline size_t block_number(uintptr_t offset)
{
    return offset / BLOCK_SIZE % BLOCK_NUMBER_LIMIT;
}

// Gives the thread a new block of `size` bytes. Its previous block must have been retired.
void take_block(Thread *thread, size_t size);
void retire_block(Thread *thread);
void visit_strong_roots(Runtime *runtime, Visitor *visitor);
void visit_weak_roots(Runtime *runtime, Visitor *visitor);
void collect_minor(Thread *thread, bool is_parallel);
void collect_major(Runtime *runtime);
void verify_heap(Runtime *runtime, const char *from);

#endif
