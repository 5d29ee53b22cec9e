// What a listener needs to know of text that is still being typed. This uses no heap, so the line
// editor's thread can ask.
#ifndef BARD_SYNTAX_ENTRY_H
#define BARD_SYNTAX_ENTRY_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool is_complete;   // whether more lines could not make it any more readable
    bool ends_in_text;  // or in a block comment
    size_t indentation; // for a line that would follow, with the first line starting at `margin`
} EntryShape;

// The bytes are valid UTF-8.
EntryShape shape_of_entry(const char *bytes, size_t size, size_t margin);

#endif
