// The part of a minor collection that threads share.
//
// Each block of the young space belongs to the share of the thread that took it, and only whoever
// works on that share moves its objects. So forwarding needs no atomic instruction, and a thread
// mostly copies what is still in its own cache. A place that leads into another share is remembered
// instead, and minor.c follows those afterwards, alone. Actors that compute keep to their own data,
// so there are few.
#include "heap/allocate.h"
#include "heap/promotion.h"
#include "heap/world.h"

// A share takes the old space in chunks, and a filler pads the end of each.
#define CHUNK_MIN (STRESSING ? 128 : 4 * KIBIBYTE)
#define CHUNK_MAX (256 * KIBIBYTE)

typedef struct {
    _Alignas(CACHE_LINE_SIZE) Value *scanned; // these three are in the current chunk
    Value *top;
    Value *end;
    ValueStack unscanned; // in earlier chunks: ranges of objects, as start and end
    _Atomic bool is_taken;
} Share;

typedef struct {
    Visitor visitor;
    Heap *heap;
    Young young;
    Share shares[SHARE_COUNT];
} Sharing;

static size_t owner_of(const Heap *heap, uintptr_t offset)
{
    return atomic_load_explicit(&heap->block_owners[block_number(offset)], memory_order_relaxed);
}

static void pad_chunk(const Share *share)
{
    if (share->top < share->end)
        make_filler(share->top, share->end);
}

static NEVER_INLINE void take_chunk(Heap *heap, Share *share, size_t words)
{
    if (share->scanned < share->top) {
        value_stack_push(&share->unscanned, (Value)share->scanned);
        value_stack_push(&share->unscanned, (Value)share->top);
    }
    pad_chunk(share);
    // Large chunks keep threads out of each other's cache lines, and small ones waste less.
    size_t usual = smaller_size(larger_size(heap->survived / 32, CHUNK_MIN), CHUNK_MAX);
    words = larger_size(words, aligned_words(usual / sizeof(Value)));
    share->scanned = share->top =
        (Value *)__atomic_fetch_add(&heap->old.top, (ptrdiff_t)(words * sizeof(Value)),
                                    __ATOMIC_RELAXED);
    share->end = share->top + words;
}

static ALWAYS_INLINE Value promote(Heap *heap, Share *share, Value value)
{
    if (has_moved(value))
        return moved_value(value);
    size_t words = extent_of(address_of(value)).words;
    if (UNLIKELY(words > (size_t)(share->end - share->top)))
        take_chunk(heap, share, words);
    Value *copy = share->top;
    share->top = copy + words;
    return move_to(copy, value, words);
}

// One thread does this for all shares, before the others join it.
static void visit_root(Visitor *visitor, Value *place)
{
    Sharing *sharing = (Sharing *)visitor;
    uintptr_t offset = *place - sharing->young.start;
    if (must_move(sharing->young, *place))
        *place = promote(sharing->heap, &sharing->shares[owner_of(sharing->heap, offset)], *place);
}

static ALWAYS_INLINE bool take_unscanned(Share *share, Value **start, Value **end)
{
    if (share->scanned < share->top) {
        *start = share->scanned;
        *end = share->scanned = share->top;
        return true;
    }
    if (share->unscanned.count == 0)
        return false;
    *end = (Value *)value_stack_pop(&share->unscanned);
    *start = (Value *)value_stack_pop(&share->unscanned);
    return true;
}

static void scan_share(Thread *thread, Sharing *sharing, size_t number)
{
    Heap *heap = sharing->heap;
    Share *share = &sharing->shares[number];
    Young young = sharing->young;
    for (Value *object = NULL, *end = NULL; object < end || take_unscanned(share, &object, &end);) {
        Extent extent = extent_of(object);
        for (size_t index = extent.first_value; index < extent.value_end; index++) {
            Value value = object[index];
            if (!must_move(young, value))
                continue;
            if (LIKELY(owner_of(heap, value - young.start) == number))
                object[index] = promote(heap, share, value);
            else
                value_stack_push(&thread->remembered, (Value)&object[index]);
        }
        object += extent.words;
    }
    pad_chunk(share);
    value_stack_free(&share->unscanned);
}

// A thread starts with its own share, and then takes those of any that have not come.
static void scan_shares(Thread *thread, void *context)
{
    Sharing *sharing = context;
    for (size_t step = 0; step < SHARE_COUNT; step++) {
        size_t number = (thread->share + step) % SHARE_COUNT;
        Share *share = &sharing->shares[number];
        if (!share->is_taken && !atomic_exchange(&share->is_taken, true))
            scan_share(thread, sharing, number);
    }
}

void promote_together(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    Sharing sharing = {
        .visitor = {visit_root, .young_only = true},
        .heap = &runtime->heap,
        .young = young_of(&runtime->heap),
    };
    visit_strong_roots(runtime, &sharing.visitor);
    visit_remembered_places(runtime, &sharing.visitor);
    for (Share *share = sharing.shares; share < sharing.shares + SHARE_COUNT; share++)
        atomic_store_explicit(&share->is_taken, !share->top, memory_order_relaxed);
    world_share_job(thread, scan_shares, &sharing);
}
