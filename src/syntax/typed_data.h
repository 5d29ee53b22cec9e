// Typed data of the built-in collections, such as #<set>[1 2], and the placeholders that let a
// datum hold itself. The library builds all other typed data.
//
// A reference to a form that is still open needs an object before its content is known. It gets a
// placeholder of the right layout, which takes the content over when the form ends.
#ifndef BARD_SYNTAX_TYPED_DATA_H
#define BARD_SYNTAX_TYPED_DATA_H

#include "data/collections/list.h"

// The layout that the schema `name` makes of a table or a list, or LAYOUT_INTERNAL if only the
// library can tell.
Layout typed_data_layout(Value name, bool of_table);

// ABSENT if it is for the library to build, or FAILURE.
Value typed_data(Thread *thread, Value name, Value datum);
Value typed_cell(Thread *thread, Value content);

Value placeholder_make(Thread *thread, Layout layout, bool bracketed, Position position);
// Returns the placeholder, or FAILURE if it cannot be like `datum`.
Value placeholder_fill(Thread *thread, Value placeholder, Value datum);

#endif
