// What the keys do. All of this runs on the editor's thread, called by libedit.
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/utf8.h"
#include "io/editor/completion.h"
#include "io/editor/state.h"
#include "syntax/entry.h"
#include "syntax/lexer.h"

#define PASTE_END "\033[201~"

enum {
    PROMPT_ESCAPE = 1,
    CONTROL_C = 3,
    STOPPING_MILLISECONDS = 50,
};

static Editor *editor_of(EditLine *line)
{
    return libedit_client_data(line);
}

static void show(const char *bytes, size_t size)
{
    (void)fwrite(bytes, 1, size, stdout);
    (void)fflush(stdout);
}

static void show_string(const char *string)
{
    show(string, strlen(string));
}

void mark_pastes(const Editor *editor, bool is_on)
{
    if (!editor->is_vi)
        show_string(is_on ? "\033[?2004h" : "\033[?2004l");
}

// Keys

static bool has_typed_ahead(void)
{
    return poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0;
}

// Reads a single byte, so that input after the entry is left for the program. Returns false if no
// more input will come.
static bool read_byte(Editor *editor, char *byte)
{
    for (;;) {
        struct pollfd waits[] = {{STDIN_FILENO, POLLIN, 0}, {editor->own_end, POLLIN, 0}};
        if (poll(waits, COUNT_OF(waits), -1) < 0)
            continue;
        if (waits[1].revents != 0) {
            editor->outcome = EDIT_DISCARDED;
            return false;
        }
        ssize_t size = read(STDIN_FILENO, byte, 1);
        if (size >= 0 || (errno != EINTR && errno != EAGAIN))
            return size == 1;
    }
}

// Bytes that are not UTF-8 are dropped.
static bool read_character(Editor *editor, uint32_t *character)
{
    char bytes[UTF8_LONGEST];
    size_t size = 0;
    for (char byte = 0; read_byte(editor, &byte);) {
        size = utf8_is_continuation(byte) ? size : 0;
        bytes[size++] = byte;
        if (size < utf8_size(bytes[0]))
            continue;
        if (utf8_valid_size(bytes, size) == size) {
            *character = utf8_decode(bytes);
            return true;
        }
        size = 0;
    }
    return false;
}

static int read_key(EditLine *line, wchar_t *key)
{
    Editor *editor = editor_of(line);
    uint32_t character = 0;
    if (editor->outcome == EDIT_DISCARDED || !read_character(editor, &character))
        return 0;
    if (character == CONTROL_C) {
        show_string("^C");
        editor->outcome = EDIT_DISCARDED;
        return 0;
    }
    if (editor->width != terminal_width()) {
        editor->width = terminal_width();
        editor->libedit.el_resize(line);
    }
    *key = (wchar_t)character;
    return 1;
}

// The entry

void add_wide(Buffer *buffer, const wchar_t *start, const wchar_t *end)
{
    for (; start < end; start++)
        buffer_add_code_point(buffer, (uint32_t)*start);
}

static char *prompt_of(EditLine *line)
{
    return editor_of(line)->prompt.bytes;
}

static size_t prompt_width(const Editor *editor)
{
    size_t width = 0;
    bool is_escape = false;
    for (const char *byte = editor->prompt.bytes; *byte; byte++) {
        width += !is_escape && *byte != PROMPT_ESCAPE && !utf8_is_continuation(*byte);
        is_escape = is_escape != (*byte == PROMPT_ESCAPE);
    }
    return width;
}

static EntryShape shape_until(const Editor *editor, const LineInfoW *text, const wchar_t *end)
{
    Buffer bytes = {0};
    add_wide(&bytes, text->buffer, end);
    EntryShape shape =
        shape_of_entry(bytes.size > 0 ? bytes.bytes : "", bytes.size, prompt_width(editor));
    buffer_free(&bytes);
    return shape;
}

static unsigned char insert(EditLine *line, const char *string)
{
    return editor_of(line)->libedit.el_insertstr(line, string) == 0 ? CC_REFRESH : CC_ERROR;
}

// Commands

// Inserts a line break and indents the new line. If more input is already waiting, the text is
// being pasted and has its own indentation, so none is added.
static unsigned char break_line(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    size_t indentation =
        has_typed_ahead() ? 0 : shape_until(editor, text, text->cursor).indentation;
    Buffer lead = {0};
    buffer_add_format(&lead, "\n%*s", (int)indentation, "");
    unsigned char result = insert(line, lead.bytes);
    buffer_free(&lead);
    return result;
}

// Submits the entry if it is complete, and otherwise starts a new line. To submit, it pushes the
// keys bound to libedit's ed-newline, which moves the cursor below the entry's last line.
static unsigned char enter(EditLine *line, wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    if (!shape_until(editor, text, text->lastchar).is_complete)
        return break_line(line, key);
    editor->libedit.el_wpush(line, L"\030\030");
    return CC_NORM;
}

static unsigned char move_line(EditLine *line, bool has_line, const wchar_t *within,
                               const wchar_t *in_history)
{
    editor_of(line)->libedit.el_wpush(line, has_line ? within : in_history);
    return CC_NORM;
}

// Moves up a line, or to the previous history entry from the first line. An entry just recalled
// from the history is complete and has the cursor at its end. In that state Up goes straight to the
// previous entry.
static unsigned char go_up(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    bool has_line = wmemchr(text->buffer, L'\n', (size_t)(text->cursor - text->buffer)) != NULL;
    bool is_whole =
        text->cursor == text->lastchar && shape_until(editor, text, text->lastchar).is_complete;
    return move_line(line, has_line && !is_whole, L"\030k", L"\030p");
}

static unsigned char go_down(EditLine *line, MAYBE_UNUSED wint_t key)
{
    const LineInfoW *text = editor_of(line)->libedit.el_wline(line);
    bool has_line = wmemchr(text->cursor, L'\n', (size_t)(text->lastchar - text->cursor)) != NULL;
    return move_line(line, has_line, L"\030j", L"\030n");
}

static unsigned char go_to_line_start(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    const wchar_t *start = text->cursor;
    while (start > text->buffer && start[-1] != L'\n')
        start--;
    editor->libedit.el_cursor(line, (int)(start - text->cursor));
    return CC_CURSOR;
}

static unsigned char go_to_line_end(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    const wchar_t *end = text->cursor;
    while (end < text->lastchar && *end != L'\n')
        end++;
    editor->libedit.el_cursor(line, (int)(end - text->cursor));
    return CC_CURSOR;
}

void move_below(const LineInfoW *text)
{
    for (const wchar_t *character = text->cursor; character < text->lastchar; character++)
        if (*character == L'\n')
            show_string("\n");
    show_string("\n");
}

static unsigned char draw_again(EditLine *line)
{
    editor_of(line)->libedit.el_set(line, EL_REFRESH);
    return CC_NORM;
}

static unsigned char complete(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    const LineInfoW *text = editor->libedit.el_wline(line);
    if (shape_until(editor, text, text->cursor).ends_in_text)
        return insert(line, "\t");
    const wchar_t *start = text->cursor;
    while (start > text->buffer && is_constituent((uint32_t)start[-1]))
        start--;
    if (start == text->buffer + 1 && start[-1] == L',')
        start--;
    if (start == text->cursor)
        return insert(line, "  ");

    Buffer typed = {0};
    add_wide(&typed, start, text->cursor);
    Completion found = complete_name(&editor->names, typed.bytes, typed.size, editor->width);
    unsigned char result = found.count == 1 ? CC_NORM : CC_ERROR;
    if (found.common.size > 1) {
        result = insert(line, found.common.bytes);
    } else if (found.count > 1) {
        move_below(text);
        show(found.table.bytes, found.table.size);
        result = draw_again(line);
    }
    completion_free(&found);
    buffer_free(&typed);
    return result;
}

// Inserts a bracketed paste. libedit sets the terminal to swap CR and LF, so a CR, an LF, or the
// two in either order count as one line end.
static unsigned char paste(EditLine *line, MAYBE_UNUSED wint_t key)
{
    const size_t end_size = strlen(PASTE_END);
    Buffer pasted = {0};
    uint32_t partner = 0;
    for (uint32_t character = 0; read_character(editor_of(line), &character);) {
        bool is_line_end = character == '\r' || character == '\n';
        if (character != partner && character != 0)
            buffer_add_code_point(&pasted, is_line_end ? '\n' : character);
        partner = is_line_end && character != partner ? '\r' + '\n' - character : 0;
        if (pasted.size >= end_size &&
            memcmp(pasted.bytes + pasted.size - end_size, PASTE_END, end_size) == 0) {
            pasted.size -= end_size;
            break;
        }
    }
    buffer_add_byte(&pasted, '\0');
    unsigned char result = insert(line, pasted.bytes);
    buffer_free(&pasted);
    return result;
}

// Handles Ctrl-Z. This thread blocks SIGTSTP, so another thread receives it. The short sleep gives
// that thread time to stop the process before the terminal is set up for editing again.
static unsigned char suspend(EditLine *line, MAYBE_UNUSED wint_t key)
{
    Editor *editor = editor_of(line);
    mark_pastes(editor, false);
    editor->libedit.el_set(line, EL_PREP_TERM, 0);
    kill(0, SIGTSTP);
    poll(NULL, 0, STOPPING_MILLISECONDS);
    editor->libedit.el_set(line, EL_PREP_TERM, 1);
    mark_pastes(editor, true);
    return draw_again(line);
}

static void bind_keys(const Libedit *libedit, EditLine *line, bool is_vi)
{
    static const struct {
        const wchar_t *name;
        const wchar_t *summary;
        unsigned char (*run)(EditLine *line, wint_t key);
    } commands[] = {
        {L"bard-enter", L"Evaluate the entry if it is complete, or else start a line", enter},
        {L"bard-break-line", L"Start a line", break_line},
        {L"bard-up", L"Go to the previous line or entry", go_up},
        {L"bard-down", L"Go to the next line or entry", go_down},
        {L"bard-line-start", L"Go to the start of this line", go_to_line_start},
        {L"bard-line-end", L"Go to the end of this line", go_to_line_end},
        {L"bard-complete", L"Complete a name", complete},
        {L"bard-paste", L"Insert what the terminal pastes", paste},
        {L"bard-suspend", L"Suspend the program", suspend},
    };
    static const struct {
        const char *keys;
        const char *command;
    } bindings[] = {
        {"^M", "bard-enter"},
        {"^J", "bard-enter"},
        {"\\e^M", "bard-break-line"},
        {"\\e^J", "bard-break-line"},
        {"\\e[A", "bard-up"},
        {"\\eOA", "bard-up"},
        {"\\e[B", "bard-down"},
        {"\\eOB", "bard-down"},
        {"^A", "bard-line-start"},
        {"^E", "bard-line-end"},
        {"^I", "bard-complete"},
        {"\\e[200~", "bard-paste"},
        {"^Z", "bard-suspend"},
        {"^R", "em-inc-search-prev"},
        {"^W", "ed-delete-prev-word"},
        {"\\e[3~", "ed-delete-next-char"},
        {"\\e[1;5C", "em-next-word"},
        {"\\e[1;5D", "ed-prev-word"},
        {"\\e[1~", "ed-move-to-beg"},
        {"\\e[4~", "ed-move-to-end"},
        // Internal key sequences. The commands above push these to run libedit's own commands.
        {"^X^X", "ed-newline"},
        {"^Xk", "ed-prev-line"},
        {"^Xj", "ed-next-line"},
        {"^Xp", "ed-prev-history"},
        {"^Xn", "ed-next-history"},
    };
    for (size_t index = 0; index < COUNT_OF(commands); index++)
        libedit->el_wset(line, EL_ADDFN, commands[index].name, commands[index].summary,
                         commands[index].run);
    for (size_t index = 0; index < COUNT_OF(bindings); index++) {
        const char *keys = bindings[index].keys;
        if (is_vi && keys[0] == '\\')
            continue;
        libedit->el_set(line, EL_BIND, keys, bindings[index].command, NULL);
        if (is_vi)
            libedit->el_set(line, EL_BIND, "-a", keys, bindings[index].command, NULL);
    }
}

void install_keys(Editor *editor)
{
    const Libedit *libedit = &editor->libedit;
    libedit->el_set(editor->line, EL_CLIENTDATA, editor);
    libedit->el_set(editor->line, EL_PROMPT_ESC, prompt_of, PROMPT_ESCAPE);
    libedit->el_wset(editor->line, EL_GETCFN, read_key);
    const char *style = "";
    libedit->el_get(editor->line, EL_EDITOR, &style);
    editor->is_vi = strcmp(style, "vi") == 0;
    bind_keys(libedit, editor->line, editor->is_vi);
}
