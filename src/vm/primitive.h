// Primitives: the procedures that are written in C.
//
// A primitive is declared once, beside its body:
//
//     PRIMITIVE(pad_left, "(pad-left (text Text) (width <fixnum>) [fill Character] -> Text)",
//               "Lengthens text to width characters by putting fill, or spaces, before it.\n"
//               "  (pad-left \"7\" 3 #\\0) ;=> \"007\"")
//     {
//         ... thread, arguments and count ...
//     }
//
// The build finds these declarations, and the signature gives the name, the argument checks and
// what `doc` shows. A parameter is `name`, or `(name type ...)` for a value of any of those
// built-in schemas and classes; `[name type ...]` is optional, and the one after `&` repeats. The
// body runs only on arguments that pass. In the documentation, indented lines are examples, which
// the tests run. A name that starts with % is the library's own, and has a sentence but no example.
//
// Any other name is bound to a function whose first method is the primitive. Calls that fail the
// checks go to the methods that lib/ or a program adds, so C handles the built-in representations
// and Bard the general case.
//
// A primitive never calls Bard code and never collects. It returns a value, or one of these:
//
//     fail(...)            an error (data/failure.h)
//     yield_values(...)    no values, or several
//     DECLINED             to leave the call to the library's methods after all
//     NEEDS_WORLD          to be called again with the other threads stopped (heap/world.h)
#ifndef BARD_VM_PRIMITIVE_H
#define BARD_VM_PRIMITIVE_H

#include "data/failure.h"
#include "heap/allocate.h"
#include "heap/world.h"

typedef Value PrimitiveBody(Thread *thread, const Value *arguments, size_t count);

typedef struct PrimitiveDefinition {
    PrimitiveBody *body;
    const char *signature;
    const char *documentation;
} PrimitiveDefinition;

#define PRIMITIVE(identifier, signature, documentation)                                  \
    static PrimitiveBody body_of_##identifier;                                           \
    extern const PrimitiveDefinition primitive_##identifier;                             \
    const PrimitiveDefinition primitive_##identifier = {body_of_##identifier, signature, \
                                                        documentation};                  \
    static Value body_of_##identifier(MAYBE_UNUSED Thread *thread,                       \
                                      MAYBE_UNUSED const Value *arguments,               \
                                      MAYBE_UNUSED size_t count)

// `values` is a list; pass NOTHING to yield none.
static inline Value yield_values(Thread *thread, Value values)
{
    thread->outcome = values;
    return MANY_VALUES;
}

#endif
