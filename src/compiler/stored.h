// Stored code: a method that arrives from an image or another process, as a kernel form.
//
// It becomes a code object with no instructions, which knows its parameters and so can take part in
// dispatch. Its `arity` matches no call, so the first call takes the VM's slow path, which compiles
// it before entering it. The closure then points to the real code for good. Code that is never
// called costs only the check that its form is well formed.
#ifndef BARD_COMPILER_STORED_H
#define BARD_COMPILER_STORED_H

#include "compiler/code.h"

// Makes stored code with no form yet. It captures one variable for each element of `boxes`, boxed
// where the element is true. The form comes later, because it may contain closures of this very
// code. May return FAILURE.
Value stored_code_make(Thread *thread, Value boxes);

// Gives stored code its form. `names` lists the captured variables. False if the names or the form
// are malformed, or if the form has more than `most_parts` parts.
bool stored_code_complete(Thread *thread, Value code, Value form, Value module, Value own_name,
                          Value names, size_t most_parts);

static inline bool is_stored_code(const Code *code)
{
    return load(&code->compiled) != NOTHING;
}

// Returns the closure, which can now be entered, or FAILURE.
Value compile_stored(Thread *thread, Value closure);

// Private to src/compiler. Whether an untrusted form is a well-formed method: form that has at most
// `most_parts` parts and assigns none of the library's variables.
bool is_method_kernel(Thread *thread, Value form, size_t most_parts);

#endif
