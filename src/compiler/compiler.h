// The compiler turns a kernel form into bytecode.
//
// Kernel forms are what the expander (lib/boot/expander.bard) leaves of a program. They are plain
// data, and few. Each starts with a keyword, which no variable can be mistaken for:
//
//     (quote: datum)
//     (if: test then test then ... else)
//     (and: form ...)   (or: form ...)   (begin: form ...)       an empty begin: yields no values
//     (set: variable form)
//     (let: ((name form) ...) body)        in sequence; (a b) for a name takes several values, and
//                                          ((a)) all of them as a list
//     (letrec: ((name form) ...) body)     in sequence, each name seen by all; it may be nothing
//     (method: (name parameters documentation) (required ...) ((optional default) ...) rest body)
//     (stored: shape)                      only in the library: see lib/boot/stored-closures.bard
//
// Any other list is a call. A symbol is a local variable, or else a variable of the module. A
// variable object refers to that very variable, so a program's names cannot capture what the
// library's macros expand to. Anything else is a constant. If a list starts with a marked pair, its
// code gets that pair's source position.
//
// There is no form for loops. A local method that is only ever called in tail position becomes a
// label, and its calls jumps.
#ifndef BARD_COMPILER_COMPILER_H
#define BARD_COMPILER_COMPILER_H

#include "heap/runtime.h"

// A closure of no parameters that evaluates the form, or FAILURE if it exceeds a limit. The form
// must be well made, as the expander's are.
Value compile(Thread *thread, Value form, Value module);

// The rest is for code that is stored (stored.h).

// Compiles a method: form on its own, without the form that enclosed it, and returns a code object.
// `own_name` and `captured` mean what those fields of Code do. Returns FAILURE if the form exceeds
// a limit, or assigns a captured variable that is not boxed.
Value compile_closed(Thread *thread, Value form, Value module, Value own_name, Value captured);

// A list of the module variables' names that a code object's form mentions, with repeats. May
// return FAILURE.
Value global_names(Thread *thread, Value code);

#endif
