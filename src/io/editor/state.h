// The editor's insides, shared by editor.c, which runs its thread, and keys.c.
#ifndef BARD_IO_EDITOR_STATE_H
#define BARD_IO_EDITOR_STATE_H

#include <locale.h>
#include <pthread.h>
#include <stdatomic.h>

#include "io/editor/editor.h"
#include "io/editor/libedit.h"

struct Editor {
    Libedit libedit;
    EditLine *line;
    History *history;
    Buffer history_path;
    locale_t locale; // libedit's, which is UTF-8 whatever the program's is
    size_t width;
    bool is_vi; // so that Escape is a key by itself, and can start no sequence of ours

    // The state of the current entry. `own_end` and `waiter_end` are a socket pair between the
    // editor's thread and the waiting actor. Either side shuts its end down to tell the other that
    // the entry is over.
    bool is_started;
    pthread_t thread;
    int own_end;
    int waiter_end;
    Buffer prompt;
    Buffer names;
    Buffer entry;
    EditOutcome outcome;
    _Atomic bool is_done;
};

// keys.c

// Gives libedit the prompt, the way to read a key, and what each key does.
void install_keys(Editor *editor);
// Turns the terminal's bracketed paste mode on or off. In that mode, pasted tabs and line ends are
// not taken for key presses.
void mark_pastes(const Editor *editor, bool is_on);
// Leaves the cursor on a fresh line below the entry.
void move_below(const LineInfoW *text);
void add_wide(Buffer *buffer, const wchar_t *start, const wchar_t *end);

#endif
