// Structural equality, as `=` defines it. Tables compare their keys more strictly: see
// data/tables/key.h.
//
// Numbers are equal by value, a list equals a vector of equal elements, and tables of any kind are
// equal if they give the same keys equal values, in any order. Two circular values are equal if
// their infinite unfoldings are.
//
// Only Bard code can compare the library's opaque instances, such as a series. Once a program has
// added a method to `=`, the same is true of all instances.
#ifndef BARD_DATA_EQUALITY_H
#define BARD_DATA_EQUALITY_H

#include "data/numbers/number.h"

// TRUE, FALSE, or DECLINED if Bard code must decide.
Value values_equal(Thread *thread, Value a, Value b);

// Compares as much as C can. Returns FALSE at a difference, and otherwise a list of the pairs of
// parts that Bard code still has to compare. If `a` and `b` are themselves instances of one schema
// that is not opaque, they are compared slot by slot, and are not handed back.
Value undecided_parts(Thread *thread, Value a, Value b);

// Numbers, characters and text match a singleton by value, and all else by identity.
bool singleton_matches(Thread *thread, Value singleton, Value value);
// Two singletons are one type if they match the same values.
bool is_same_type(Thread *thread, Value a, Value b);

// Implements `identical?`. Boxed floats are compared by value, so that a program cannot tell which
// floats are boxed.
static inline bool values_identical(Value a, Value b)
{
    return a == b ||
           (has_layout(a, LAYOUT_FLONUM) && has_layout(b, LAYOUT_FLONUM) && number_same(a, b));
}

#endif
