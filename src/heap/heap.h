// The heap and its collector: precise, generational and moving.
//
// There are two spaces, each one range of reserved addresses. Objects are born in the young space.
// A minor collection (minor.c) copies all that are still reachable to the end of the old space, so
// its cost is that of the survivors alone, and afterwards nothing is young: the remembered places
// can be forgotten, and a stack frame that has not run since needs no second look. Threads
// that have been allocating share that work (minor_parallel.c). A major collection (major.c) marks
// the old space and slides the live objects together. It needs no second copy of the heap, and
// keeps objects in the order of their birth.
//
// Collections happen only at safepoints, where every live value is in a place that the hooks visit.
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

// Where the old space starts if that is free, so that the snapshot needs no relocating.
#define USUAL_OLD_SPACE ((uintptr_t)0x300000000000)

// `limit` is in bytes; zero asks for three quarters of the memory there is.
bool heap_open(Heap *heap, size_t limit);
void heap_close(Heap *heap);

void thread_attach(Thread *thread, Runtime *runtime);
// Called on the thread itself, whose C stack has this many bytes.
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

// Without what threads have yet to fill of their blocks. The caller must be alone.
size_t young_in_use(const Runtime *runtime);

bool collection_is_due(const Thread *thread);

// Collects, the old space too if that is due or wanted. False if what is alive exceeds the limit.
bool heap_collect(Thread *thread);

// Calls `action` on every object, dead ones included. It must not allocate.
void heap_each_object(Runtime *runtime, void (*action)(Value object, void *context), void *context);

// Visits every place that holds a value, in the roots and in the heap. Nothing may be young.
void heap_visit_places(Runtime *runtime, Visitor *visitor);

// Within this layer.
#define REMEMBERED_PLACES_MAX (256 * KIBIBYTE)
#define BLOCK_SIZE (128 * KIBIBYTE)

// From an offset in the young space. Blocks that are far apart may have the same number.
static inline size_t block_number(uintptr_t offset)
{
    return offset / BLOCK_SIZE % BLOCK_NUMBER_LIMIT;
}

void take_block(Thread *thread, size_t size);
void retire_block(Thread *thread);
void visit_strong_roots(Runtime *runtime, Visitor *visitor);
void visit_weak_roots(Runtime *runtime, Visitor *visitor);
void collect_minor(Thread *thread, bool is_parallel);
void collect_major(Runtime *runtime);
void verify_heap(Runtime *runtime, const char *from);

#endif
