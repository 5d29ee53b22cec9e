// The printer turns data into text.
//
// It keeps an explicit stack, so deep nesting cannot overflow the C stack. A primitive cannot call
// Bard code, so for a value that needs `print-object` the printer leaves a "hole": it records the
// value and the offset in the text, and continues. The library then writes out the text, and calls
// `print-object` at each hole. So the printer never reaches a safepoint, and can compare objects by
// address.
//
// Cycles get labels such as #0=, but structure that is merely shared does not. Cycles are rare, so
// the printer first prints without looking for them, and only checks cheaply whether its path
// repeats. If the path does repeat, it finds all the cycles and starts again.
#ifndef BARD_SYNTAX_PRINTER_H
#define BARD_SYNTAX_PRINTER_H

#include "base/buffer.h"
#include "heap/runtime.h"

typedef enum {
    STYLE_WRITE,   // instances as typed data
    STYLE_SHOW,    // instances as tables, unless they print themselves
    STYLE_DISPLAY, // the same, but a text or character by itself is bare
    STYLE_SLOTS,   // as STYLE_SHOW, but the value itself is never a hole
    STYLE_CODE,    // as STYLE_SHOW, with the parentheses and quotation marks of source
} Style;

typedef struct {
    Buffer text;
    ValueStack holes;   // alternating offsets in the text and values
    size_t limit;       // printing stops soon after this many bytes
    int64_t next_label; // the number for the next cycle
    bool is_plain;      // whether to give up at a hole or a cycle
} Printout;

// Adds the value to the printout. Returns nothing on success, DECLINED if a plain printout met a
// hole or a cycle, or FAILURE if the heap is full.
Value print_value(Thread *thread, Printout *printout, Value value, Style style);

// A list in which the stretches of text alternate with the values of the holes between them.
Value printout_pieces(Thread *thread, const Printout *printout);

void printout_free(Printout *printout);

#endif
