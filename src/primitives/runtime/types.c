// Types, and membership of classes.
#include "types/type.h"
#include "vm/primitive.h"

// Converts a Verdict for Bard code: ALWAYS is true, NEVER is false, and MAYBE is nothing.
static Value verdict_value(Verdict verdict)
{
    return verdict == MAYBE ? NOTHING : boolean(verdict == ALWAYS);
}

PRIMITIVE(type, "(type value -> <schema>)",
          "The schema of value.\n"
          "  (type 2/3) ;=> <ratio>")
{
    return schema_of(thread, arguments[0]);
}

PRIMITIVE(is_instance_of, "(instance? value (type Type) -> Boolean)",
          "Whether value is of a schema, class, category or singleton.\n"
          "  (instance? \"abc\" List) ;=> true")
{
    Verdict verdict = type_admits_value(thread, arguments[1], arguments[0]);
    return verdict == MAYBE ? DECLINED : boolean(verdict == ALWAYS);
}

PRIMITIVE(singleton, "(singleton value -> <singleton>)",
          "The type whose only member is value. Numbers, characters and text match it by value, "
          "and all else by identity.\n"
          "  (instance? 3 (singleton 3)) ;=> true")
{
    return singleton_make(thread, arguments[0]);
}

PRIMITIVE(admits, "(%admits (type Type) (schema <schema>) -> Anything)",
          "Whether values of the schema belong to the type: true if all do, false if none does, "
          "or nothing if that depends on the value.")
{
    return verdict_value(type_admits_schema(thread, arguments[0], arguments[1]));
}

PRIMITIVE(is_subtype, "(%subtype? (type Type) (other Type) -> Boolean)",
          "Whether every value of type is known to belong to other as well.")
{
    return boolean(is_subtype(thread, arguments[0], arguments[1]));
}

PRIMITIVE(make_class, "(%make-class (name <symbol>) is-library -> <class>)", "A new, empty class.")
{
    return class_make(thread, arguments[0], is_true(arguments[1]));
}

PRIMITIVE(make_category, "(%make-category name is-library (base Type) criterion -> <class>)",
          "A new category.")
{
    return category_make(thread, arguments[0], is_true(arguments[1]), arguments[2], arguments[3]);
}

PRIMITIVE(is_category, "(%category? value -> Boolean)", "Whether the value is a category.")
{
    return boolean(has_layout(arguments[0], LAYOUT_CATEGORY));
}

PRIMITIVE(redefine_category, "(%redefine-category! (category <class>) (base Type) criterion)",
          "Replaces a category's base type and criterion.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    if (type_depends_on(arguments[1], arguments[0]))
        return fail(thread, TYPE_ERROR, "%v cannot be the base of %v: that would make a cycle",
                    arguments[1], arguments[0]);
    store(thread, &as_category(arguments[0])->base, arguments[1]);
    store(thread, &as_category(arguments[0])->criterion, arguments[2]);
    advance_epoch(thread);
    return NOTHING;
}

PRIMITIVE(is_shipped_member, "(%shipped-member? (type Type) (class <class>) -> Boolean)",
          "Whether the type was in the class before any program ran.")
{
    return boolean(is_shipped_subtype(thread, arguments[0], arguments[1]));
}

PRIMITIVE(may_hold, "(%may-hold? (class <class>) (member <schema> <class>) -> Boolean)",
          "Whether member could be added to the class without making a cycle.")
{
    return boolean(arguments[1] != anything(thread) &&
                   !type_depends_on(arguments[1], arguments[0]));
}

PRIMITIVE(add_member, "(%add-member! (class <class>) (member <schema> <class>))",
          "Makes a type a member of a class. The class must not be a category.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    // The library has checked for a cycle already, but another actor may have added a member since.
    if (type_depends_on(arguments[1], arguments[0]))
        return fail(thread, TYPE_ERROR, "%v cannot be a member of %v: that would make a cycle",
                    arguments[1], arguments[0]);
    class_add_member(thread, arguments[0], arguments[1]);
    return NOTHING;
}

PRIMITIVE(remove_member, "(%remove-member! (class <class>) (member <schema> <class>))",
          "Removes a type from a class's direct members, if it is one. The class must not be a "
          "category.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    class_remove_member(thread, arguments[0], arguments[1]);
    return NOTHING;
}

PRIMITIVE(epoch, "(%epoch -> Integer)",
          "The dispatch epoch: a counter that advances whenever a type or a library function "
          "changes.")
{
    return current_epoch(thread);
}
