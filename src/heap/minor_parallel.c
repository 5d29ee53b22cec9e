// The parallel phase of a minor collection.
//
// The young space is divided into partitions: each block belongs to the partition of the thread
// that allocated in it. Only one thread works on a partition, and it moves only that partition's
// objects. So installing a forwarding address needs no atomic instruction, and a thread mostly
// copies what is still in its own cache.
//
// A reference into another partition is not followed. Its place is added to the remembered set, and
// minor.c follows it afterwards on one thread. Actors that compute mostly use their own data, so
// there are few such references.
#include "heap/allocate.h"
#include "heap/promotion.h"
#include "heap/world.h"

// Each partition copies into chunks of the old space that it has to itself (promotion buffers). A
// filler covers the unused end of each chunk.
#define CHUNK_MIN (STRESSING ? 128 : 4 * KIBIBYTE)
#define CHUNK_MAX (256 * KIBIBYTE)

typedef struct {
    // The current chunk. Copies from `scanned` to `top` are still to be scanned, and the memory
    // from `top` to `end` is free. The alignment keeps threads out of each other's cache lines.
    _Alignas(CACHE_LINE_SIZE) Value *scanned;
    Value *top;
    Value *end;
    ValueStack unscanned;  // ranges still to be scanned in earlier chunks, each as start and end
    _Atomic bool is_taken; // whether a thread has claimed it, or it has no work
} Partition;

typedef struct {
    Visitor visitor;
    Heap *heap;
    Young young;
    Partition partitions[PARTITION_COUNT];
} ParallelMinor;

// The partition of the object at this offset in the young space.
static size_t owner_of(const Heap *heap, uintptr_t offset)
{
    return atomic_load_explicit(&heap->block_owners[block_number(offset)], memory_order_relaxed);
}

static void pad_chunk(const Partition *partition)
{
    if (partition->top < partition->end)
        make_filler(partition->top, partition->end);
}

// Starts a new chunk with room for at least `words`.
static NEVER_INLINE void take_chunk(Heap *heap, Partition *partition, size_t words)
{
    ASSERT(partition->scanned <= partition->top && partition->top <= partition->end);
    // Copies in the full chunk that have not been scanned yet must not be forgotten.
    if (partition->scanned < partition->top) {
        value_stack_push(&partition->unscanned, (Value)partition->scanned);
        value_stack_push(&partition->unscanned, (Value)partition->top);
    }
    pad_chunk(partition);
    // Large chunks keep threads out of each other's cache lines, and small ones waste less.
    size_t usual = smaller_size(larger_size(heap->survived / 32, CHUNK_MIN), CHUNK_MAX);
    words = larger_size(words, aligned_words(usual / sizeof(Value)));
    partition->scanned = partition->top =
        (Value *)__atomic_fetch_add(&heap->old.top, (ptrdiff_t)(words * sizeof(Value)),
                                    __ATOMIC_RELAXED);
    partition->end = partition->top + words;
    ASSERT((char *)partition->end <= heap->old.end);
}

static ALWAYS_INLINE Value promote(Heap *heap, Partition *partition, Value value)
{
    if (has_moved(value))
        return moved_value(value);
    size_t words = extent_of(address_of(value)).words;
    if (UNLIKELY(words > (size_t)(partition->end - partition->top)))
        take_chunk(heap, partition, words);
    Value *copy = partition->top;
    partition->top = copy + words;
    return move_to(copy, value, words);
}

// One thread visits all the roots, before the others join in. It copies each object into the chunk
// of the object's own partition, which gives every partition its first work.
static void visit_root(Visitor *visitor, Value *place)
{
    ParallelMinor *minor = (ParallelMinor *)visitor;
    uintptr_t offset = *place - minor->young.start;
    if (must_move(minor->young, *place))
        *place = promote(minor->heap, &minor->partitions[owner_of(minor->heap, offset)], *place);
}

// Takes the next range of copies to scan, preferring the current chunk. False if there is none.
static ALWAYS_INLINE bool take_unscanned(Partition *partition, Value **start, Value **end)
{
    if (partition->scanned < partition->top) {
        *start = partition->scanned;
        *end = partition->scanned = partition->top;
        return true;
    }
    if (partition->unscanned.count == 0)
        return false;
    *end = (Value *)value_stack_pop(&partition->unscanned);
    *start = (Value *)value_stack_pop(&partition->unscanned);
    return true;
}

// Cheney's scan, confined to one partition. Only this thread adds work to the partition, so it is
// finished as soon as no unscanned range is left.
static void scan_partition(Thread *thread, ParallelMinor *minor, size_t number)
{
    Heap *heap = minor->heap;
    Partition *partition = &minor->partitions[number];
    Young young = minor->young;
    for (Value *object = NULL, *end = NULL;
         object < end || take_unscanned(partition, &object, &end);) {
        Extent extent = extent_of(object);
        for (size_t index = extent.first_value; index < extent.value_end; index++) {
            Value value = object[index];
            if (!must_move(young, value))
                continue;
            // Another thread may be moving the objects of other partitions, so those are not even
            // read.
            if (LIKELY(owner_of(heap, value - young.start) == number))
                object[index] = promote(heap, partition, value);
            else
                value_stack_push(&thread->remembered, (Value)&object[index]);
        }
        object += extent.words;
    }
    pad_chunk(partition);
    ASSERT(partition->scanned == partition->top && partition->unscanned.count == 0);
    value_stack_free(&partition->unscanned);
}

// The job that each thread runs. It starts with its own partition, whose objects are in its cache,
// and then claims any partition that no other thread has claimed.
static void scan_partitions(Thread *thread, void *context)
{
    ASSERT(thread->partition < PARTITION_COUNT);
    ParallelMinor *minor = context;
    for (size_t step = 0; step < PARTITION_COUNT; step++) {
        size_t number = (thread->partition + step) % PARTITION_COUNT;
        Partition *partition = &minor->partitions[number];
        if (!partition->is_taken && !atomic_exchange(&partition->is_taken, true))
            scan_partition(thread, minor, number);
    }
}

void promote_in_parallel(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    ParallelMinor minor = {
        .visitor = {visit_root, .young_only = true},
        .heap = &runtime->heap,
        .young = young_of(&runtime->heap),
    };
    // Seed the partitions. This also empties the remembered sets, which then collect the references
    // between partitions.
    visit_strong_roots(runtime, &minor.visitor);
    visit_remembered_places(runtime, &minor.visitor);
    // A partition with no chunk got no roots, so no thread needs to claim it.
    for (Partition *partition = minor.partitions; partition < minor.partitions + PARTITION_COUNT;
         partition++)
        atomic_store_explicit(&partition->is_taken, !partition->top, memory_order_relaxed);
    world_run_in_parallel(thread, scan_partitions, &minor);
}
