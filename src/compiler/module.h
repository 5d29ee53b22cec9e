// Modules and their variables, as the compiler sees them. vm/variable.h changes them.
//
// Code refers to variable objects directly, and a module has its own variable for every name that
// its code mentions. For a name that the library defines, that variable starts as an alias: it
// holds a copy of the value, and points to the library's variable as its origin. If the module
// later defines the name, the alias becomes an ordinary variable. Code that the module compiled
// earlier then sees the new definition, and the library is unaffected.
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
    // For a library module, its public names, exports and hooks (linker.c).
    Value interface;
} Module;

typedef struct {
    Header header;
    Value value;         // ABSENT while unbound
    Value is_assignable; // whether `set!` has nothing to do but store
    Value name;
    Value module;
    Value origin; // the variable that it is an alias of, or nothing
    // A list of its aliases in other modules. The library's variables do not record their aliases.
    Value aliases;
    Value is_immutable;
    Value intrinsic;  // the Intrinsic that calls of it may compile to, as a fixnum
    Value is_inlined; // whether any call of it has been compiled to an intrinsic
    Value documentation;
    Value is_assumed; // whether native code takes its value for a constant
    // How often a change has invalidated such native code, or VOLATILE if any code assigns it.
    Value changes;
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

// Makes an unbound variable, without adding it to the module's table.
Value variable_make(Thread *thread, Value module, Value name);

// The module's variable of that name, made if need be. Library modules share variables, so for one
// of those the result may belong to another module.
Value module_variable(Thread *thread, Value module, Value name);

// What the name would evaluate to in the module, or ABSENT. It makes no variable.
Value module_lookup(Thread *thread, Value module, Value name);

Value library_variable(Thread *thread, const char *name);

// Names that start with % are not seen from outside the library.
bool is_internal_name(Value name);

#endif
