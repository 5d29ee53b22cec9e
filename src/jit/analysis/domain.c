#include "jit/analysis/domain.h"

#include "base/assertions.h"
#include "compiler/stored.h"

// The layout and an example of each kind, in the order of the kinds' bits.
static const struct {
    Layout layout;
    Value example;
} kinds[] = {
    {LAYOUT_FIXNUM, TAG_FIXNUM},
    {LAYOUT_FLONUM, TAG_FLOAT},
    {LAYOUT_PAIR, TAG_PAIR},
    {LAYOUT_CLOSURE, TAG_CLOSURE},
    {0, TAG_OBJECT},
    {LAYOUT_CHARACTER, TAG_CHARACTER},
    {LAYOUT_NULL, NOTHING},
    {LAYOUT_UNDEFINED, UNDEFINED},
    {LAYOUT_BOOLEAN, FALSE},
    {LAYOUT_BOOLEAN, TRUE},
    {LAYOUT_EOF, END_OF_FILE},
    {0, ABSENT},
};

Domain of_layout(Layout layout)
{
    Kinds found = 0;
    for (size_t index = 0; index < COUNT_OF(kinds) && layout != 0; index++)
        found |= (Kinds)(kinds[index].layout == layout) << index;
    return found ? of_kinds(found) : (Domain){KIND_OBJECT, layout, 0};
}

Domain of_value(Value value)
{
    // A closure from an image gets new code at its first call, so its current code must not be
    // recorded in the domain.
    if (is_closure(value))
        return (Domain){KIND_CLOSURE, 0,
                        is_stored_code(closure_code(value)) ? 0 : as_closure(value)->code};
    if (value == TRUE || value == FALSE)
        return of_kinds(value == TRUE ? KIND_TRUE : KIND_FALSE);
    return is_marker(value) ? of_kinds(KIND_ABSENT) : of_layout(layout_of(value));
}

// The layout or code that two domains share for one kind, or zero if they differ. A domain that
// lacks the kind does not constrain the answer.
static uint64_t agreed(Kinds kind, Domain a, uint64_t of_a, Domain b, uint64_t of_b)
{
    if (!(a.kinds & kind) || !(b.kinds & kind))
        return a.kinds & kind ? of_a : of_b;
    return of_a == of_b ? of_a : 0;
}

Domain domain_union(Domain a, Domain b)
{
    return (Domain){a.kinds | b.kinds, (Layout)agreed(KIND_OBJECT, a, a.layout, b, b.layout),
                    agreed(KIND_CLOSURE, a, a.code, b, b.code)};
}

Domain domain_intersection(Domain a, Domain b)
{
    Kinds common = a.kinds & b.kinds;
    if (a.layout != 0 && b.layout != 0 && a.layout != b.layout)
        common &= ~(Kinds)KIND_OBJECT;
    if (a.code != 0 && b.code != 0 && a.code != b.code)
        common &= ~(Kinds)KIND_CLOSURE;
    return (Domain){common, common & KIND_OBJECT ? a.layout | b.layout : 0,
                    common & KIND_CLOSURE ? a.code | b.code : 0};
}

bool domain_holds(Domain whole, Domain part)
{
    Domain both = domain_union(whole, part);
    return both.kinds == whole.kinds && both.layout == whole.layout && both.code == whole.code;
}

unsigned tag_of(Kinds some)
{
    ASSERT(some != 0 && some <= EVERY_KIND);
    return (uint8_t)kinds[__builtin_ctz(some)].example;
}

Layout sole_layout(Domain domain)
{
    if (domain.kinds == KIND_OBJECT || domain.kinds == 0)
        return domain.layout;
    Layout layout = kinds[__builtin_ctz(domain.kinds)].layout;
    return layout != 0 && domain_holds(of_layout(layout), domain) ? layout : 0;
}

bool find_sole_value(Domain domain, Value *value)
{
    if (domain.kinds < KIND_NOTHING || (domain.kinds & (domain.kinds - 1)) != 0)
        return false;
    *value = kinds[__builtin_ctz(domain.kinds)].example;
    return true;
}

Value dummy_value(DummyValue *storage, Layout layout)
{
    Value example = kinds[__builtin_ctz(of_layout(layout).kinds)].example;
    *storage = (DummyValue){{make_header(SHAPE_FIXED, layout, 1), NOTHING}};
    return is_pointer(example) ? (Value)storage->words + example : example;
}
