// The reader's state, which reader.c and read_error.c share. It lives on the heap, so that it
// survives collections while the reader is stopped.
#ifndef BARD_SYNTAX_READER_STATE_H
#define BARD_SYNTAX_READER_STATE_H

#include "syntax/lexer.h"
#include "syntax/reader.h"

typedef enum {
    // These wait for a closer.
    FORM_LIST,
    FORM_TABLE,
    FORM_INTERPOLATED,
    FORM_CELL,
    // These wait for one datum.
    FORM_QUOTE,
    FORM_TYPED,
    FORM_LABEL,
    FORM_COMMENT,
} FormKind;

// How far a list, table, interpolated text or cell has come.
typedef enum {
    EXPECT_ELEMENT,
    EXPECT_VALUE, // after a key
    EXPECT_TAIL,  // after a dot
    EXPECT_CLOSER,
    // In an interpolated text, which expects an element just after a {.
    EXPECT_SEGMENT,
    EXPECT_FIELD_END,
} Expectation;

// A form that is open.
typedef struct {
    Header header;
    Value outer; // the form around it, or nothing
    Value kind;
    Value source;
    Value offset;
    Value depth;  // how deeply its elements are nested
    Value angles; // how many > would close cells right after its next element
    Value expectation;
    Value content;     // the contents so far; a quote's or type's name; a label's value
    Value last;        // a list's last pair, or a table's waiting key
    Value placeholder; // the object that references to this form were given, or nothing
} OpenForm;

typedef struct {
    Header header;
    Value input;
    Value dispatch_characters; // a text
    Value form;                // the innermost open one, or nothing
    Value scanned;             // this and `nesting` save the Lexer's fields of the same names
    Value nesting;
    Value labels;           // a table from numbers to the forms of their labels, or nothing
    Value has_cycles;       // whether the datum has referred to a form that was open
    Value tables_to_rehash; // the tables finished since has_cycles was set
    Value supplied;         // a value from Bard code, or ABSENT
    Value stop_source;      // the position at which the reader last stopped
    Value stop_offset;
    Value awaits_placeholder; // the form whose placeholder Bard code is making, or nothing
} Reader;

static inline OpenForm *as_open_form(Value form)
{
    return object_address(form);
}

static inline FormKind form_kind(const OpenForm *form)
{
    return (FormKind)fixnum_value(form->kind);
}

static inline Position form_position(const OpenForm *form)
{
    return (Position){form->source, fixnum_to_size(form->offset)};
}

// The first byte of its opening token.
static inline char form_opener(const OpenForm *form)
{
    return source_bytes(form->source)[fixnum_to_size(form->offset)];
}

// read_error.c. Each returns FAILURE.
Value fail_for_bad_token(Thread *thread, const Lexer *lexer, Token token);
Value fail_for_unfinished(Thread *thread, const OpenForm *form);
Value fail_for_closer(Thread *thread, const OpenForm *form, char closer);
// Prefixes the message of the thread's failure with the position, as `name:line:column: `.
Value fail_with_place(Thread *thread, Position position);

// Skips the rest of an abandoned form. False if that needs more input.
bool skip_abandoned(Input *input, Lexer *lexer);

#endif
