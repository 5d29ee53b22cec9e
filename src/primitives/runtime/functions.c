// Functions and their methods.
#include "compiler/code.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "types/dispatch.h"
#include "vm/primitive.h"

static Value most_arguments(const Code *code)
{
    return code->has_rest == TRUE ? fixnum(FIXNUM_MAX)
                                  : code->required_count + code->optional_count;
}

PRIMITIVE(arity, "(%arity (method <method>) -> Integer Anything)",
          "The fewest arguments that a method takes, and the most, or nothing if there is no "
          "limit.")
{
    const Code *code = closure_code(arguments[0]);
    const Value values[] = {code->required_count,
                            code->has_rest == TRUE ? NOTHING : most_arguments(code)};
    return yield_values(thread, list_from(thread, values, COUNT_OF(values)));
}

PRIMITIVE(make_function,
          "(%make-function name is-library (fallback <function> <null>) -> Function)",
          "A function with no methods.")
{
    return function_make(thread, arguments[0], is_true(arguments[1]), arguments[2]);
}

PRIMITIVE(make_entry,
          "(%make-entry (types <pair> <null>) (method <method>) is-library -> <method-entry>)",
          "Makes a method entry, which pairs a method with the types that its parameters are "
          "specialized on.")
{
    for (Value types = arguments[0]; types != NOTHING; types = rest(types))
        if (!is_type(first(types)))
            return fail(thread, TYPE_ERROR,
                        "a parameter cannot be specialized on %v: it is no type", first(types));
    const Code *code = closure_code(arguments[1]);
    Value fewest = larger_size(code->required_count, fixnum(list_length(arguments[0])));
    return method_entry_make(thread, arguments[1], arguments[0], fewest, most_arguments(code),
                             is_true(arguments[2]));
}

// lib/boot/methods.bard names the captured variables "next method" and "for next method". The names
// here must match.
PRIMITIVE(with_next_method, "(%with-next-method (method <method>) next -> Anything)",
          "A copy of the method in which next-method calls next. Yields false if the method does "
          "not use next-method.")
{
    const Closure *method = as_closure(arguments[0]);
    const Code *code = as_code(method->code);
    Value copy = allocate_closure(thread, method->code, captured_count(code));
    bool is_mentioned = false;
    for (size_t index = 0; index < captured_count(code); index++) {
        Value name = as_array(code->captured)->elements[index];
        Value value = method->captured[index];
        if (is_symbol_named(name, "next method")) {
            value = arguments[1];
            is_mentioned = true;
        } else if (is_symbol_named(name, "for next method")) {
            value = NOTHING;
        }
        as_closure(copy)->captured[index] = value;
    }
    return is_mentioned ? copy : FALSE;
}

PRIMITIVE(add_entry, "(%add-entry! (function <function>) (entry <method-entry>) [is-new])",
          "Adds a method to a function, without the checks and bookkeeping of define method.")
{
    // A third argument says that the function is new, so no other actor can see it and the world
    // need not stop. That matters for a local function, which gets its methods each time that its
    // scope is entered.
    if (!is_alone(thread) && count < 3)
        return NEEDS_WORLD;
    function_add_method(thread, arguments[0], arguments[1]);
    return NOTHING;
}

PRIMITIVE(find_entry, "(%find-entry (function <function>) (types <pair> <null>) -> Anything)",
          "The function's method for exactly these types, or nothing.")
{
    return function_find_method(thread, arguments[0], arguments[1]);
}

PRIMITIVE(remove_entry, "(%remove-entry! (function <function>) (entry <method-entry>))",
          "Removes one of the function's methods.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    function_remove_method(thread, arguments[0], arguments[1]);
    return NOTHING;
}

PRIMITIVE(set_signatures, "(%set-signatures! (function <function>) (signatures <pair> <null>))",
          "Replaces the list of the signatures that protocols declare for the function.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    function_set_signatures(thread, arguments[0], arguments[1]);
    return NOTHING;
}

static ValueStack spread(Value list)
{
    ValueStack values = {0};
    for (; is_pair(list); list = rest(list))
        value_stack_push(&values, first(list));
    return values;
}

PRIMITIVE(candidates,
          "(%candidates (function <function>) arguments [has-declined] [excluded] -> List Boolean)",
          "Yields a list of the methods that may apply to arguments of these schemas, best first. "
          "The second value says whether the order is provisional: ruling out some of the methods "
          "could reorder the others.")
{
    ValueStack values = spread(arguments[1]);
    Candidates found =
        candidate_methods(thread, arguments[0], values.values, values.count,
                          count > 2 && is_true(arguments[2]) ? AFTER_DECLINING : ALL_METHODS,
                          count > 3 ? arguments[3] : NOTHING);
    value_stack_free(&values);
    const Value results[] = {found.entries, boolean(found.is_provisional)};
    return yield_values(thread, list_from(thread, results, COUNT_OF(results)));
}

PRIMITIVE(remember_target,
          "(%remember-target! (function <function>) arguments has-declined (target Applicable) "
          "methods epoch)",
          "Stores target in the function's dispatch cache, for arguments of these schemas. The "
          "caller passes the methods and the epoch from which it computed target. If either has "
          "changed since, nothing is cached.")
{
    if (as_function(arguments[0])->methods != arguments[4] || current_epoch(thread) != arguments[5])
        return NOTHING;
    ValueStack values = spread(arguments[1]);
    remember_target(thread, arguments[0], values.values, values.count,
                    is_true(arguments[2]) ? AFTER_DECLINING : ALL_METHODS, arguments[3]);
    value_stack_free(&values);
    return NOTHING;
}

PRIMITIVE(extend_equality, "(%extend-equality!)",
          "Records that a program has added a method to =, so that comparing instances must "
          "dispatch.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    thread->runtime->roots[ROOT_EQUALITY_EXTENDED] = TRUE;
    return NOTHING;
}

PRIMITIVE(extend_printing, "(%extend-printing!)",
          "Makes the printer ask print-object about every instance.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    thread->runtime->roots[ROOT_PRINTING_EXTENDED] = TRUE;
    return NOTHING;
}

PRIMITIVE(primitive_documentation, "(%primitive-documentation (primitive <primitive>) -> Text)",
          "The primitive's documentation string.")
{
    size_t index = fixnum_to_size(as_primitive(arguments[0])->index);
    return text_from_string(thread, thread->runtime->primitives[index]->documentation);
}
