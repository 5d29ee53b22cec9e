// Modules and their variables.
#include "data/text/name.h"
#include "data/text/text.h"
#include "vm/primitive.h"
#include "vm/variable.h"

PRIMITIVE(library, "(%library -> <module>)", "The library's public module, bard.")
{
    return library_module(thread);
}

PRIMITIVE(make_module, "(%make-module (name <symbol>) -> <module>)", "A new, empty module.")
{
    return module_make(thread, arguments[0]);
}

PRIMITIVE(trust_module, "(%trust-module! (module <module>))",
          "Lets a module see the library's internal names.")
{
    set_header_flag(arguments[0], true);
    return NOTHING;
}

PRIMITIVE(variable, "(%variable (module <module>) (name <symbol>) -> <variable>)",
          "The module's variable of that name, made if need be.")
{
    return module_variable(thread, arguments[0], arguments[1]);
}

PRIMITIVE(is_bound, "(%bound? (variable <variable>) -> Boolean)",
          "Whether the variable has a value.")
{
    return boolean(load(&as_variable(arguments[0])->value) != ABSENT);
}

PRIMITIVE(value_of, "(%value (variable <variable>) -> Anything)",
          "The variable's value, or nothing if it is unbound.")
{
    Value value = load(&as_variable(arguments[0])->value);
    return value == ABSENT ? NOTHING : value;
}

PRIMITIVE(define, "(%define! (variable <variable>) value is-mutable -> Anything)",
          "Defines the variable in its module, and yields the value.")
{
    if (is_true(arguments[2]) && is_plainly_assignable(arguments[0]))
        return assign_variable(thread, arguments[0], arguments[1]);
    if (!is_alone(thread))
        return NEEDS_WORLD;
    define_variable(thread, arguments[0], arguments[1], is_true(arguments[2]));
    return arguments[1];
}

PRIMITIVE(unbind, "(%unbind! (variable <variable>))",
          "Makes the variable unbound, and no longer an alias. Its own aliases become unbound too.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    define_variable(thread, arguments[0], ABSENT, true);
    as_variable(arguments[0])->is_assignable = FALSE;
    return NOTHING;
}

PRIMITIVE(assign_variable, "(%assign-variable! (variable <variable>) value -> Anything)",
          "Assigns the variable, as set! does.")
{
    return assign_variable(thread, arguments[0], arguments[1]);
}

PRIMITIVE(alias, "(%alias! (variable <variable>) (origin <variable>) -> Boolean)",
          "Makes the variable an alias of origin, so that it tracks that variable's value. Yields "
          "true.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    alias_variable(thread, arguments[0], arguments[1]);
    return TRUE;
}

PRIMITIVE(is_qualified, "(%qualified? form -> Boolean)",
          "Whether the form is a symbol with a colon inside.")
{
    if (!is_symbol(arguments[0]))
        return FALSE;
    Value text = name_text(arguments[0]);
    const char *colon = memchr(text_bytes(text), ':', text_size(text));
    return boolean(colon && colon != text_bytes(text));
}

PRIMITIVE(is_internal, "(%internal? (name Name) -> Boolean)",
          "Whether the name is internal to the library, and so hidden from programs.")
{
    return boolean(is_internal_name(arguments[0]));
}

static Value intern_text(Thread *thread, Layout layout, Value name)
{
    Value text = is_text(name) ? name : name_text(name);
    return intern(thread, layout, text_bytes(text), text_size(text));
}

PRIMITIVE(to_symbol, "(%symbol (name Name Text) -> Symbol)", "The symbol with this spelling.")
{
    return intern_text(thread, LAYOUT_SYMBOL, arguments[0]);
}

PRIMITIVE(to_keyword, "(%keyword (name Name Text) -> Keyword)", "The keyword with this spelling.")
{
    return intern_text(thread, LAYOUT_KEYWORD, arguments[0]);
}
