// The reader turns source into data.
//
// It is a loop over tokens, with a frame on the heap for each form that is open. So it never
// recurses, and it can stop between any two tokens and go on later: when the input has run dry, and
// when only Bard code can say what a piece of syntax means.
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
    READ_FAILED,      // the thread says why
    READ_NEEDS_INPUT, // add to the input, or complete it, and run the reader again
    // The rest ask for a value, to be given to reader_supply().
    READ_NEEDS_TYPED, // the subject is a list of a type's name, a datum, and perhaps a placeholder
                      // instance, which is then the one to fill and supply
    READ_NEEDS_PLACEHOLDER, // an instance that is about to hold itself; the subject is its type's
                            // name
    READ_NEEDS_DISPATCH,    // the subject is the character after a #
} ReadStop;

typedef struct {
    ReadStop stop;
    Value subject;
    Position position; // of the subject, or of the fault
} Reading;

Value reader_make(Thread *thread, Value source);
// Readers may share an input, one reading while another has stopped. `dispatch_characters` is a
// text of the characters that ask for dispatch after a #, whatever they would mean otherwise.
Value reader_on_input(Thread *thread, Value input, Value dispatch_characters);

Reading reader_run(Thread *thread, Value reader);
void reader_supply(Thread *thread, Value reader, Value value);
// Gives up the form, as a failure does. The next reading starts after it.
void reader_abandon(Thread *thread, Value reader);

// For callers that cannot run Bard code: the next datum, END_OF_FILE, or FAILURE with the place in
// its message.
Value reader_next(Thread *thread, Value reader);

// The offset at which `symbol` first stands in the form that opens at `form`, or -1.
int64_t find_symbol(Thread *thread, Position form, Value symbol);

#endif
