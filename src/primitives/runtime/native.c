// What the library can tell the native compiler.
#include "jit/native.h"

#include "vm/primitive.h"

PRIMITIVE(hasten, "(%hasten! (code <code>))",
          "Has the code count as hot from now on, and so in time all that it calls.")
{
    native_hasten(thread, as_code(arguments[0]));
    return NOTHING;
}
