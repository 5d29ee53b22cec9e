// The lexer finds where each token starts and ends. It allocates nothing and gives tokens no
// meaning, so it also serves to skip a bad form, to find a name again, and to lay out printed text.
//
// A token that touches the end of the bytes may go on in bytes that have not come yet. The lexer
// then stays in front of it and notes how far it has looked, so that a long token that arrives in
// many pieces is still scanned only once.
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
    // The faults.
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
    // Of an incomplete token: the bytes scanned, and the comments or bars open after them.
    size_t scanned;
    size_t nesting;
    // The characters, in UTF-8, to which a readtable has given a meaning after #.
    const char *dispatch_characters;
    size_t dispatch_size;
} Lexer;

// Passes over white space and comments, and then the token that it returns.
Token lexer_next(Lexer *lexer);

// Whether the character can stand in a name without bars.
bool is_constituent(uint32_t code_point);

#endif
