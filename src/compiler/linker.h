// The linker joins the files of lib/ into the library.
//
// Each file is a module, and what it defines is private unless its header says otherwise:
//
//     (module bard.series.series
//       public: [series? first rest]
//       export: [force lazily])
//     (import bard.language.control only: [dynamic-value])
//
// The public names are those that programs see, and that this file defines or adds methods to. The
// exported names are those that later modules of the library may import.
//
// A module can import only from one that has finished loading, so imports cannot form a cycle.
// Where an earlier module needs something from a later one, it declares a hook, and the later one
// imports that name and defines it:
//
//     (define hook (name parameter ...))              a later module must give it a method
//     (define hook (name parameter ...) in: module)   the first use loads that module
//     (define hook name value)                        a variable that later modules may assign
//
// Every module sees the public names, wherever they are defined, as a program does. It also sees
// the names that start with %, all of which C declares: the primitives, the hooks of vm/hooks.h,
// and the constants of builder/constants.c.
//
// A program's module has an alias for each name that it imports, so that it can redefine the name
// later. The library never changes, so its modules share the variables themselves. Importing
// therefore costs nothing at run time, and adds no variables to the snapshot.
//
// The linker is in C because it has to serve the files that define the expander. Its functions
// return FAILURE for a mistake in the library's source.
#ifndef BARD_COMPILER_LINKER_H
#define BARD_COMPILER_LINKER_H

#include "compiler/module.h"

// Makes the module bard, which holds the public names and those that start with %.
void linker_open(Thread *thread);

// The library's module of that name, or nothing if it has not finished loading.
Value linker_find_module(Thread *thread, Value name);

bool linker_exports(Value module, Value name);

// Makes variables for the public names of a header. The build does this for every file before it
// loads the first, so that a module can use a public name that a later one defines.
Value linker_declare_public(Thread *thread, Value header);

// Returns a new module. The header must give it the name that its path does.
Value linker_begin_module(Thread *thread, Value name, Value header);

// Carries out an import or the declaration of a hook. Returns what remains to be evaluated of the
// form, which for any other form is the form itself.
Value linker_link_form(Thread *thread, Value module, Value form);

// Returns the variable, if the module may define or assign it.
Value linker_definable(Thread *thread, Value module, Value variable);

// Checks that the module defines all that it mentions or exports, and lets others import from it.
// A failure's description has the name at fault as its first value.
Value linker_end_module(Thread *thread, Value module);

// Once the whole library is loaded, checks that the module's public names and hooks are defined. A
// failure's description is as above.
Value linker_check_complete(Thread *thread, Value module);

// `provider` is the name of the module to load for it, or nothing.
void linker_declare_hook(Thread *thread, Value variable, Value provider);

// If the variable is a hook that loads a module on first use, returns the name of that module.
// Otherwise returns nothing.
Value linker_hook_provider(Value variable);

#endif
