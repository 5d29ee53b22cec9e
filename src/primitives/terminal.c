// The terminal.
#include <unistd.h>

#include "vm/primitive.h"

PRIMITIVE(is_terminal, "(%terminal? (descriptor <fixnum>) -> Boolean)",
          "Whether one of the standard descriptors is a terminal.")
{
    return boolean(isatty((int)fixnum_value(arguments[0])));
}
