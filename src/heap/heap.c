// The spaces, and the policy: when to collect, and how large each generation may grow.
#include "heap/heap.h"

#include "base/system.h"

// The nursery size is how much each allocating thread may allocate between minor collections.
#define NURSERY_MIN (2 * MEBIBYTE)
// A collection costs more when there are other threads to stop, so it should come less often.
#define PARALLEL_NURSERY_MIN (8 * MEBIBYTE)
#define NURSERY_MAX (32 * MEBIBYTE)
#define YOUNG_BUDGET_MAX (BLOCK_NUMBER_LIMIT * BLOCK_SIZE)
#define OLD_GROWTH_MIN (16 * MEBIBYTE)
#define PARALLEL_SURVIVORS_MIN (32 * KIBIBYTE)
#define LIMIT_MIN (4 * MEBIBYTE)
// Room beyond the limit, for what is allocated before the next safepoint and by the handler.
#define SLACK (32 * MEBIBYTE)
#define LARGE_PAGE_SIZE (2 * MEBIBYTE)
// The start of each space uses small pages, so that a short script does not wait for the kernel to
// clear a large one.
#define SMALL_PAGE_PREFIX LARGE_PAGE_SIZE

static bool space_reserve(Space *space, uintptr_t preferred, size_t size)
{
    char *start = system_reserve((void *)preferred, size);
    if (!start)
        return false;
    *space = (Space){start, start, start + size};
    system_prefer_large_pages(start + SMALL_PAGE_PREFIX, size - SMALL_PAGE_PREFIX);
    return true;
}

static void space_release(Space *space)
{
    if (space->start)
        system_release(space->start, (size_t)(space->end - space->start));
    *space = (Space){0};
}

// The old space may double before the next major collection, but not pass the limit.
static void set_major_threshold(Heap *heap)
{
    size_t live = space_used(&heap->old);
    size_t doubled = live + larger_size(live, OLD_GROWTH_MIN);
    // Near the limit, collections must not follow each other so closely that nothing else runs.
    heap->major_threshold = larger_size(smaller_size(doubled, heap->limit), live + heap->limit / 8);
    heap->major_threshold = smaller_size(heap->major_threshold, doubled);
}

bool heap_open(Heap *heap, size_t limit)
{
    *heap = (Heap){.nursery_size = NURSERY_MIN, .young_budget = NURSERY_MIN};
    if (limit == 0)
        limit = system_memory_size() / 4 * 3;
    // The spaces reserve five times the limit, and stacks and libraries need addresses too.
    limit = larger_size(smaller_size(limit, system_address_space() / 8), LIMIT_MIN);
    for (; limit >= LIMIT_MIN; limit /= 2) {
        if (space_reserve(&heap->young, 0, 2 * limit + SLACK) &&
            space_reserve(&heap->old, USUAL_OLD_SPACE, 3 * limit + SLACK)) {
            heap->limit = limit;
            set_major_threshold(heap);
            return true;
        }
        space_release(&heap->young);
    }
    return false;
}

void heap_close(Heap *heap)
{
    // Release the newest first, since a resource may depend on an older one.
    for (size_t index = heap->finalizer_count; index-- > 0;)
        heap->finalizers[index].release(heap->finalizers[index].resource);
    free(heap->finalizers);
    space_release(&heap->young);
    space_release(&heap->old);
}

void thread_attach(Thread *thread, Runtime *runtime)
{
    const Space *young = &runtime->heap.young;
    *thread = (Thread){
        .allocation_top = young->start,
        .allocation_end = young->start,
        .block_start = young->start,
        .young_start = (uintptr_t)young->start,
        .young_size = (uintptr_t)(young->end - young->start),
        .partition =
            (uint8_t)(runtime->threads ? (runtime->threads->partition + 1) % PARTITION_COUNT : 0),
        .outcome = NOTHING,
        .identity_count =
            runtime->threads ? runtime->threads->identity_count + UINT32_MAX : runtime->hash_seed,
        .runtime = runtime,
        .next = runtime->threads,
    };
    __atomic_store_n(&runtime->threads, thread, __ATOMIC_RELEASE);
}

void thread_measure_stack(Thread *thread, size_t size)
{
    thread->c_stack_floor = (uintptr_t)__builtin_frame_address(0) - size / 4 * 3;
}

void thread_detach(Thread *thread)
{
    ASSERT(!thread->has_world);
    Thread **link = &thread->runtime->threads;
    while (*link != thread)
        link = &(*link)->next;
    *link = thread->next;
    value_stack_free(&thread->remembered);
}

void visit_strong_roots(Runtime *runtime, Visitor *visitor)
{
    for (size_t root = 0; root < ROOT_COUNT; root++)
        visitor->visit(visitor, &runtime->roots[root]);
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        visitor->visit(visitor, &thread->outcome);
    runtime->hooks.visit_roots(runtime, visitor);
}

void visit_weak_roots(Runtime *runtime, Visitor *visitor)
{
    Heap *heap = &runtime->heap;
    // Finalizers are in order of creation, so those with old owners come first, and a minor
    // collection skips them. Release the resources of dead owners, and close up the gaps.
    ASSERT(heap->old_finalizer_count <= heap->finalizer_count);
    size_t kept = visitor->young_only ? heap->old_finalizer_count : 0;
    for (size_t index = kept; index < heap->finalizer_count; index++) {
        Finalizer finalizer = heap->finalizers[index];
        visitor->visit(visitor, &finalizer.owner);
        if (finalizer.owner == ABSENT)
            finalizer.release(finalizer.resource);
        else
            heap->finalizers[kept++] = finalizer;
    }
    heap->finalizer_count = heap->old_finalizer_count = kept;
    runtime->hooks.visit_weak_roots(runtime, visitor);
}

static void retire_blocks(Runtime *runtime)
{
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        retire_block(thread);
}

size_t young_in_use(const Runtime *runtime)
{
    size_t size = space_used(&runtime->heap.young);
    for (const Thread *thread = runtime->threads; thread; thread = thread->next)
        size -= (size_t)(thread->allocation_end - thread->allocation_top);
    return size;
}

// Whether the thread has allocated enough since the last collection to get a nursery of its own.
static bool is_allocator(const Thread *thread)
{
    return thread->allocated >= (STRESSING ? 1 : BLOCK_SIZE);
}

static size_t count_allocators(const Runtime *runtime)
{
    size_t count = 0;
    for (const Thread *thread = runtime->threads; thread; thread = thread->next)
        count += is_allocator(thread);
    return larger_size(count, 1);
}

static bool should_run_in_parallel(const Heap *heap, size_t allocator_count)
{
    // Waking other threads pays only if the last collection had enough survivors. The old space
    // must also have room for twice the young data, since the fillers at the ends of chunks can
    // take as much as the survivors do.
    return allocator_count > 1 && (STRESSING || heap->survived >= PARALLEL_SURVIVORS_MIN) &&
           2 * space_used(&heap->young) + SLACK / 2 <= (size_t)(heap->old.end - heap->old.top);
}

// A small young space stays in the processor's cache; a large one gives objects time to die.
static void adapt_young_budget(Heap *heap, size_t allocated, size_t allocator_count)
{
    // Double the nursery when over 1/16 of it survives, and halve it when under 1/256 does. It also
    // stays in proportion to the live data. Otherwise walking a lazy series would always drive it
    // to the maximum: each collection promotes the current link, which keeps all later links alive
    // until the next major collection.
    if (heap->survived > allocated / 16 &&
        heap->nursery_size * 2 <=
            smaller_size(smaller_size(NURSERY_MAX, heap->limit / 8), heap->major_threshold / 2))
        heap->nursery_size *= 2;
    else if (heap->survived < allocated / 256 && heap->nursery_size > NURSERY_MIN)
        heap->nursery_size /= 2;
    size_t nursery_size =
        larger_size(heap->nursery_size, allocator_count > 1 ? PARALLEL_NURSERY_MIN : 0);
    size_t largest =
        larger_size(smaller_size(YOUNG_BUDGET_MAX, heap->limit / 8), heap->nursery_size);
    heap->young_budget = smaller_size(nursery_size * allocator_count, largest);

    ASSERT(heap->nursery_size >= NURSERY_MIN && heap->nursery_size <= NURSERY_MAX);
    // After a burst far beyond the budget, such as one huge vector, give the extra pages back.
    size_t kept = larger_size(heap->young_budget, NURSERY_MAX);
    if (allocated > 2 * kept)
        system_discard(heap->young.start + kept, allocated - kept);
}

// Gives each allocating thread one large block, in the same order after every collection. So a
// thread gets the addresses that it had last time, which are still in its own core's cache. An
// eighth of the budget is left for threads that wake later.
static void preassign_blocks(Runtime *runtime, size_t allocator_count)
{
    ASSERT(space_used(&runtime->heap.young) == 0);
    size_t block_count = runtime->heap.young_budget / BLOCK_SIZE * 7 / 8 / allocator_count;
    for (Thread *thread = runtime->threads; thread; thread = thread->next) {
        if (allocator_count > 1 && block_count > 0 && is_allocator(thread))
            take_block(thread, (STRESSING ? 1 : block_count) * BLOCK_SIZE);
        thread->allocated = 0;
    }
}

bool collection_is_due(const Thread *thread)
{
    const Heap *heap = &thread->runtime->heap;
    return STRESSING || heap->major_wanted || space_used(&heap->young) > heap->young_budget ||
           thread->remembered.count > REMEMBERED_PLACES_MAX;
}

static bool major_is_due(const Heap *heap)
{
    // The stress build runs major collections often, but less often as the heap grows, so that
    // tests still finish.
    if (STRESSING && heap->minor_count % (space_used(&heap->old) / 32 + 1) == 0)
        return true;
    return heap->major_wanted || space_used(&heap->old) > heap->major_threshold;
}

static void collect_old_space(Runtime *runtime)
{
    Heap *heap = &runtime->heap;
    heap->old_touched = larger_size(heap->old_touched, space_used(&heap->old));
    collect_major(runtime);
    heap->major_count++;
    heap->major_wanted = false;
    set_major_threshold(heap);
    // Give unused pages back to the system. Faulting them in again is slow, so keep those that the
    // old space is likely to reach during the next cycles.
    size_t kept = round_up(heap->major_threshold / 2 * 3 + heap->young_budget, LARGE_PAGE_SIZE);
    if (heap->old_touched > kept) {
        system_discard(heap->old.start + kept, heap->old_touched - kept);
        heap->old_touched = kept;
    }
    if (STRESSING)
        verify_heap(runtime, heap->old.start);
}

bool heap_collect(Thread *thread)
{
    ASSERT(!thread->runtime->is_shared || thread->has_world);
    Runtime *runtime = thread->runtime;
    Heap *heap = &runtime->heap;
    double start = STRESSING ? 0 : system_steady_seconds();
    heap->allocated += young_in_use(runtime);
    retire_blocks(runtime);
    size_t allocator_count = count_allocators(runtime);
    size_t allocated = space_used(&heap->young);
    // In the worst case every young object survives. The old space lacks room for that only if a
    // program has caught its <limit-error> and gone on keeping more data.
    if (allocated > (size_t)(heap->old.end - heap->old.top))
        out_of_memory();

    const char *promoted = heap->old.top;
    collect_minor(thread, should_run_in_parallel(heap, allocator_count));
    heap->minor_count++;
    heap->survived = (size_t)(heap->old.top - promoted);
    adapt_young_budget(heap, allocated, allocator_count);
    if (STRESSING) {
        // Poison the young space. Each word then looks like a header, which is never a valid value,
        // so the verifier catches anything read through a stale pointer.
        memset(heap->young.start, 0xDF, allocated);
        verify_heap(runtime, promoted);
    }

    bool fits = true;
    if (major_is_due(heap)) {
        collect_old_space(runtime);
        fits = space_used(&heap->old) <= heap->limit;
    }
    preassign_blocks(runtime, allocator_count);
    heap->collecting_seconds += STRESSING ? 0 : system_steady_seconds() - start;
    return fits;
}

void heap_each_object(Runtime *runtime, void (*action)(Value object, void *context), void *context)
{
    retire_blocks(runtime);
    const Space *spaces[] = {&runtime->heap.old, &runtime->heap.young};
    for (size_t index = 0; index < COUNT_OF(spaces); index++) {
        const Value *end = (const Value *)spaces[index]->top;
        for (const Value *object = (const Value *)spaces[index]->start; object < end;
             object += extent_of(object).words)
            action(value_at(object), context);
    }
}

static void visit_fields(Value object, void *context)
{
    Visitor *visitor = context;
    Extent extent = extent_of(address_of(object));
    for (size_t index = extent.first_value; index < extent.value_end; index++)
        visitor->visit(visitor, &address_of(object)[index]);
}

void heap_visit_places(Runtime *runtime, Visitor *visitor)
{
    ASSERT(!visitor->young_only);
    visit_strong_roots(runtime, visitor);
    heap_each_object(runtime, visit_fields, visitor);
}
