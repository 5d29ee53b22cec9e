// The reader's error messages, and its recovery: skipping the rest of a bad form so that reading
// can continue.
#include "base/buffer.h"
#include "base/utf8.h"
#include "data/failure.h"
#include "data/text/text.h"
#include "syntax/reader_state.h"

Value fail_for_bad_token(Thread *thread, const Lexer *lexer, Token token)
{
    const char *bytes = lexer->bytes + token.start;
    Buffer message = {0};
    if (token.kind == TOKEN_INVALID)
        buffer_add_format(&message, "invalid UTF-8: the byte 0x%02X is of another encoding",
                          (uint8_t)bytes[0]);
    else if (token.kind == TOKEN_TYPOGRAPHIC)
        buffer_add_format(&message, "%.3s is a typographic quote: use a plain %c", bytes,
                          utf8_decode(bytes) < 0x201C ? '\'' : '"');
    else if (token.kind == TOKEN_CONTROL)
        buffer_add_format(&message, "the control character U+%04X cannot stand outside text",
                          utf8_decode(bytes));
    else if (bytes[0] == '"' || (bytes[0] == '#' && bytes[1] == 'r'))
        buffer_add_string(&message, "unclosed text: this \" is never closed");
    else if (bytes[0] == '#' && bytes[1] == '|')
        buffer_add_string(&message, "unclosed comment: this #| has no |#");
    else
        buffer_add_string(&message, "unclosed name: its | is never closed");
    buffer_add_byte(&message, '\0');
    fail(thread, READ_ERROR, "%s", message.bytes);
    buffer_free(&message);
    return FAILURE;
}

static const char *closer_of(char opener)
{
    return opener == '(' ? ")" : opener == '[' ? "]" : "}";
}

Value fail_for_unfinished(Thread *thread, const OpenForm *form)
{
    char opener[] = {form_opener(form), '\0'};
    switch (form_kind(form)) {
    case FORM_LIST:
    case FORM_TABLE:
        return fail(thread, READ_ERROR, "unclosed %s: the input ends before its %s", opener,
                    closer_of(opener[0]));
    case FORM_INTERPOLATED:
        return fail(thread, READ_ERROR,
                    "unclosed text: this #\" or a { in it is never closed; a brace itself is "
                    "written \\{");
    case FORM_CELL:
        return fail(thread, READ_ERROR, "unclosed #<cell: it needs one datum and a >");
    case FORM_QUOTE:
        return fail(thread, READ_ERROR, "a datum must follow the %s", opener);
    case FORM_TYPED:
        return fail(thread, READ_ERROR, "a datum must follow #%v", form->content);
    case FORM_LABEL:
        return fail(thread, READ_ERROR, "a datum must follow the label");
    default:
        return fail(thread, READ_ERROR, "a datum must follow the #;");
    }
}

Value fail_for_closer(Thread *thread, const OpenForm *form, char closer)
{
    char found[] = {closer, '\0'};
    if (!form)
        return fail(thread, READ_ERROR, "unexpected %s: no bracket is open", found);
    if (form_kind(form) > FORM_TABLE)
        return fail_for_unfinished(thread, form);
    char opener[] = {form_opener(form), '\0'};
    Place place = source_place(form_position(form));
    return fail(thread, READ_ERROR, "mismatched %s: the %s at line %z, column %z needs a %s", found,
                opener, place.line, place.column, closer_of(opener[0]));
}

Value fail_with_place(Thread *thread, Position position)
{
    if (failed_for_room(thread))
        return FAILURE;
    Value name = as_source(position.source)->name;
    Place place = source_place(position);
    Value parts = rest(thread->outcome);
    Buffer text = {0};
    buffer_add(&text, text_bytes(name), text_size(name));
    buffer_add_format(&text, ":%zu:%zu: ", place.line, place.column);
    buffer_add(&text, text_bytes(first(parts)), text_size(first(parts)));
    parts = cons(thread, text_from_utf8(thread, text.bytes, text.size), rest(parts));
    thread->outcome = cons(thread, first(thread->outcome), parts);
    buffer_free(&text);
    return FAILURE;
}

// Whether the token begins the form after the bad one. A bad form may have unbalanced brackets, so
// any token at the start of a line counts, unless it is a closer.
static bool starts_next_form(const Lexer *lexer, Token token, int64_t depth, bool follows_gap)
{
    if (token.kind == TOKEN_END)
        return true;
    if (token.kind == TOKEN_CLOSE || token.start == token.end || token.start == 0)
        return false;
    char before = lexer->bytes[token.start - 1];
    if (before == '\n' || before == '\r')
        return true;
    return depth <= 0 && (follows_gap || before == ')' || before == ']' || before == '}');
}

bool skip_abandoned(Input *input, Lexer *lexer)
{
    int64_t depth = fixnum_value(input->abandoned_depth);
    for (;;) {
        size_t offset = lexer->offset;
        Token token = lexer_next(lexer);
        bool follows_gap = token.start > offset;
        bool is_waiting = token.kind == TOKEN_INCOMPLETE;
        if (starts_next_form(lexer, token, depth, follows_gap) ||
            (is_waiting && depth <= 0 && follows_gap)) {
            lexer->offset = offset;
            lexer->scanned = lexer->nesting = 0;
            input->abandoned_depth = FALSE;
            return true;
        }
        if (is_waiting) {
            input->abandoned_depth = fixnum(depth);
            return false;
        }
        depth += (token.kind == TOKEN_OPEN) - (token.kind == TOKEN_CLOSE && depth > 0);
    }
}
