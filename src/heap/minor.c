// The minor collection: Cheney's copying algorithm, with the end of the old space as its queue.
#include "base/system.h"
#include "heap/heap.h"

// A copied object's first word becomes its new address above this byte, which no header has. The
// other words stay readable until the collection ends, and the stack walker relies on that.
#define FORWARDED 0xFFU

// Only vectors and text get this large. They move in pieces, so as not to be in memory twice.
#define PIECE_WORDS (32 * MEBIBYTE / sizeof(Value))

typedef struct {
    Visitor visitor;
    uintptr_t young_start;
    uintptr_t young_size;
    Value *top;
} Minor;

static bool must_move(const Minor *minor, Value value)
{
    return value - minor->young_start < minor->young_size && is_pointer(value);
}

static NEVER_INLINE void move_in_pieces(Value *to, Value *from, size_t words)
{
    for (size_t done = 0; done < words; done += PIECE_WORDS) {
        size_t size = smaller_size(words - done, PIECE_WORDS) * sizeof(Value);
        memcpy(to + done, from + done, size);
        system_discard(from + done, size);
    }
}

static ALWAYS_INLINE Value promote(Minor *minor, Value value)
{
    Value *object = address_of(value);
    Value tag = value & 15;
    if ((uint8_t)object[0] == FORWARDED)
        return (object[0] >> 8) + tag;

    Value *copy = minor->top;
    size_t words = extent_of(object).words;
    minor->top += words;
    if (UNLIKELY(words > PIECE_WORDS)) {
        move_in_pieces(copy, object, words);
    } else {
        memcpy(copy, object, OBJECT_ALIGNMENT);
        for (size_t index = 2; index < words; index += 2)
            memcpy(copy + index, object + index, OBJECT_ALIGNMENT);
    }
    object[0] = (Value)copy << 8 | FORWARDED;
    return (Value)copy + tag;
}

static void visit_strong(Visitor *visitor, Value *place)
{
    Minor *minor = (Minor *)visitor;
    if (must_move(minor, *place))
        *place = promote(minor, *place);
}

static void visit_weak(Visitor *visitor, Value *place)
{
    Minor *minor = (Minor *)visitor;
    if (must_move(minor, *place))
        *place = (uint8_t)*address_of(*place) == FORWARDED ? promote(minor, *place) : ABSENT;
}

// Takes the state by value, so that the compiler can keep it in registers.
static Value *scan_promoted(Minor minor, Value *object)
{
    while (object < minor.top) {
        Extent extent = extent_of(object);
        for (size_t index = extent.first_value; index < extent.value_end; index++)
            if (must_move(&minor, object[index]))
                object[index] = promote(&minor, object[index]);
        object += extent.words;
    }
    return minor.top;
}

void collect_minor(Runtime *runtime)
{
    Heap *heap = &runtime->heap;
    Minor minor = {
        .visitor = {visit_strong, .young_only = true},
        .young_start = (uintptr_t)heap->young.start,
        .young_size = space_used(&heap->young),
        .top = (Value *)heap->old.top,
    };
    visit_strong_roots(runtime, &minor.visitor);
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        while (thread->remembered.count > 0)
            visit_strong(&minor.visitor, (Value *)value_stack_pop(&thread->remembered));
    heap->old.top = (char *)scan_promoted(minor, (Value *)heap->old.top);

    minor.visitor.visit = visit_weak;
    visit_weak_roots(runtime, &minor.visitor);
    heap->young.top = heap->young.start;
}
