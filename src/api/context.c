#include "api/context.h"

#include <errno.h>

#include "actors/calls.h"
#include "actors/events.h"
#include "base/assertions.h"
#include "heap/heap.h"
#include "vm/call.h"

enum {
    HANDLES_PER_BLOCK = 512
};

// The handles that bard_keep() makes are in a list, newest first, so that a minor collection can
// stop at the first old one.
typedef struct Kept {
    struct BardHandle handle;
    Machine *machine;
    struct Kept *next;
    struct Kept **link; // what points to this one
    bool is_old;
} Kept;

// Contexts

Bard *context_of(Thread *thread)
{
    if (!thread->context) {
        thread->context = memory_allocate(1, sizeof(Bard));
        thread->context->thread = thread;
        thread->context->error = NOTHING;
    }
    return thread->context;
}

static struct BardHandle *handle_at(const Bard *bard, size_t index)
{
    ASSERT(index / HANDLES_PER_BLOCK < bard->block_count);
    return &bard->blocks[index / HANDLES_PER_BLOCK][index % HANDLES_PER_BLOCK];
}

Bard *branch_take(Thread *thread)
{
    Machine *machine = (Machine *)thread->runtime;
    lock_take(&machine->lock);
    Bard *branch = machine->vacant_branches;
    machine->vacant_branches = branch ? branch->next_vacant : NULL;
    lock_release(&machine->lock);
    if (!branch) {
        Thread *external = scheduler_attach_external_thread(thread);
        if (!external) {
            fail_to_open_events(thread, "a call from C", errno);
            return NULL;
        }
        branch = context_of(external);
    }
    end_scope(branch, 0);
    branch->error = NOTHING;
    branch->is_branch = true;
    return branch;
}

// Puts the branch on the free list. A finalizer may call this during a collection, so the branch's
// handles are left alone, and branch_take() releases them.
void branch_return(Bard *branch)
{
    ASSERT(branch->is_branch);
    Machine *machine = machine_of(branch);
    lock_take(&machine->lock);
    branch->next_vacant = machine->vacant_branches;
    machine->vacant_branches = branch;
    lock_release(&machine->lock);
}

void contexts_visit(Machine *machine, Visitor *visitor)
{
    for (const Thread *thread = machine->runtime.threads; thread; thread = thread->next) {
        Bard *bard = thread->context;
        if (!bard)
            continue;
        visitor->visit(visitor, &bard->error);
        for (size_t index = visitor->young_only ? bard->old_handle_count : 0;
             index < bard->handle_count; index++)
            visitor->visit(visitor, &handle_at(bard, index)->value);
        bard->old_handle_count = bard->handle_count;
    }
    lock_take(&machine->lock);
    for (Kept *kept = machine->kept; kept && !(visitor->young_only && kept->is_old);
         kept = kept->next) {
        visitor->visit(visitor, &kept->handle.value);
        kept->is_old = true;
    }
    lock_release(&machine->lock);
}

void contexts_close(Machine *machine)
{
    for (const Thread *thread = machine->runtime.threads; thread; thread = thread->next) {
        Bard *bard = thread->context;
        if (!bard)
            continue;
        end_scope(bard, 0);
        for (size_t index = 0; index < bard->block_count; index++)
            free(bard->blocks[index]);
        free(bard->blocks);
        value_stack_free(&bard->scoped_memory);
        free(bard);
    }
    for (Kept *kept = machine->kept, *next = NULL; kept; kept = next) {
        next = kept->next;
        free(kept);
    }
}

// Entering and leaving

bool enter(Bard *bard)
{
    if (bard->is_resident) {
        // This is the primitive's safepoint, unless bard_view() has given it an address in the
        // heap.
        if (UNLIKELY(bard->thread->runtime->world.is_stopping) && !bard->is_pinned)
            world_pause_if_stopping(bard->thread);
        return true;
    }
    world_enter(bard->thread);
    if (LIKELY(!machine_of(bard)->is_closing))
        return true;
    world_leave(bard->thread);
    return false;
}

static bool make_room(Thread *thread, size_t size)
{
    world_stop(thread);
    if (!heap_has_room(thread, size, 1))
        thread->runtime->heap.major_wanted = true;
    bool fits = !collection_is_due(thread) || heap_collect(thread);
    world_resume(thread);
    bool is_spared = thread->actor && thread->actor->ignores_full_heap;
    return (fits || is_spared) && heap_has_room(thread, size, 1);
}

bool enter_to_allocate(Bard *bard, size_t size)
{
    if (!enter(bard))
        return false;
    Thread *thread = bard->thread;
    const Heap *heap = &thread->runtime->heap;
    bool fits = size == 0 || heap_has_room(thread, size, 1);
    if (bard->is_pinned)
        fits = fits && space_used(&heap->young) <= heap->limit;
    else if (UNLIKELY(!fits || collection_is_due(thread)))
        fits = make_room(thread, size);
    return fits || leave_checking(bard, fail_heap_full(thread));
}

void leave(Bard *bard)
{
    if (!bard->is_resident)
        world_leave(bard->thread);
}

bool leave_checking(Bard *bard, Value outcome)
{
    if (UNLIKELY(outcome == FAILURE))
        bard->error = take_failure(bard->thread);
    leave(bard);
    return outcome != FAILURE;
}

BardValue leave_with(Bard *bard, Value value)
{
    BardValue handle = value == FAILURE ? NULL : make_handle(bard, value);
    leave_checking(bard, value);
    return handle;
}

// Scopes

BardValue make_handle(Bard *bard, Value value)
{
    if (UNLIKELY(bard->handle_count == bard->block_count * HANDLES_PER_BLOCK)) {
        bard->blocks = memory_grow(bard->blocks, &bard->block_capacity, bard->block_count + 1,
                                   sizeof(struct BardHandle *));
        bard->blocks[bard->block_count++] =
            memory_allocate(HANDLES_PER_BLOCK, sizeof(struct BardHandle));
    }
    ASSERT(bard->old_handle_count <= bard->handle_count);
    struct BardHandle *handle = handle_at(bard, bard->handle_count++);
    handle->value = value;
    return handle;
}

// Each allocation also takes a handle. A scope is identified by its count of handles alone, so
// end_scope() can then tell which allocations belong to it.
void *allocate_in_scope(Bard *bard, size_t size)
{
    void *memory = malloc(larger_size(size, 1));
    if (!memory)
        out_of_memory();
    value_stack_push(&bard->scoped_memory, bard->handle_count);
    value_stack_push(&bard->scoped_memory, (Value)memory);
    make_handle(bard, NOTHING);
    return memory;
}

const char *lend_string(Bard *bard, const char *bytes, size_t size)
{
    char *string = memcpy(allocate_in_scope(bard, size + 1), bytes, size);
    string[size] = '\0';
    return string;
}

void end_scope(Bard *bard, size_t scope)
{
    ValueStack *scoped_memory = &bard->scoped_memory;
    for (; scoped_memory->count > 0 && scoped_memory->values[scoped_memory->count - 2] >= scope;
         scoped_memory->count -= 2)
        free((void *)scoped_memory->values[scoped_memory->count - 1]);
    bard->handle_count = smaller_size(bard->handle_count, scope);
    bard->old_handle_count = smaller_size(bard->old_handle_count, scope);
}

size_t bard_begin_scope(Bard *bard)
{
    return bard->handle_count;
}

BardValue bard_end_scope(Bard *bard, size_t scope, BardValue survivor)
{
    if (!enter(bard))
        return NULL;
    Value value = survivor ? survivor->value : NOTHING;
    end_scope(bard, scope);
    if (survivor)
        return leave_with(bard, value);
    leave(bard);
    return NULL;
}

bool are_all_present(const BardValue *handles, size_t count)
{
    while (count > 0 && handles[count - 1])
        count--;
    return count == 0;
}

Value list_of_handles(Thread *thread, const BardValue *handles, size_t count)
{
    Value list = NOTHING;
    while (count > 0)
        list = cons(thread, handles[--count]->value, list);
    return list;
}

// Kept handles

BardValue keep(Machine *machine, Value value)
{
    Kept *kept = memory_allocate(1, sizeof(Kept));
    lock_take(&machine->lock);
    *kept = (Kept){{value}, machine, machine->kept, &machine->kept, false};
    if (kept->next)
        kept->next->link = &kept->next;
    machine->kept = kept;
    lock_release(&machine->lock);
    return &kept->handle;
}

BardValue bard_keep(Bard *bard, BardValue value)
{
    if (!value || !enter(bard))
        return NULL;
    BardValue kept = keep(machine_of(bard), value->value);
    leave(bard);
    return kept;
}

void bard_release(BardValue kept)
{
    Kept *entry = (Kept *)kept;
    if (!entry)
        return;
    lock_take(&entry->machine->lock);
    *entry->link = entry->next;
    if (entry->next)
        entry->next->link = entry->link;
    lock_release(&entry->machine->lock);
    free(entry);
}
