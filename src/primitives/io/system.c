// Clocks, the environment and the collector.
#include <unistd.h>

#include "base/system.h"
#include "base/version.h"
#include "data/collections/list.h"
#include "data/numbers/flonum.h"
#include "data/text/text.h"
#include "heap/heap.h"
#include "heap/world.h"
#include "io/path.h"
#include "vm/primitive.h"

PRIMITIVE(clock, "(clock -> Float)",
          "Seconds on a clock that never goes back, for measuring how long something takes.\n"
          "  (let ((start (clock))) (<= start (clock))) ;=> true")
{
    return flonum(thread, system_steady_seconds());
}

PRIMITIVE(now, "(now -> Float)",
          "Seconds since the start of 1970, in UTC.\n"
          "  (> (now) 1e9) ;=> true")
{
    return flonum(thread, system_calendar_seconds());
}

PRIMITIVE(version, "(version -> Text)",
          "The version of Bard that is running.\n"
          "  (length (split-text (version) \".\")) ;=> 3")
{
    return text_from_string(thread, BARD_VERSION);
}

PRIMITIVE(getenv, "(%getenv (name Text) -> Text <null>)",
          "The value of an environment variable, or nothing if it is not set.")
{
    size_t size = text_size(arguments[0]);
    char *name = memcpy(memory_allocate(size + 1, 1), text_bytes(arguments[0]), size);
    const char *value = strlen(name) == size ? getenv(name) : NULL;
    free(name);
    return value ? text_from_system(thread, value) : NOTHING;
}

PRIMITIVE(collect, "(gc)",
          "Collects all garbage now.\n"
          "  (gc) ;=>")
{
    thread->runtime->heap.major_wanted = true;
    request_safepoint(thread);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(heap_extent, "(%heap-extent -> Integer Integer)",
          "Yields the approximate number of bytes in use, and the heap's limit. Unlike "
          "%heap-figures, it does not stop the world.")
{
    const Heap *heap = &thread->runtime->heap;
    const Value figures[] = {size_to_fixnum(heap_used(heap)), size_to_fixnum(heap->limit)};
    return yield_values(thread, list_from(thread, figures, COUNT_OF(figures)));
}

PRIMITIVE(heap_figures, "(%heap-figures -> Integer Integer Integer Integer Float)",
          "Yields the bytes in use, the heap's limit, the bytes allocated so far, the number of "
          "collections, and the seconds spent collecting.")
{
    const Heap *heap = &thread->runtime->heap;
    if (!is_alone(thread))
        return NEEDS_WORLD;
    size_t young = young_in_use(thread->runtime);
    const Value figures[] = {
        size_to_fixnum(space_used(&heap->old) + young), size_to_fixnum(heap->limit),
        size_to_fixnum(heap->allocated + young),        size_to_fixnum(heap->minor_count),
        flonum(thread, heap->collecting_seconds),
    };
    return yield_values(thread, list_from(thread, figures, COUNT_OF(figures)));
}
