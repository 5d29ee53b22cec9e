// Symbols carry no source position. To point at an unbound name, an error report scans the source
// of the enclosing form again.
#include "syntax/atom.h"
#include "syntax/lexer.h"
#include "syntax/reader.h"

static int64_t find_in_datum(Thread *thread, Lexer *lexer, Value symbol);

// Searches the fields of the interpolated text whose #" the lexer has just passed.
static int64_t find_in_fields(Thread *thread, Lexer *lexer, Value symbol)
{
    int64_t found = -1;
    lexer->interpolation_depth++;
    while (found < 0 && lexer->interpolation_depth <= INTERPOLATION_DEPTH_MAX) {
        Token segment = lexer_segment(lexer);
        if (segment.kind != TOKEN_SEGMENT || lexer->bytes[segment.end - 1] != '{')
            break;
        found = find_in_datum(thread, lexer, symbol);
        lexer_field_end(lexer);
    }
    lexer->interpolation_depth--;
    return found;
}

static int64_t find_in_datum(Thread *thread, Lexer *lexer, Value symbol)
{
    int64_t depth = 0;
    for (;;) {
        Token token = lexer_next(lexer);
        size_t fault = 0;
        if (token.kind == TOKEN_ATOM && atom_parse(thread, lexer->bytes + token.start,
                                                   token.end - token.start, &fault) == symbol)
            return (int64_t)token.start;
        int64_t found =
            token.kind == TOKEN_INTERPOLATED ? find_in_fields(thread, lexer, symbol) : -1;
        depth += (token.kind == TOKEN_OPEN) - (token.kind == TOKEN_CLOSE);
        if (found >= 0 || token.kind == TOKEN_END || (depth <= 0 && token.kind != TOKEN_QUOTE))
            return found;
    }
}

int64_t find_symbol(Thread *thread, Position form, Value symbol)
{
    Lexer lexer = {.bytes = source_bytes(form.source),
                   .size = source_size(form.source),
                   .is_complete = true,
                   .offset = form.offset,
                   .splits_interpolated = true};
    return find_in_datum(thread, &lexer, symbol);
}
