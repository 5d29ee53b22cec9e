// Completing a name from a list of them.
#ifndef BARD_IO_EDITOR_COMPLETION_H
#define BARD_IO_EDITOR_COMPLETION_H

#include "base/buffer.h"

typedef struct {
    size_t count;  // of the names that start with what was typed
    Buffer common; // what all of them go on with, and a zero
    Buffer table;  // those names in columns, or as many as are worth showing
} Completion;

// `names` are sorted, and each ends in a newline. All that follow one module's or protocol's prefix
// count as that prefix, until it has been typed.
Completion complete_name(const Buffer *names, const char *typed, size_t size, size_t width);
void completion_free(Completion *completion);

#endif
