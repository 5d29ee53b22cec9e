// The order of built-in values, which `<` and its relatives follow.
//
// Reals, characters, texts and names each have one, the last three by code point. There is none
// between two of these kinds.
#ifndef BARD_DATA_ORDER_H
#define BARD_DATA_ORDER_H

#include "data/numbers/number.h"

// Whether the two are of one ordered kind.
bool are_comparable(Value a, Value b);

// Of two comparable values. A symbol comes just before the keyword that is spelled like it.
Order value_order(Thread *thread, Value a, Value b);

#endif
