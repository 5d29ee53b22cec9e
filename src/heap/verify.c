// Checks the heap's invariants just after a collection. Only the stress build calls this.
#include <inttypes.h>
#include <stdio.h>

#include "heap/heap.h"

typedef struct {
    Visitor visitor;
    const Space *old;
} Verifier;

static void require(bool holds, const char *invariant, const Value *place)
{
    if (holds)
        return;
    (void)fprintf(stderr, "heap broken: %s, but %p holds %#" PRIx64 "\n", invariant,
                  (const void *)place, *place);
    abort();
}

static void verify_place(Visitor *visitor, Value *place)
{
    const Space *old = ((Verifier *)visitor)->old;
    require(!is_header(*place), "a place holds a value", place);
    if (!is_pointer(*place))
        return;
    const Value *object = address_of(*place);
    require((const char *)object >= old->start && (const char *)object < old->top,
            "every object is old after a collection", place);
    require(value_at(object) == *place, "a pointer's tag agrees with its object", place);
}

// Verifies the roots, and the objects from the address `from` on.
void verify_heap(Runtime *runtime, const char *from)
{
    const Space *old = &runtime->heap.old;
    Verifier verifier = {{verify_place, .young_only = from != old->start}, old};
    visit_strong_roots(runtime, &verifier.visitor);
    for (Value *object = (Value *)from; (char *)object < old->top;) {
        Extent extent = extent_of(object);
        require(extent.words > 0 && (char *)(object + extent.words) <= old->top,
                "an object ends within its space", object);
        for (size_t index = extent.first_value; index < extent.value_end; index++)
            verify_place(&verifier.visitor, &object[index]);
        object += extent.words;
    }
}
