// What the REPL needs to know about an entry that is still being typed: whether it is complete, and
// how to indent the next line. This does not touch the heap, so the line editor's thread can call
// it.
#ifndef BARD_SYNTAX_ENTRY_H
#define BARD_SYNTAX_ENTRY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool is_complete;  // whether the entry is finished, or has an error that more lines cannot mend
    bool ends_in_text; // whether it ends inside a text, a name in bars or a block comment
    size_t indentation; // for a line that would follow, with the first line starting at `margin`
} EntryShape;

// The bytes are valid UTF-8.
EntryShape shape_of_entry(const char *bytes, size_t size, size_t margin);

#endif
