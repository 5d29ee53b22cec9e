// The line editor's history and thread, and the set-up of libedit. See editor.h.
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "io/editor/state.h"

enum {
    HISTORY_LENGTH = 1000,
    USUAL_WIDTH = 80,
};

size_t terminal_width(void)
{
    struct winsize size = {0};
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                           : USUAL_WIDTH;
}

// History

static History *load_history(const Editor *editor)
{
    History *history = editor->libedit.history_init();
    if (!history)
        out_of_memory();
    HistEvent event;
    editor->libedit.history(history, &event, H_SETSIZE, HISTORY_LENGTH);
    editor->libedit.history(history, &event, H_SETUNIQUE, 1);
    editor->libedit.history(history, &event, H_LOAD, editor->history_path.bytes);
    return history;
}

// Adds an entry to the history and its file. The file is read again first, because other listeners
// may have added to it.
static void remember(const Editor *editor, const char *entry)
{
    HistEvent event;
    editor->libedit.history(editor->history, &event, H_ENTER, entry);
    History *stored = load_history(editor);
    editor->libedit.history(stored, &event, H_ENTER, entry);
    editor->libedit.history(stored, &event, H_SAVE, editor->history_path.bytes);
    editor->libedit.history_end(stored);
}

// The thread

static void take_entry(Editor *editor, const wchar_t *start, const wchar_t *end)
{
    while (end > start && (end[-1] == L'\n' || end[-1] == L' '))
        end--;
    add_wide(&editor->entry, start, end);
    *buffer_reserve(&editor->entry, 1) = '\0';
    if (end > start)
        remember(editor, editor->entry.bytes);
    editor->outcome = EDIT_ENTERED;
}

static void *edit(void *argument)
{
    Editor *editor = argument;
    uselocale(editor->locale);
    editor->libedit.el_set(editor->line, EL_PREP_TERM, 1);
    mark_pastes(editor, true);
    int count = 0;
    const wchar_t *entry = editor->libedit.el_wgets(editor->line, &count);
    mark_pastes(editor, false);
    if (entry && count > 0 && editor->outcome != EDIT_DISCARDED)
        take_entry(editor, entry, entry + count);
    else
        move_below(editor->libedit.el_wline(editor->line));
    editor->is_done = true;
    shutdown(editor->own_end, SHUT_WR);
    return NULL;
}

int editor_start(Editor *editor, Buffer prompt, Buffer names)
{
    buffer_free(&editor->prompt);
    buffer_free(&editor->names);
    editor->prompt = prompt;
    editor->names = names;
    editor->entry.size = 0;
    editor->outcome = EDIT_ENDED;
    editor->is_done = false;
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return -1;
    editor->own_end = ends[0];
    editor->waiter_end = ends[1];

    // Leave signals to the threads that run actors, except those of job control.
    sigset_t blocked;
    sigset_t usual;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGTTIN);
    sigdelset(&blocked, SIGTTOU);
    pthread_sigmask(SIG_BLOCK, &blocked, &usual);
    editor->is_started = pthread_create(&editor->thread, NULL, edit, editor) == 0;
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    if (editor->is_started)
        return editor->waiter_end;
    close(ends[0]);
    close(ends[1]);
    return -1;
}

bool editor_is_done(const Editor *editor)
{
    return editor->is_done;
}

EditOutcome editor_finish(Editor *editor, Buffer *entry)
{
    if (!editor->is_started)
        return EDIT_ENDED;
    editor->is_started = false;
    shutdown(editor->waiter_end, SHUT_WR);
    pthread_join(editor->thread, NULL);
    close(editor->own_end);
    close(editor->waiter_end);
    if (entry && editor->entry.size > 0)
        buffer_add(entry, editor->entry.bytes, editor->entry.size);
    return editor->outcome;
}

// Opening and closing

static void configure(Editor *editor)
{
    const Libedit *libedit = &editor->libedit;
    EditLine *line = editor->line;
    editor->history = load_history(editor);
    libedit->el_set(line, EL_EDITOR, "emacs");
    libedit->el_set(line, EL_HIST, libedit->history, editor->history);
    libedit->el_set(line, EL_SETTY, "-d", "-isig", NULL);
    // Load the user's settings before binding keys, because choosing vi mode there resets every
    // binding.
    libedit->el_source(line, NULL);
    install_keys(editor);
}

Editor *editor_open(const char *history_path)
{
    Editor *editor = memory_allocate(1, sizeof(Editor));
    buffer_add(&editor->history_path, history_path, strlen(history_path) + 1);
    editor->width = terminal_width();
    editor->locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    if (editor->locale && libedit_load(&editor->libedit)) {
        locale_t usual = uselocale(editor->locale);
        editor->line = editor->libedit.el_init("bard", stdin, stdout, stderr);
        if (editor->line)
            configure(editor);
        uselocale(usual);
    }
    if (editor->line)
        return editor;
    editor_close(editor);
    return NULL;
}

void editor_close(void *resource)
{
    Editor *editor = resource;
    editor_finish(editor, NULL);
    if (editor->line) {
        editor->libedit.el_end(editor->line);
        editor->libedit.history_end(editor->history);
    }
    if (editor->locale)
        freelocale(editor->locale);
    buffer_free(&editor->history_path);
    buffer_free(&editor->prompt);
    buffer_free(&editor->names);
    buffer_free(&editor->entry);
    free(editor);
}
