// Judges a partly typed entry by running the lexer over it and matching its brackets.
#include "syntax/entry.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/utf8.h"
#include "syntax/lexer.h"

static size_t column_of(const char *bytes, size_t offset, size_t margin)
{
    size_t start = offset;
    while (start > 0 && bytes[start - 1] != '\n')
        start--;
    return utf8_count(bytes + start, offset - start) + (start == 0 ? margin : 0);
}

// A call's arguments are indented by two columns. The elements of any other list line up under its
// first element.
static size_t indentation_within(const char *bytes, size_t size, size_t opener, size_t margin)
{
    bool is_call = bytes[opener] == '(' && !(opener + 1 < size && bytes[opener + 1] == '(');
    return column_of(bytes, opener, margin) + (is_call ? 2 : 1);
}

static bool closes(char closer, char opener)
{
    return closer == (opener == '(' ? ')' : opener == '[' ? ']' : '}');
}

EntryShape shape_of_entry(const char *bytes, size_t size, size_t margin)
{
    Lexer lexer = {.bytes = bytes, .size = size, .is_complete = true};
    size_t *openers = NULL;
    size_t capacity = 0;
    size_t depth = 0;
    bool has_error = false;
    TokenKind last = TOKEN_END;
    for (Token token = lexer_next(&lexer); token.kind != TOKEN_END && !has_error;
         token = lexer_next(&lexer)) {
        last = token.kind;
        if (last == TOKEN_OPEN) {
            openers = memory_grow(openers, &capacity, depth + 1, sizeof *openers);
            openers[depth++] = token.start;
        } else if (last == TOKEN_CLOSE) {
            has_error = depth == 0 || !closes(bytes[token.start], bytes[openers[--depth]]);
        } else {
            has_error = last > TOKEN_UNCLOSED;
        }
    }
    bool awaits_datum = last == TOKEN_QUOTE || last == TOKEN_DATUM_COMMENT;
    EntryShape shape = {
        .is_complete = has_error || (depth == 0 && !awaits_datum && last != TOKEN_UNCLOSED),
        .ends_in_text = last == TOKEN_UNCLOSED,
    };
    if (depth > 0 && !shape.ends_in_text)
        shape.indentation = indentation_within(bytes, size, openers[depth - 1], margin);
    free(openers);
    return shape;
}
