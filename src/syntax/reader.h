// The reader turns source into data.
//
// It is a loop over tokens, with a frame on the heap for each form that is open. So it never
// recurses, and it can stop between any two tokens and resume later. It stops when it needs more
// input, and when only Bard code can say what some syntax means.
//
// The first pair of every list is marked with its position (data/collections/list.h). 'x, `x, ,x
// and ,@x read as (quote x), (quasiquote x), (unquote x) and (unquote-splicing x). In a table, ,@x
// in the place of a key is a whole entry, whose value is nothing.
#ifndef BARD_SYNTAX_READER_H
#define BARD_SYNTAX_READER_H

#include "syntax/input.h"

// Why a reader stopped.
typedef enum {
    READ_DATUM,       // the subject is the datum
    READ_END,         // the input holds no more
    READ_FAILED,      // the thread holds the description of the error
    READ_NEEDS_INPUT, // add to the input, or complete it, and run the reader again

    // The remaining stops ask Bard code for a value, which it passes to reader_supply().

    // Supply typed data. The subject is a list of the type's name, the datum and perhaps a
    // placeholder instance. If there is a placeholder, fill it and supply it.
    READ_NEEDS_TYPED,
    // Supply an empty instance, for a datum that contains itself. The subject is the type's name.
    READ_NEEDS_PLACEHOLDER,
    // Supply the result of a readtable's procedure. The subject is the character after the #.
    READ_NEEDS_DISPATCH,
} ReadStop;

typedef struct {
    ReadStop stop;
    Value subject;
    Position position; // of the subject, or of the fault
} Reading;

Value reader_make(Thread *thread, Value source);
// Several readers may share an input, so that one can read while another is stopped.
// `dispatch_characters` is a text of the characters that a readtable defines after #. The reader
// stops with READ_NEEDS_DISPATCH at each of them, even if it has a built-in meaning.
Value reader_on_input(Thread *thread, Value input, Value dispatch_characters);

Reading reader_run(Thread *thread, Value reader);
void reader_supply(Thread *thread, Value reader, Value value);
// Abandons the current form, as an error does. The next read skips the rest of that form.
void reader_abandon(Thread *thread, Value reader);

// For callers that cannot run Bard code: the next datum, END_OF_FILE, or FAILURE with the place in
// its message.
Value reader_next(Thread *thread, Value reader);

// The offset at which `symbol` first stands in the form that opens at `form`, or -1.
int64_t find_symbol(Thread *thread, Position form, Value symbol);

#endif
