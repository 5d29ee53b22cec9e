#include "base/assertions.h"

#include <stdio.h>
#include <stdlib.h>

_Noreturn void assertion_failed(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "bard: %s:%d: this invariant does not hold: %s\n", file, line, condition);
    abort();
}
