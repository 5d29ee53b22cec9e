// Structural equality, as `=` has it. data/collections/key.h has the stricter kind that tables use.
//
// Numbers are equal by value, a list equals a vector of equal elements, and tables of any kind are
// equal if they give the same keys equal values, in whatever order. Two circular values are equal
// if they unfold alike.
//
// Only Bard code can compare the library's opaque instances, such as a series. The same goes for
// all instances once a program has added a method to `=`.
#ifndef BARD_DATA_EQUALITY_H
#define BARD_DATA_EQUALITY_H

#include "data/numbers/number.h"

// TRUE, FALSE, or DECLINED if Bard code must decide.
Value values_equal(Thread *thread, Value a, Value b);

// FALSE, or a list of the pairs of parts that Bard code must still find equal. Two instances of one
// schema that is not opaque are compared slot by slot if they are `a` and `b` themselves.
Value undecided_parts(Thread *thread, Value a, Value b);

// Numbers, characters and text match a singleton by value, and all else by identity.
bool singleton_matches(Thread *thread, Value singleton, Value value);
// Two singletons are one type if they match the same values.
bool is_same_type(Thread *thread, Value a, Value b);

// A float is boxed or not by its magnitude, which no program should be able to tell.
static inline bool values_identical(Value a, Value b)
{
    return a == b ||
           (has_layout(a, LAYOUT_FLONUM) && has_layout(b, LAYOUT_FLONUM) && number_same(a, b));
}

#endif
