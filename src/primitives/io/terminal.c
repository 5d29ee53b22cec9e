// The terminal and its line editor. lib/tools/listener/console.bard drives them.
#include <unistd.h>

#include "actors/events.h"
#include "data/text/text.h"
#include "io/editor/editor.h"
#include "io/stream.h"
#include "syntax/entry.h"
#include "vm/primitive.h"

PRIMITIVE(is_terminal, "(%terminal? (descriptor <fixnum>) -> Boolean)",
          "Whether one of the standard descriptors is a terminal.")
{
    return boolean(isatty((int)fixnum_value(arguments[0])));
}

PRIMITIVE(terminal_width, "(%terminal-width -> Integer)",
          "The width of standard output, in columns.")
{
    return size_to_fixnum(terminal_width());
}

PRIMITIVE(take_open_line, "(%take-open-line! (stream <stream>) -> Boolean)",
          "Whether the stream's output ends in the middle of a line. Asking clears that state, so "
          "the answer is false until more is written.")
{
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    return boolean(channel && atomic_exchange(&channel->is_mid_line, false));
}

PRIMITIVE(is_complete_entry, "(%complete-entry? (text Text) -> Boolean)",
          "Whether the text is a whole entry, so that the listener need not read another line.")
{
    return boolean(shape_of_entry(text_bytes(arguments[0]), text_size(arguments[0]), 0)
                       .is_complete);
}

static Buffer copy_of(Value text, bool with_zero)
{
    Buffer copy = {0};
    buffer_add(&copy, text_bytes(text), text_size(text));
    if (with_zero)
        buffer_add_byte(&copy, '\0');
    return copy;
}

// Bard code holds an editor as a one-element list of the Editor's address. The address is aligned,
// so the collector takes it for a fixnum.
static Editor *editor_of(Value holder)
{
    return (Editor *)first(holder);
}

PRIMITIVE(open_editor, "(%open-editor (history-path Text) -> Anything)",
          "A line editor on the terminal, or nothing if none is available.")
{
    Buffer path = copy_of(arguments[0], true);
    Editor *editor = editor_open(path.bytes);
    buffer_free(&path);
    if (!editor)
        return NOTHING;
    Value holder = cons(thread, (Value)editor, NOTHING);
    add_finalizer(thread, holder, editor_close, editor);
    return holder;
}

PRIMITIVE(start_editing, "(%start-editing! (editor <pair>) (prompt Text) (names Text) -> Anything)",
          "Starts editing an entry, with names as the candidates for completion. Yields a "
          "descriptor that becomes ready when the entry is finished, or nothing if a system call "
          "fails.")
{
    int descriptor = editor_start(editor_of(arguments[0]), copy_of(arguments[1], true),
                                  copy_of(arguments[2], false));
    return descriptor < 0 ? NOTHING : fixnum(descriptor);
}

PRIMITIVE(is_editing_done, "(%editing-done? (editor <pair>) -> Boolean)",
          "Whether the user has finished the entry.")
{
    return boolean(editor_is_done(editor_of(arguments[0])));
}

PRIMITIVE(finish_editing, "(%finish-editing! (editor <pair>) (descriptor <fixnum>) -> Anything)",
          "Ends the entry. Yields its text, or nothing if it was discarded, or eof.")
{
    events_forget(scheduler_events(thread->runtime), (int)fixnum_value(arguments[1]));
    Buffer entry = {0};
    EditOutcome outcome = editor_finish(editor_of(arguments[0]), &entry);
    Value text = text_from_foreign(thread, entry.size > 0 ? entry.bytes : "", entry.size);
    buffer_free(&entry);
    return outcome == EDIT_ENTERED ? text : outcome == EDIT_ENDED ? END_OF_FILE : NOTHING;
}
