// The built-in order, which `<` and its relatives follow.
//
// Four kinds of value are ordered: reals, characters, texts and names. The last three are ordered
// by code point. Values of different kinds are not comparable.
#ifndef BARD_DATA_ORDER_H
#define BARD_DATA_ORDER_H

#include "data/numbers/number.h"

// Whether the two are of one ordered kind.
bool are_comparable(Value a, Value b);

// The values must be comparable. A symbol comes just before the keyword with the same spelling.
Order value_order(Thread *thread, Value a, Value b);

// The general case of total_order().
Order total_order_of_any(Thread *thread, Value a, Value b);

// The order that `compare` gives, for comparable values and for chains of pairs that hold such
// values. A NaN comes after every other number. ORDER_UNORDERED means that Bard code must decide.
static ALWAYS_INLINE Order total_order(Thread *thread, Value a, Value b)
{
    if (are_fixnums(a, b))
        return (Order)((fixnum_value(a) > fixnum_value(b)) - (fixnum_value(a) < fixnum_value(b)));
    return total_order_of_any(thread, a, b);
}

#endif
