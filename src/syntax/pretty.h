// Pretty-printing is a second pass, over what the printer wrote on one line.
//
// It only turns some of the spaces between tokens into line breaks and indentation. So it need not
// know about cycles, depth or `print-object`, and its output always reads as the flat text does.
#ifndef BARD_SYNTAX_PRETTY_H
#define BARD_SYNTAX_PRETTY_H

#include <stdbool.h>

#include "base/buffer.h"

// Adds the flat text to `output`, in lines of at most `width` characters where that can be done.
void lay_out(Buffer *output, const char *flat, size_t size, size_t width, bool is_code);

#endif
