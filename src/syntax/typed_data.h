// Typed data, such as #<set>[1 2], for the built-in collections. The library builds all other typed
// data.
//
// This file also makes the placeholders for circular data. In #0=[a #0#], the reference needs an
// object before the list is complete. It gets an empty placeholder of the right layout, and the
// finished contents are copied into the placeholder when the form ends.
#ifndef BARD_SYNTAX_TYPED_DATA_H
#define BARD_SYNTAX_TYPED_DATA_H

#include "data/collections/list.h"

// The layout of the value that #<name>datum denotes, where `of_table` says whether the datum is a
// table or a list. LAYOUT_INTERNAL if only the library can build that value.
Layout typed_data_layout(Value name, bool of_table);

// Builds the collection that #<name>datum denotes. Returns ABSENT if only the library can build it,
// or FAILURE.
Value typed_data(Thread *thread, Value name, Value datum);
Value typed_cell(Thread *thread, Value content);

Value placeholder_make(Thread *thread, Layout layout, bool bracketed, Position position);
// Copies `datum` into the placeholder and returns the placeholder. Fails if their layouts differ.
Value placeholder_fill(Thread *thread, Value placeholder, Value datum);

#endif
