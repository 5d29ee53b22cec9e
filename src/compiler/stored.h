// Code that arrives from outside, as a kernel form.
//
// It becomes a code object with no instructions, which knows its parameters and so can take part in
// dispatch. Its arity matches no call, so the first one takes the VM's slow path, and that has it
// compiled before there is any frame. The closure then gets the real code, once and for all. Code
// that is never called costs only the check of its shape.
#ifndef BARD_COMPILER_STORED_H
#define BARD_COMPILER_STORED_H

#include "compiler/code.h"

// For closures that capture a variable for each element of `boxes`, in a box where that is true.
// Those can be made before the form is known, which may well hold them. May fail.
Value stored_code_make(Thread *thread, Value boxes);

// `names` are those of the captured variables. False if they or the form are malformed, or if the
// form has more than so many parts.
bool stored_code_complete(Thread *thread, Value code, Value form, Value module, Value own_name,
                          Value names, size_t most_parts);

static inline bool is_stored_code(const Code *code)
{
    return load(&code->compiled) != NOTHING;
}

// Returns the closure, which can now be entered, or FAILURE.
Value compile_stored(Thread *thread, Value closure);

// Within this layer: whether a form from outside is a well-made method: form of at most so many
// parts, which assigns none of the library's variables.
bool is_method_kernel(Thread *thread, Value form, size_t most_parts);

#endif
