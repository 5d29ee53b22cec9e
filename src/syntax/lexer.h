// The lexer finds where each token starts and ends. It allocates nothing and does not interpret
// tokens, so it is also used to skip a bad form, to find a name for an error report, and to
// pretty-print.
//
// A token that reaches the end of the available bytes may continue in bytes that have not arrived
// yet. The lexer then returns TOKEN_INCOMPLETE without consuming the token, and remembers how far
// it has scanned. So a long token that arrives in many chunks is still scanned only once.
#ifndef BARD_SYNTAX_LEXER_H
#define BARD_SYNTAX_LEXER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    TOKEN_END,
    TOKEN_INCOMPLETE,
    TOKEN_OPEN,          // ( [ {
    TOKEN_CLOSE,         // ) ] }
    TOKEN_QUOTE,         // ' ` , ,@
    TOKEN_ATOM,          // a number, a name, a constant or the dot
    TOKEN_TEXT,          // "..."
    TOKEN_CHARACTER,     // #\a \a
    TOKEN_LABEL,         // #0=
    TOKEN_REFERENCE,     // #0#
    TOKEN_TYPE,          // #<point>
    TOKEN_OPEN_CELL,     // #<cell
    TOKEN_DATUM_COMMENT, // #;
    TOKEN_DISPATCH,      // # and any other character
    TOKEN_COMMENT,       // never returned
    // Errors. These must come last.
    TOKEN_UNCLOSED,    // a text, a block comment or a name in bars
    TOKEN_INVALID,     // starts at a byte that is not UTF-8
    TOKEN_TYPOGRAPHIC, // starts at a typographic quote
    TOKEN_CONTROL,     // starts at a control character
} TokenKind;

typedef struct {
    TokenKind kind;
    size_t start;
    size_t end;
} Token;

typedef struct {
    const char *bytes;
    size_t size;
    bool is_complete; // whether the end of the bytes is the end of the input
    size_t offset;
    // For an incomplete token: how many of its bytes have been scanned, and how many nested
    // comments or bars are open at that point.
    size_t scanned;
    size_t nesting;
    // The characters, in UTF-8, to which a readtable has given a meaning after #.
    const char *dispatch_characters;
    size_t dispatch_size;
} Lexer;

// Skips white space and comments, and then consumes and returns the next token.
Token lexer_next(Lexer *lexer);

// Whether the character can stand in a name without bars.
bool is_constituent(uint32_t code_point);

#endif
