// Making types, keeping class membership transitively closed, and testing subtypes.
#include "types/type.h"

#include "data/collections/list.h"
#include "data/numbers/number.h"
#include "data/text/text.h"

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
    return object_value(make_type(thread, LAYOUT_CLASS, sizeof(Class), name, is_library));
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
    // A singleton counts as a program's type if its value is a type that the program defined, or an
    // instance of such a type.
    Value owner = is_type(value) ? value : schema_of(thread, value);
    Singleton *singleton = make_type(thread, LAYOUT_SINGLETON, sizeof(Singleton), NOTHING,
                                     as_type(owner)->is_library == TRUE);
    singleton->value = value;
    return object_value(singleton);
}

static void push(Thread *thread, Value *list, Value element)
{
    store(thread, list, cons(thread, element, *list));
}

// Records, in both types, that `descendant` is a direct or indirect member of `class`.
static void relate(Thread *thread, Value class, Value descendant)
{
    ASSERT(has_layout(class, LAYOUT_CLASS) && is_type(descendant));
    if (list_holds(as_type(descendant)->classes, class))
        return;
    push(thread, &as_type(descendant)->classes, class);
    if (thread->runtime->roots[ROOT_LIBRARY_IS_BUILT] != TRUE)
        store(thread, &as_type(descendant)->shipped_classes, as_type(descendant)->classes);
    push(thread, &as_class(class)->descendants, descendant);
    if (has_layout(descendant, LAYOUT_CATEGORY))
        push(thread, &as_class(class)->categories, descendant);
}

bool type_depends_on(Value type, Value other)
{
    while (type != other && has_layout(type, LAYOUT_CATEGORY))
        type = as_category(type)->base;
    if (type == other || list_holds(as_type(other)->classes, type))
        return true;
    if (has_layout(type, LAYOUT_CLASS))
        for (Value each = as_class(type)->categories; each != NOTHING; each = rest(each))
            if (type_depends_on(first(each), other))
                return true;
    return false;
}

void class_add_member(Thread *thread, Value class, Value member)
{
    if (class == anything(thread) || (list_holds(as_type(member)->classes, class) &&
                                      list_holds(as_class(class)->members, member)))
        return;
    push(thread, &as_class(class)->members, member);

    // The member and its descendants join the class and every class that holds it.
    Value below = has_layout(member, LAYOUT_CLASS) ? as_class(member)->descendants : NOTHING;
    below = cons(thread, member, below);
    for (Value above = cons(thread, class, as_type(class)->classes); above != NOTHING;
         above = rest(above))
        for (Value each = below; each != NOTHING; each = rest(each))
            relate(thread, first(above), first(each));
    advance_epoch(thread);
}

// The list is copied, not changed, because Bard code may be holding it.
static void drop(Thread *thread, Value *list, Value element)
{
    ListBuilder kept = EMPTY_LIST_BUILDER;
    for (Value each = *list; each != NOTHING; each = rest(each))
        if (first(each) != element)
            list_add(thread, &kept, first(each));
    store(thread, list, list_finish(&kept, NOTHING));
}

// Removes `descendant` from the class unless it is a direct member or belongs to one. Returns
// whether it was removed.
static bool unrelate_if_unfounded(Thread *thread, Value class, Value descendant)
{
    Value classes = as_type(descendant)->classes;
    if (!list_holds(classes, class))
        return false;
    for (Value each = as_class(class)->members; each != NOTHING; each = rest(each))
        if (first(each) == descendant || list_holds(classes, first(each)))
            return false;
    drop(thread, &as_type(descendant)->classes, class);
    drop(thread, &as_class(class)->descendants, descendant);
    drop(thread, &as_class(class)->categories, descendant);
    return true;
}

void class_remove_member(Thread *thread, Value class, Value member)
{
    if (!list_holds(as_class(class)->members, member))
        return;
    drop(thread, &as_class(class)->members, member);

    Value below = has_layout(member, LAYOUT_CLASS) ? as_class(member)->descendants : NOTHING;
    below = cons(thread, member, below);
    Value classes = cons(thread, class, as_type(class)->classes);
    // Removing a type from one class may leave it with no path to a class further up, so repeat
    // until nothing changes.
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (Value above = classes; above != NOTHING; above = rest(above))
            for (Value each = below; each != NOTHING; each = rest(each))
                has_changed =
                    unrelate_if_unfounded(thread, first(above), first(each)) || has_changed;
    }
    advance_epoch(thread);
}

bool is_subtype(const Thread *thread, Value type, Value other)
{
    for (;; type = as_category(type)->base) {
        if (type == other || other == anything(thread) || list_holds(as_type(type)->classes, other))
            return true;
        if (!has_layout(type, LAYOUT_CATEGORY))
            return false;
    }
}

bool is_shipped_subtype(const Thread *thread, Value type, Value other)
{
    return type == other || other == anything(thread) ||
           list_holds(as_type(type)->shipped_classes, other);
}

Verdict type_admits_schema(const Thread *thread, Value type, Value schema)
{
    ASSERT(is_type(type) && has_layout(schema, LAYOUT_SCHEMA));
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
