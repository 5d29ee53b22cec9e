// Modules and their variables, as the compiler sees them. vm/variable.h changes them.
//
// Code refers to a variable object directly, and a module has its own for every name that its code
// mentions. Where the name is the library's, that variable starts as an alias: it holds a copy of
// the value, and remembers its origin. Defining the name later just makes the variable the module's
// own, and so reaches the module's earlier code too while the library stays as it was.
#ifndef BARD_COMPILER_MODULE_H
#define BARD_COMPILER_MODULE_H

#include "heap/allocate.h"

// HEADER_FLAG marks a module that ships with Bard, and so may use the library's internal names.
typedef struct {
    Header header;
    Value name;
    Value variables; // a hash table, by symbol
    Value details;
    Value is_library; // true of bard, and of the module of each file of lib/
    Value interface;  // of one of those: see linker.c
} Module;

typedef struct {
    Header header;
    Value value;         // ABSENT while unbound
    Value is_assignable; // whether `set!` has nothing to do but store
    Value name;
    Value module;
    Value origin;  // the variable that it is an alias of, or nothing
    Value aliases; // those in other modules that follow it; none are listed for the library's
    Value is_immutable;
    Value intrinsic;  // the Intrinsic that calls of it may compile to, as a fixnum
    Value is_inlined; // whether any call of it has been compiled to an intrinsic
    Value documentation;
    Value is_assumed; // whether native code takes its value for a constant
    Value changes;    // how often that has proved wrong, or VOLATILE if any code assigns it
} Variable;

enum {
    VOLATILE = 1000
};

// What a variable holds when its name is syntax. Only the expander looks inside.
typedef struct {
    Header header;
    Value procedure;
    Value is_special; // whether it yields a kernel form, rather than source to be expanded in turn
    Value name;
    Value parameters;
    Value documentation;
} Macro;

static inline Module *as_module(Value value)
{
    return object_address(value);
}

static inline Variable *as_variable(Value value)
{
    return object_address(value);
}

static inline Value library_module(const Thread *thread)
{
    return thread->runtime->roots[ROOT_LIBRARY];
}

static inline bool is_library_module(Value module)
{
    return as_module(module)->is_library == TRUE;
}

Value module_make(Thread *thread, Value name);

// Unbound, and not yet among the module's.
Value variable_make(Thread *thread, Value module, Value name);

// The module's variable of that name, made if need be. In the library it may be another module's.
Value module_variable(Thread *thread, Value module, Value name);

// What the name would evaluate to in the module, or ABSENT. It makes no variable.
Value module_lookup(Thread *thread, Value module, Value name);

Value library_variable(Thread *thread, const char *name);

// Names that start with % are not seen from outside the library.
bool is_internal_name(Value name);

#endif
