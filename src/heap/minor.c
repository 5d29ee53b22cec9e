// The minor collection: Cheney's copying algorithm, with the end of the old space as its queue.
//
// Every survivor is promoted at once, so there is no survivor space and objects have no age. Copies
// are appended to the old space, and a scan pointer follows behind, promoting whatever they refer
// to. The collection is over when the scan pointer catches up.
#include "base/system.h"
#include "heap/promotion.h"

typedef struct {
    Visitor visitor;
    Young young;
    Value *top; // where the next copy goes
} Minor;

NEVER_INLINE void move_in_pieces(Value *to, Value *from, size_t words)
{
    for (size_t done = 0; done < words; done += PIECE_WORDS) {
        size_t size = smaller_size(words - done, PIECE_WORDS) * sizeof(Value);
        memcpy(to + done, from + done, size);
        system_discard(from + done, size);
    }
}

// Copies a young object to the old space, unless that has been done, and returns the copy. The
// copy's own fields are left for scan_promoted().
static ALWAYS_INLINE Value promote(Minor *minor, Value value)
{
    if (has_moved(value))
        return moved_value(value);
    Value *copy = minor->top;
    size_t words = extent_of(address_of(value)).words;
    minor->top += words;
    return move_to(copy, value, words);
}

static void visit_strong(Visitor *visitor, Value *place)
{
    Minor *minor = (Minor *)visitor;
    if (must_move(minor->young, *place))
        *place = promote(minor, *place);
}

// Runs after all survivors have been copied, so a young object that has not moved is dead.
static void visit_weak(Visitor *visitor, Value *place)
{
    Minor *minor = (Minor *)visitor;
    if (must_move(minor->young, *place))
        *place = has_moved(*place) ? moved_value(*place) : ABSENT;
}

// Scans the copies from `object` on, which may append more copies, until none is left unscanned.
// Returns the new top of the old space. The state is passed by value so that the C compiler can
// keep it in registers.
static Value *scan_promoted(Minor minor, Value *object)
{
    while (object < minor.top) {
        Extent extent = extent_of(object);
        for (size_t index = extent.first_value; index < extent.value_end; index++)
            if (must_move(minor.young, object[index]))
                object[index] = promote(&minor, object[index]);
        object += extent.words;
    }
    ASSERT(object == minor.top);
    return minor.top;
}

void visit_remembered_places(Runtime *runtime, Visitor *visitor)
{
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        while (thread->remembered.count > 0)
            visitor->visit(visitor, (Value *)value_stack_pop(&thread->remembered));
}

void collect_minor(Thread *thread, bool is_parallel)
{
    Runtime *runtime = thread->runtime;
    Heap *heap = &runtime->heap;
    // The parallel phase visits the roots and does most of the copying. It leaves the references
    // between partitions in the remembered sets, and the serial code below finishes those.
    if (is_parallel)
        promote_in_parallel(thread);
    Minor minor = {
        .visitor = {visit_strong, .young_only = true},
        .young = young_of(heap),
        .top = (Value *)heap->old.top,
    };
    // Promote the objects that the roots and the old objects refer to directly.
    if (!is_parallel)
        visit_strong_roots(runtime, &minor.visitor);
    visit_remembered_places(runtime, &minor.visitor);
    // Promote everything that those objects lead to.
    heap->old.top = (char *)scan_promoted(minor, (Value *)heap->old.top);
    ASSERT(heap->old.top <= heap->old.end);

    // Weak references need the forwarding addresses, so they come before the young space is reset.
    minor.visitor.visit = visit_weak;
    visit_weak_roots(runtime, &minor.visitor);
    heap->young.top = heap->young.start;
}
