// Checks of the names that cross between C and Bard as data, where no compiler or linker would
// notice a misspelling. Each reports the first mistake and exits (errors.h).
#ifndef BARD_BUILDER_CHECKS_H
#define BARD_BUILDER_CHECKS_H

#include "heap/runtime.h"

// Checks that every use of %field or %set-field! in a file's forms is a call, whose second argument
// is a literal keyword that vm/fields.c declares.
void check_field_names(Thread *thread, const char *path, Value forms);

// Checks that the finished library has a function for every name by which the native compiler
// looks one up. A wrong name there would not fail, but would silently leave a call unoptimized.
void check_native_compiler_names(Thread *thread);

#endif
