// Finds the methods that may apply to a call, and sorts them by the rules in method_order.h.
#include "types/method_order.h"

#include "data/collections/list.h"
#include "types/function.h"

size_t dispatch_width(Value function)
{
    const Function *own = as_function(function);
    size_t inherited = own->fallback == NOTHING ? 0 : dispatch_width(own->fallback);
    return larger_size(fixnum_to_size(own->width), inherited);
}

static Verdict admits(const Thread *thread, const MethodEntry *entry, const Value *arguments,
                      size_t count, size_t width)
{
    if (size_to_fixnum(count) < entry->fewest || size_to_fixnum(count) > entry->most)
        return NEVER;
    // Arguments beyond the width are not in the cache's key. The call itself checks them.
    if (is_primitive_entry(entry))
        return primitive_takes_types(as_primitive(entry->procedure), arguments,
                                     smaller_size(count, width))
                   ? ALWAYS
                   : NEVER;
    Verdict verdict = ALWAYS;
    for (Value each = entry->specializers; each != NOTHING && verdict != NEVER; each = rest(each)) {
        Verdict here = type_admits_schema(thread, first(each), schema_of(thread, *arguments++));
        verdict = here < verdict ? here : verdict;
    }
    return verdict;
}

Verdict method_admits(const Thread *thread, Value entry, const Value *arguments, size_t count)
{
    return admits(thread, as_method_entry(entry), arguments, count, count);
}

// Orders the kinds of type, most specific first.
static int rank_of(const Thread *thread, Value type)
{
    ASSERT(is_type(type));
    switch (layout_of(type)) {
    case LAYOUT_SINGLETON:
        return 0;
    case LAYOUT_CATEGORY:
        return 1;
    case LAYOUT_SCHEMA:
        return 2;
    default:
        return type == anything(thread) ? 4 : 3;
    }
}

// `as_shipped` ignores the class members that programs have added, so that no program can change
// the order of two of the library's methods.
static bool is_narrower(const Thread *thread, Value type, Value other, bool as_shipped)
{
    int difference = rank_of(thread, type) - rank_of(thread, other);
    if (difference != 0 || type == other)
        return difference < 0;
    return as_shipped ? is_shipped_subtype(thread, type, other) : is_subtype(thread, type, other);
}

static bool precedes(const Thread *thread, Value entry, Value other_entry)
{
    Value types = as_method_entry(entry)->specializers;
    Value others = as_method_entry(other_entry)->specializers;
    bool as_shipped = as_method_entry(entry)->is_library == TRUE &&
                      as_method_entry(other_entry)->is_library == TRUE;
    while (types != NOTHING && others != NOTHING) {
        if (is_narrower(thread, first(types), first(others), as_shipped))
            return true;
        if (is_narrower(thread, first(others), first(types), as_shipped))
            return false;
        types = rest(types);
        others = rest(others);
    }
    // A required parameter says more about an argument than an optional or rest parameter does.
    return types != NOTHING;
}

// A topological sort, since the order is only partial. Appends `entries`, which are latest first,
// to `order`, and frees them. Each round takes the oldest method that no remaining method precedes.
// Returns whether any method was put before an older one that it does not precede, which makes the
// order depend on the other methods in the set.
static bool add_in_order(Thread *thread, ListBuilder *order, ValueStack *entries)
{
    bool has_overtaken = false;
    size_t count = entries->count;
    size_t *predecessors = memory_allocate(count, sizeof(size_t));
    for (size_t index = 0; index < count; index++)
        for (size_t other = 0; other < count; other++)
            predecessors[index] += precedes(thread, entries->values[other], entries->values[index]);
    for (size_t round = 0; round < count; round++) {
        size_t best = 0;
        for (size_t index = 1; index < count; index++)
            if (predecessors[index] <= predecessors[best])
                best = index;
        ASSERT(predecessors[best] != SIZE_MAX);
        list_add(thread, order, entries->values[best]);
        has_overtaken = has_overtaken || predecessors[best] > 0;
        predecessors[best] = SIZE_MAX;
        for (size_t index = 0; index < count; index++) {
            if (predecessors[index] == SIZE_MAX)
                continue;
            if (precedes(thread, entries->values[best], entries->values[index]))
                predecessors[index]--;
            else if (index > best)
                has_overtaken = true;
        }
    }
    free(predecessors);
    value_stack_free(entries);
    return has_overtaken;
}

static bool are_all_from_library(const Thread *thread, const Value *arguments, size_t count)
{
    for (size_t index = 0; index < count; index++)
        if (as_schema(schema_of(thread, arguments[index]))->is_library != TRUE)
            return false;
    return true;
}

static bool has_program_singleton(const MethodEntry *entry)
{
    for (Value each = entry->specializers; each != NOTHING; each = rest(each))
        if (has_layout(first(each), LAYOUT_SINGLETON) && as_type(first(each))->is_library != TRUE)
            return true;
    return false;
}

// Whether one of the library's methods would apply even if no program had added to a class.
static bool applies_as_shipped(const Thread *thread, const MethodEntry *entry,
                               const Value *arguments)
{
    for (Value each = entry->specializers; each != NOTHING; each = rest(each), arguments++)
        if (has_layout(first(each), LAYOUT_CLASS) &&
            !is_shipped_subtype(thread, schema_of(thread, *arguments), first(each)))
            return false;
    return true;
}

// A primitive goes just before the first of the library's other methods.
static void add_with_primitive(Thread *thread, ListBuilder *order, Value entries, Value primitive)
{
    for (; entries != NOTHING && as_method_entry(first(entries))->is_library != TRUE;
         entries = rest(entries))
        list_add(thread, order, first(entries));
    if (primitive != NOTHING)
        list_add(thread, order, primitive);
    for (; entries != NOTHING; entries = rest(entries))
        list_add(thread, order, first(entries));
}

Candidates candidate_methods(Thread *thread, Value function, const Value *arguments, size_t count,
                             MethodChoice choice, Value excluded)
{
    bool has_overtaken = false;
    bool has_doubt = false;
    size_t width = dispatch_width(function);
    ListBuilder order = EMPTY_LIST_BUILDER;
    // The function's own methods come first, and then those of the library function that it
    // shadows. A call is "sealed" if a library function gets only the library's own schemas.
    // Whatever a program has added then goes in `trailing`, after the library's methods.
    for (; function != NOTHING; function = as_function(function)->fallback) {
        bool is_sealed = as_function(function)->is_library == TRUE &&
                         are_all_from_library(thread, arguments, smaller_size(count, width));
        Value primitive = NOTHING;
        ValueStack leading = {0};
        ValueStack trailing = {0};
        for (Value each = as_function(function)->methods; each != NOTHING; each = rest(each)) {
            const MethodEntry *entry = as_method_entry(first(each));
            bool is_library = entry->is_library == TRUE;
            Verdict verdict = admits(thread, entry, arguments, count, width);
            // A module's function shares its extensions with the one that it falls back on.
            if (verdict == NEVER || list_holds(order.list, first(each)) ||
                list_holds(excluded, first(each)) ||
                (choice == AFTER_DECLINING && (is_primitive_entry(entry) || !is_library)))
                continue;
            has_doubt = has_doubt || verdict == MAYBE;
            if (is_primitive_entry(entry))
                primitive = first(each);
            else if (is_sealed && !(is_library ? applies_as_shipped(thread, entry, arguments)
                                               : has_program_singleton(entry)))
                value_stack_push(&trailing, first(each));
            else
                value_stack_push(&leading, first(each));
        }
        ListBuilder sorted = EMPTY_LIST_BUILDER;
        has_overtaken |= add_in_order(thread, &sorted, &leading);
        add_with_primitive(thread, &order, sorted.list, primitive);
        has_overtaken |= add_in_order(thread, &order, &trailing);
    }
    return (Candidates){order.list, has_overtaken && has_doubt};
}
