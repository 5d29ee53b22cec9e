// Adding and removing a function's methods, and keeping the fields that are derived from them
// current.
#include "types/function.h"

#include "data/collections/list.h"
#include "types/type.h"

// How many leading arguments a method tells apart by type.
static size_t width_of(const Thread *thread, const MethodEntry *entry)
{
    if (is_primitive_entry(entry)) {
        // Count one argument beyond the primitive's parameters, so that the key covers the first
        // two arguments of a repeating parameter, as in `(+ a b)`.
        size_t checks = fixnum_to_size(as_primitive(entry->procedure)->last_check) + 1;
        return smaller_size(checks + 1, fixnum_to_size(entry->most));
    }
    size_t width = 0;
    size_t position = 1;
    for (Value each = entry->specializers; each != NOTHING; each = rest(each), position++)
        if (first(each) != anything(thread))
            width = position;
    return width;
}

// The procedure that every call can go to without dispatch, or nothing. See function.h.
static Value direct_procedure(const Function *function)
{
    if (function->methods == NOTHING || function->fallback != NOTHING ||
        is_in_program_protocol(function))
        return NOTHING;
    const MethodEntry *oldest = NULL;
    bool is_extended = false;
    for (Value each = function->methods; each != NOTHING; each = rest(each)) {
        oldest = as_method_entry(first(each));
        is_extended = is_extended || oldest->is_library != TRUE;
    }
    if (!is_extended && is_primitive_entry(oldest))
        return oldest->procedure;
    bool has_no_choice = rest(function->methods) == NOTHING && function->width == fixnum(0);
    bool stands_alone = is_closure(oldest->procedure) && oldest->factory == NOTHING;
    return has_no_choice && stands_alone ? oldest->procedure : NOTHING;
}

// Recomputes what is derived from the methods, and drops the caches and native code that depended
// on the old ones.
static void note_change(Thread *thread, Function *function)
{
    size_t width = 0;
    Value most_counted = fixnum(0);
    for (Value each = function->methods; each != NOTHING; each = rest(each)) {
        const MethodEntry *entry = as_method_entry(first(each));
        width = larger_size(width, width_of(thread, entry));
        Value counted = entry->most == fixnum(FIXNUM_MAX) ? entry->fewest : entry->most + fixnum(1);
        most_counted = larger_size(most_counted, counted);
    }
    // The library warns of a type that implements only part of a protocol. Such a type may be in
    // any position that a signature mentions, so the key must cover them all.
    if (is_in_program_protocol(function))
        for (Value each = function->signatures; each != NOTHING; each = rest(each))
            width = larger_size(width, (size_t)list_length(first(rest(first(each)))));
    function->width = size_to_fixnum(width);
    function->most_counted = larger_size(most_counted, function->width);
    function->cache = function->declined_cache = NOTHING;
    store(thread, &function->direct, direct_procedure(function));
    if (function->is_assumed == TRUE)
        invalidate_native_code(thread, object_value(function));
    function->is_assumed = FALSE;
    // Other caches depend on a library function's methods too: those of the functions that fall
    // back on it, and that of `make`.
    if (function->is_library == TRUE)
        advance_epoch(thread);
}

Value function_make(Thread *thread, Value name, bool is_library, Value fallback)
{
    ASSERT(fallback == NOTHING || has_layout(fallback, LAYOUT_FUNCTION));
    Function *function = make_fixed(thread, LAYOUT_FUNCTION, sizeof(Function));
    function->name = name;
    function->is_library = boolean(is_library);
    function->fallback = fallback;
    function->width = function->most_counted = fixnum(0);
    return object_value(function);
}

void function_set_signatures(Thread *thread, Value function, Value signatures)
{
    store(thread, &as_function(function)->signatures, signatures);
    note_change(thread, as_function(function));
}

Value method_entry_make(Thread *thread, Value procedure, Value specializers, Value fewest,
                        Value most, bool is_library)
{
    ASSERT(are_fixnums(fewest, most));
    MethodEntry *entry = make_fixed(thread, LAYOUT_METHOD_ENTRY, sizeof(MethodEntry));
    entry->procedure = procedure;
    entry->specializers = specializers;
    entry->fewest = fewest;
    entry->most = most;
    entry->is_library = boolean(is_library);
    return object_value(entry);
}

static bool are_same_types(Thread *thread, Value types, Value others)
{
    for (; types != NOTHING && others != NOTHING; types = rest(types), others = rest(others))
        if (!is_same_type(thread, first(types), first(others)))
            return false;
    return types == others;
}

Value function_find_method(Thread *thread, Value function, Value specializers)
{
    for (Value each = as_function(function)->methods; each != NOTHING; each = rest(each)) {
        const MethodEntry *entry = as_method_entry(first(each));
        if (!is_primitive_entry(entry) && are_same_types(thread, entry->specializers, specializers))
            return first(each);
    }
    return NOTHING;
}

// The list is copied, not changed, because Bard code may be holding it.
static Value methods_replacing(Thread *thread, Value methods, Value old, Value replacement)
{
    ASSERT(list_holds(methods, old));
    ListBuilder copy = EMPTY_LIST_BUILDER;
    for (; first(methods) != old; methods = rest(methods))
        list_add(thread, &copy, first(methods));
    if (replacement != NOTHING)
        list_add(thread, &copy, replacement);
    return list_finish(&copy, rest(methods));
}

void function_add_method(Thread *thread, Value function, Value entry)
{
    ASSERT(has_layout(function, LAYOUT_FUNCTION) && has_layout(entry, LAYOUT_METHOD_ENTRY));
    Value *methods = &as_function(function)->methods;
    Value old = function_find_method(thread, function, as_method_entry(entry)->specializers);
    store(thread, methods,
          old == NOTHING ? cons(thread, entry, *methods)
                         : methods_replacing(thread, *methods, old, entry));
    note_change(thread, as_function(function));
}

void function_remove_method(Thread *thread, Value function, Value entry)
{
    Value *methods = &as_function(function)->methods;
    // Another actor may have removed the method already.
    if (list_holds(*methods, entry))
        store(thread, methods, methods_replacing(thread, *methods, entry, NOTHING));
    note_change(thread, as_function(function));
}
