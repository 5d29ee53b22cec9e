// Completing a name from a list of them.
#ifndef BARD_IO_EDITOR_COMPLETION_H
#define BARD_IO_EDITOR_COMPLETION_H

#include "base/buffer.h"

typedef struct {
    size_t count;  // of the names that start with what was typed
    Buffer common; // their longest common continuation, zero-terminated
    Buffer table;  // those names in columns, or as many as are worth showing
} Completion;

// `names` are sorted, and each ends in a newline. Names that share a module's or protocol's prefix
// are shown as that one prefix, until the prefix has been typed.
Completion complete_name(const Buffer *names, const char *typed, size_t size, size_t width);
void completion_free(Completion *completion);

#endif
