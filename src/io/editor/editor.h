// The line editor: one entry at a time, of as many lines as its forms need.
//
// libedit waits for keys deep inside itself, so it runs on a thread of its own, and the actor that
// wants an entry waits for a descriptor like any other. That thread never touches the heap. It asks
// the lexer whether an entry is complete, and is given the names to complete from when it starts.
#ifndef BARD_IO_EDITOR_EDITOR_H
#define BARD_IO_EDITOR_EDITOR_H

#include <stdbool.h>

#include "base/buffer.h"

typedef struct Editor Editor;

typedef enum {
    EDIT_ENTERED,
    EDIT_DISCARDED, // by Ctrl-C, or by finishing early
    EDIT_ENDED,     // by Ctrl-D, or by the loss of the terminal
} EditOutcome;

// Returns null if no editor is available. An empty path keeps the history in memory.
Editor *editor_open(const char *history_path);
// A finalizer.
void editor_close(void *resource);

// Takes over both buffers. The prompt has \1 on each side of an escape sequence. The names are
// sorted, and each ends in a newline. Returns a descriptor that is ready once the entry is over, or
// -1 if the system refuses.
int editor_start(Editor *editor, Buffer prompt, Buffer names);
bool editor_is_done(const Editor *editor);
// Cancels the entry if it is still being edited, and releases the terminal. Adds any entered text
// to `entry`.
EditOutcome editor_finish(Editor *editor, Buffer *entry);

// The width of standard output, in columns.
size_t terminal_width(void);

#endif
