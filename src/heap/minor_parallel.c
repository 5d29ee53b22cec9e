// The part of a minor collection that threads share.
//
// Each block of the young space belongs to the partition of the thread that took it, and only
// whoever works on that partition moves its objects. So forwarding needs no atomic instruction, and
// a thread mostly copies what is still in its own cache. A place that leads into another partition
// is remembered instead, and minor.c follows those afterwards, alone. Actors that compute keep to
// their own data, so there are few.
#include "heap/allocate.h"
#include "heap/promotion.h"
#include "heap/world.h"

// A partition takes the old space in chunks, and a filler pads the end of each.
#define CHUNK_MIN (STRESSING ? 128 : 4 * KIBIBYTE)
#define CHUNK_MAX (256 * KIBIBYTE)

typedef struct {
    _Alignas(CACHE_LINE_SIZE) Value *scanned; // these three are in the current chunk
    Value *top;
    Value *end;
    ValueStack unscanned; // in earlier chunks: ranges of objects, as start and end
    _Atomic bool is_taken;
} Partition;

typedef struct {
    Visitor visitor;
    Heap *heap;
    Young young;
    Partition partitions[PARTITION_COUNT];
} ParallelMinor;

static size_t owner_of(const Heap *heap, uintptr_t offset)
{
    return atomic_load_explicit(&heap->block_owners[block_number(offset)], memory_order_relaxed);
}

static void pad_chunk(const Partition *partition)
{
    if (partition->top < partition->end)
        make_filler(partition->top, partition->end);
}

static NEVER_INLINE void take_chunk(Heap *heap, Partition *partition, size_t words)
{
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

// One thread does this for all partitions, before the others join it.
static void visit_root(Visitor *visitor, Value *place)
{
    ParallelMinor *minor = (ParallelMinor *)visitor;
    uintptr_t offset = *place - minor->young.start;
    if (must_move(minor->young, *place))
        *place = promote(minor->heap, &minor->partitions[owner_of(minor->heap, offset)], *place);
}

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
            if (LIKELY(owner_of(heap, value - young.start) == number))
                object[index] = promote(heap, partition, value);
            else
                value_stack_push(&thread->remembered, (Value)&object[index]);
        }
        object += extent.words;
    }
    pad_chunk(partition);
    value_stack_free(&partition->unscanned);
}

// A thread starts with its own partition, and then takes those of any that have not come.
static void scan_partitions(Thread *thread, void *context)
{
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
    visit_strong_roots(runtime, &minor.visitor);
    visit_remembered_places(runtime, &minor.visitor);
    for (Partition *partition = minor.partitions; partition < minor.partitions + PARTITION_COUNT;
         partition++)
        atomic_store_explicit(&partition->is_taken, !partition->top, memory_order_relaxed);
    world_run_in_parallel(thread, scan_partitions, &minor);
}
