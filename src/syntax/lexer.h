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
    TOKEN_RAW_TEXT,      // #r"..."
    TOKEN_INTERPOLATED,  // #"..." with all its fields, or only the #" if `splits_interpolated`
    TOKEN_SEGMENT,       // from lexer_segment()
    TOKEN_FIELD_END,     // from lexer_field_end()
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

enum {
    // Passing an interpolated text whole takes C stack for each one that is nested in it.
    INTERPOLATION_DEPTH_MAX = 100
};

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
    // Whether the caller takes interpolated texts apart, with the two functions below.
    bool splits_interpolated;
    size_t interpolation_depth; // how many such texts enclose the one that is being passed whole
} Lexer;

// Skips white space and comments, and then consumes and returns the next token.
Token lexer_next(Lexer *lexer);

// An interpolated text is #" and then a segment. If that ends in {, a field follows: the tokens of
// one datum, the field's end, and another segment.

// Consumes the literal characters up to and including the next { or the closing ".
Token lexer_segment(Lexer *lexer);
// Consumes blanks, and then any directive such as ~,2f and the }. If something else comes first,
// returns that token instead.
Token lexer_field_end(Lexer *lexer);

// Whether the character can stand in a name without bars.
bool is_constituent(uint32_t code_point);

#endif
