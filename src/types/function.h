// Functions: procedures that choose a method by their arguments.
//
// A method entry pairs a closure or a primitive with the types that it takes. Most functions never
// have to choose. Either they have a single unspecialized method, or they are library functions
// that no program has extended, whose primitive comes first whenever it applies. Such a function
// keeps that procedure in `direct`, and calling it costs one more load than calling the procedure.
// Other functions dispatch through a cache (dispatch.h).
#ifndef BARD_TYPES_FUNCTION_H
#define BARD_TYPES_FUNCTION_H

#include "heap/allocate.h"

typedef struct {
    Header header;
    Value direct;         // the procedure that every call goes to, or nothing
    Value cache;          // the first table of dispatch.h, or nothing
    Value width;          // how many leading arguments can affect the choice
    Value declined_cache; // for the calls that its primitive has declined
    Value most_counted;   // all argument counts from this one up dispatch alike
    Value name;
    Value methods;  // a list of MethodEntry, latest first
    Value fallback; // the library function of the same name, which this one shadows, or nothing
    Value writer;   // the procedure that `set!` calls, or nothing
    Value is_library;
    Value signatures; // those that protocols give it (lib/forms/protocols.bard)
    Value constructs; // the schema, if it is a structure's constructor
    Value details;
    Value is_assumed; // whether native code depends on its methods
} Function;

typedef struct {
    Header header;
    Value procedure;
    Value specializers; // a list with a type for each required parameter; nothing for a primitive
    Value fewest;       // the least number of arguments
    Value most;         // the greatest number of arguments, or FIXNUM_MAX
    // For a method that calls `next-method`: a procedure that takes the next method and returns
    // this method's closure.
    Value factory;
    // Whether the method may call `next-method` with other arguments than those it received.
    Value passes_others;
    Value slot; // if it only reads or writes a slot: the slot's name
    Value is_library;
} MethodEntry;

// A procedure written in C. To the collector it is an array, because the number of `checks` varies.
typedef struct {
    Header header;
    Value length;
    Value index; // in the runtime's table of definitions
    Value fewest;
    Value most;
    Value last_check; // the index of the check for all further arguments
    Value name;
    Value signature;
    Value function;
    Value checks[]; // a LayoutSet for each parameter
} Primitive;

static inline Function *as_function(Value value)
{
    return object_address(value);
}

static inline MethodEntry *as_method_entry(Value value)
{
    return object_address(value);
}

static inline Primitive *as_primitive(Value value)
{
    return object_address(value);
}

static inline bool is_procedure(Value value)
{
    return is_closure(value) || has_layout(value, LAYOUT_FUNCTION) ||
           has_layout(value, LAYOUT_PRIMITIVE);
}

// Whether this is a library function's own primitive, whose checks stand in for specializers.
static inline bool is_primitive_entry(const MethodEntry *entry)
{
    return has_layout(entry->procedure, LAYOUT_PRIMITIVE);
}

static inline bool primitive_takes_count(const Primitive *primitive, size_t count)
{
    return size_to_fixnum(count) >= primitive->fewest && size_to_fixnum(count) <= primitive->most;
}

// Looks at the types of the arguments, and not at whether there are enough.
static ALWAYS_INLINE bool primitive_takes_types(const Primitive *primitive, const Value *arguments,
                                                size_t count)
{
    size_t last = fixnum_to_size(primitive->last_check);
    for (size_t index = 0; index < count; index++) {
        LayoutSet accepted = fixnum_to_size(primitive->checks[smaller_size(index, last)]);
        if (accepted != EVERY_LAYOUT && !(accepted & layout_bit(layout_of(arguments[index]))))
            return false;
    }
    return true;
}

static ALWAYS_INLINE bool primitive_takes(const Primitive *primitive, const Value *arguments,
                                          size_t count)
{
    return primitive_takes_count(primitive, count) &&
           primitive_takes_types(primitive, arguments, count);
}

// `fallback` is a function or nothing.
Value function_make(Thread *thread, Value name, bool is_library, Value fallback);

// Whether the function belongs to a program's protocol. The library must then see each new
// combination of argument types, to warn of a type that implements only part of the protocol. For
// the library's own functions, it needs to see only the calls that reach a program's method.
static inline bool is_in_program_protocol(const Function *function)
{
    return function->signatures != NOTHING && function->is_library != TRUE;
}

void function_set_signatures(Thread *thread, Value function, Value signatures);

// The new entry's `factory` and `slot` are nothing.
Value method_entry_make(Thread *thread, Value procedure, Value specializers, Value fewest,
                        Value most, bool is_library);

// Replaces the method with the same specializers, if there is one, and takes its place in the
// order.
void function_add_method(Thread *thread, Value function, Value entry);

// The entry with these specializers, or nothing.
Value function_find_method(Thread *thread, Value function, Value specializers);
void function_remove_method(Thread *thread, Value function, Value entry);

#endif
