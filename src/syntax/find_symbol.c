// Symbols carry no source position. To point at an unbound name, an error report scans the source
// of the enclosing form again.
#include "syntax/atom.h"
#include "syntax/lexer.h"
#include "syntax/reader.h"

int64_t find_symbol(Thread *thread, Position form, Value symbol)
{
    size_t size = source_size(form.source);
    Lexer lexer = {.bytes = source_bytes(form.source),
                   .size = size,
                   .is_complete = true,
                   .offset = form.offset};
    int64_t depth = 0;
    for (;;) {
        Token token = lexer_next(&lexer);
        size_t fault = 0;
        if (token.kind == TOKEN_ATOM && atom_parse(thread, lexer.bytes + token.start,
                                                   token.end - token.start, &fault) == symbol)
            return (int64_t)token.start;
        depth += (token.kind == TOKEN_OPEN) - (token.kind == TOKEN_CLOSE);
        if (token.kind == TOKEN_END || (depth <= 0 && token.kind != TOKEN_QUOTE))
            return -1;
    }
}
