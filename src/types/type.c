#include "types/type.h"

#include "data/failure.h"
#include "data/number.h"
#include "data/text.h"

_Static_assert(offsetof(Schema, classes) == offsetof(Type, classes) &&
                   offsetof(Schema, is_library) == offsetof(Type, is_library),
               "a schema starts as every type does");

bool is_type(Value value)
{
    Layout layout = layout_of(value);
    return layout == LAYOUT_SCHEMA || layout == LAYOUT_CLASS || layout == LAYOUT_CATEGORY ||
           layout == LAYOUT_SINGLETON;
}

static void *make_type(Thread *thread, Layout layout, size_t size, Value name, bool is_library)
{
    Type *type = make_fixed(thread, layout, size);
    type->name = name;
    type->is_library = boolean(is_library);
    return type;
}

Value class_make(Thread *thread, Value name, bool is_library)
{
    Class *class = make_type(thread, LAYOUT_CLASS, sizeof(Class), name, is_library);
    class->shipped = fixnum(0);
    return object_value(class);
}

Value category_make(Thread *thread, Value name, bool is_library, Value base, Value criterion)
{
    Category *category = make_type(thread, LAYOUT_CATEGORY, sizeof(Category), name, is_library);
    category->base = base;
    category->criterion = criterion;
    return object_value(category);
}

Value singleton_make(Thread *thread, Value value)
{
    // It counts as a program's type if its value is one, or an instance of one.
    Value owner = is_type(value) ? value : schema_of(thread, value);
    Singleton *singleton = make_type(thread, LAYOUT_SINGLETON, sizeof(Singleton), NOTHING,
                                     as_type(owner)->is_library == TRUE);
    singleton->value = value;
    return object_value(singleton);
}

static bool contains(Value list, Value element)
{
    while (list != NOTHING && first(list) != element)
        list = rest(list);
    return list != NOTHING;
}

static void push(Thread *thread, Value *list, Value element)
{
    store(thread, list, cons(thread, element, *list));
}

static void relate(Thread *thread, Value class, Value descendant)
{
    if (contains(as_type(descendant)->classes, class))
        return;
    push(thread, &as_type(descendant)->classes, class);
    push(thread, &as_class(class)->descendants, descendant);
    if (has_layout(descendant, LAYOUT_CATEGORY))
        push(thread, &as_class(class)->categories, descendant);
}

// Whether finding out if a value is of `type` could involve asking if it is of `class`.
static bool depends_on(Value type, Value class)
{
    while (has_layout(type, LAYOUT_CATEGORY))
        type = as_category(type)->base;
    if (type == class || contains(as_type(class)->classes, type))
        return true;
    if (has_layout(type, LAYOUT_CLASS))
        for (Value each = as_class(type)->categories; each != NOTHING; each = rest(each))
            if (depends_on(first(each), class))
                return true;
    return false;
}

Value class_add_member(Thread *thread, Value class, Value member)
{
    if (class == anything(thread))
        return NOTHING;
    if (member == anything(thread) || depends_on(member, class))
        return fail(thread, TYPE_ERROR, "%v cannot be a member of %v: that would make a cycle",
                    member, class);
    if (contains(as_type(member)->classes, class) && contains(as_class(class)->members, member))
        return NOTHING;
    push(thread, &as_class(class)->members, member);

    Value below = has_layout(member, LAYOUT_CLASS) ? as_class(member)->descendants : NOTHING;
    below = cons(thread, member, below);
    for (Value above = cons(thread, class, as_type(class)->classes); above != NOTHING;
         above = rest(above))
        for (Value each = below; each != NOTHING; each = rest(each))
            relate(thread, first(above), first(each));
    advance_epoch(thread);
    return NOTHING;
}

bool is_subtype(const Thread *thread, Value type, Value other)
{
    for (;; type = as_category(type)->base) {
        if (type == other || other == anything(thread) || contains(as_type(type)->classes, other))
            return true;
        if (!has_layout(type, LAYOUT_CATEGORY))
            return false;
    }
}

Verdict type_admits_schema(const Thread *thread, Value type, Value schema)
{
    if (is_subtype(thread, schema, type))
        return ALWAYS;
    switch (layout_of(type)) {
    case LAYOUT_SINGLETON:
        return schema_of(thread, as_singleton(type)->value) == schema ? MAYBE : NEVER;
    case LAYOUT_CATEGORY:
        return type_admits_schema(thread, as_category(type)->base, schema) == NEVER ? NEVER : MAYBE;
    case LAYOUT_CLASS:
        for (Value each = as_class(type)->categories; each != NOTHING; each = rest(each))
            if (type_admits_schema(thread, first(each), schema) != NEVER)
                return MAYBE;
        return NEVER;
    default:
        return NEVER;
    }
}

Verdict type_admits_value(Thread *thread, Value type, Value value)
{
    if (has_layout(type, LAYOUT_SINGLETON))
        return singleton_matches(thread, type, value) ? ALWAYS : NEVER;
    return type_admits_schema(thread, type, schema_of(thread, value));
}

bool singleton_matches(Thread *thread, Value singleton, Value value)
{
    Value wanted = as_singleton(singleton)->value;
    if (wanted == value)
        return true;
    if (is_text(wanted))
        return is_text(value) && text_equal(wanted, value);
    return is_number(wanted) && layout_of(wanted) == layout_of(value) &&
           number_equal(thread, wanted, value);
}

bool is_same_type(Thread *thread, Value a, Value b)
{
    return a == b || (has_layout(a, LAYOUT_SINGLETON) && has_layout(b, LAYOUT_SINGLETON) &&
                      singleton_matches(thread, a, as_singleton(b)->value));
}
