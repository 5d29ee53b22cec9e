// The compiler's types: sets of values that one or two instructions can tell apart.
#ifndef BARD_JIT_ANALYSIS_DOMAIN_H
#define BARD_JIT_ANALYSIS_DOMAIN_H

#include "heap/object.h"

typedef unsigned Kinds;

enum {
    KIND_FIXNUM = 1 << 0,
    KIND_FLOAT = 1 << 1, // boxed ones too
    KIND_PAIR = 1 << 2,
    KIND_CLOSURE = 1 << 3,
    KIND_OBJECT = 1 << 4, // any other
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
    Layout layout; // of all its objects, or zero
    Value code;    // of all its closures, or zero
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
bool domain_holds(Domain whole, Domain part);

// The tag, or the low byte, of the first of these kinds.
unsigned tag_of(Kinds some);

// Zero if there is more than one.
Layout sole_layout(Domain domain);
// False if there is more than one.
bool find_sole_value(Domain domain, Value *value);

// Something that passes for a value of the layout, with code that asks for nothing but that.
typedef struct {
    _Alignas(OBJECT_ALIGNMENT) Value words[2];
} DummyValue;

Value dummy_value(DummyValue *storage, Layout layout);

#endif
