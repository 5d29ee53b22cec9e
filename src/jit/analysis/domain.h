// The abstract domain: the sets of values that the compiler can know a slot's value to be in.
//
// A domain is a set of kinds, such as "fixnum or float", which one or two machine instructions can
// tell apart. It may also pin down the layout of its objects and the code of its closures. Domains
// form a lattice: paths that merge take the union, and a type test takes the intersection.
#ifndef BARD_JIT_ANALYSIS_DOMAIN_H
#define BARD_JIT_ANALYSIS_DOMAIN_H

#include "heap/object.h"

typedef unsigned Kinds;

enum {
    KIND_FIXNUM = 1 << 0,
    KIND_FLOAT = 1 << 1, // boxed ones too
    KIND_PAIR = 1 << 2,
    KIND_CLOSURE = 1 << 3,
    KIND_OBJECT = 1 << 4, // any heap object of no other kind
    KIND_CHARACTER = 1 << 5,
    // These have one value each.
    KIND_NOTHING = 1 << 6,
    KIND_UNDEFINED = 1 << 7,
    KIND_FALSE = 1 << 8,
    KIND_TRUE = 1 << 9,
    KIND_EOF = 1 << 10,
    KIND_ABSENT = 1 << 11,

    EVERY_KIND = (1 << 12) - 1,
    FALSE_KINDS = KIND_NOTHING | KIND_UNDEFINED | KIND_FALSE,
    POINTER_KINDS = KIND_FLOAT | KIND_PAIR | KIND_CLOSURE | KIND_OBJECT,
};

typedef struct {
    Kinds kinds;
    Layout layout; // the layout that all its objects have, or zero if that is unknown
    Value code;    // the code that all its closures have, or zero if that is unknown
} Domain;

#define ANY_VALUE ((Domain){EVERY_KIND, 0, 0})

static inline Domain of_kinds(Kinds kinds)
{
    return (Domain){kinds, 0, 0};
}

Domain of_layout(Layout layout);
Domain of_value(Value value);

Domain domain_union(Domain a, Domain b);
Domain domain_intersection(Domain a, Domain b);
// Whether `part` is a subset of `whole`.
bool domain_holds(Domain whole, Domain part);

// The tag of the lowest of these kinds or, for a kind with one value, that value's low byte.
unsigned tag_of(Kinds some);

// The layout that every value of the domain has, or zero if they differ.
Layout sole_layout(Domain domain);
// Whether the domain has exactly one value, which is then stored in `value`.
bool find_sole_value(Domain domain, Value *value);

// Storage for a fake value that has a layout and no contents. It lets the compiler run dispatch, or
// a predicate that looks only at layouts, when it has no real value.
typedef struct {
    _Alignas(OBJECT_ALIGNMENT) Value words[2];
} DummyValue;

Value dummy_value(DummyValue *storage, Layout layout);

#endif
