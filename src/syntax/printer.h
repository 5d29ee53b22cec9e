// The printer turns data into text.
//
// It keeps its own stack, so depth is no concern. Where only `print-object` can say how a value
// looks, it leaves a hole: it notes the value and the offset, and goes on. The library then sends
// out the text and fills the holes as it comes to them. So all that has to outlive a call of Bard
// code is one list on the heap, and nothing moves while addresses are being compared.
//
// Cycles are labelled, and mere sharing is not. As they are rare, the printer first just prints,
// watching at no cost for a path that repeats. Only then does it find the cycles, and start again.
#ifndef BARD_SYNTAX_PRINTER_H
#define BARD_SYNTAX_PRINTER_H

#include "base/buffer.h"
#include "heap/runtime.h"

// In the order of the styles in lib/io/printing.bard.
typedef enum {
    STYLE_WRITE,   // instances as typed data
    STYLE_SHOW,    // instances as tables, unless they print themselves
    STYLE_DISPLAY, // the same, but a text or character by itself is bare
    STYLE_SLOTS,   // as STYLE_SHOW, but the value itself is never a hole
    STYLE_CODE,    // as STYLE_SHOW, with the parentheses and quotation marks of source
} Style;

typedef struct {
    Buffer text;
    ValueStack holes;   // offsets in the text and values, by turns
    size_t limit;       // printing stops soon after this many bytes
    int64_t next_label; // the number for the next cycle
    bool is_plain;      // whether to give up at a hole or a cycle
} Printout;

// Adds the value to the printout. Returns nothing, DECLINED if it gave up, or FAILURE for no room.
Value print_value(Thread *thread, Printout *printout, Value value, Style style);

// The texts and the values of the holes between them, by turns.
Value printout_pieces(Thread *thread, const Printout *printout);

void printout_free(Printout *printout);

#endif
