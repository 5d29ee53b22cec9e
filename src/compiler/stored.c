// Stored code passes through three states: made (no form yet), completed (its form checked), and
// compiled (`compiled` holds the real code).
#include "compiler/stored.h"

#include "compiler/compiler.h"
#include "data/failure.h"
#include "data/text/name.h"

Value stored_code_make(Thread *thread, Value boxes)
{
    int64_t count = list_length(boxes);
    if (count < 0 || count > FIXED_WORDS_MAX - 2)
        return fail(thread, LIMIT_ERROR, "a method uses too many outer variables");
    Code *code = code_make(thread, NULL, 0, 0, 0);
    code->arity = fixnum(-1);
    code->compiled = FALSE;
    code->captured = make_array(thread, LAYOUT_INTERNAL, (size_t)count, NOTHING);
    for (Value *name = as_array(code->captured)->elements; boxes != NOTHING; boxes = rest(boxes))
        *name++ = is_true(first(boxes)) ? cons(thread, NOTHING, NOTHING) : NOTHING;
    return object_value(code);
}

static bool name_captured(Thread *thread, Code *code, Value names)
{
    if (list_length(names) != (int64_t)captured_count(code))
        return false;
    for (size_t index = 0; names != NOTHING; names = rest(names), index++) {
        if (!is_symbol(first(names)))
            return false;
        store(thread, &as_array(code->captured)->elements[index],
              captures_box(code, index) ? cons(thread, first(names), NOTHING) : first(names));
    }
    return true;
}

bool stored_code_complete(Thread *thread, Value code, Value form, Value module, Value own_name,
                          Value names, size_t most_parts)
{
    Code *fields = as_code(code);
    if (fields->compiled != FALSE || !is_method_kernel(thread, form, most_parts) ||
        (own_name != NOTHING && !is_symbol(own_name)) || !name_captured(thread, fields, names))
        return false;
    Value description = first(rest(form));
    Value parameters = rest(rest(form));
    fields->required_count = fixnum(list_length(first(parameters)));
    fields->optional_count = fixnum(list_length(first(rest(parameters))));
    fields->has_rest = boolean(first(rest(rest(parameters))) != NOTHING);
    store(thread, &fields->name, first(description));
    store(thread, &fields->parameters, first(rest(description)));
    store(thread, &fields->documentation, first(rest(rest(description))));
    store(thread, &fields->module, module);
    store(thread, &fields->own_name, own_name);
    store(thread, &fields->form, form);
    return true;
}

// Actors may race to compile the same code. A running frame finds its code through its closure, so
// the closure must change only once: the first result wins, and the others are dropped.
Value compile_stored(Thread *thread, Value closure)
{
    Value stored = load(&as_closure(closure)->code);
    Code *fields = as_code(stored);
    if (!is_stored_code(fields))
        return closure;
    if (fields->form == NOTHING)
        return fail(thread, SERIALIZATION_ERROR, "this method came without its code");
    if (load(&fields->compiled) == FALSE) {
        Value code = compile_closed(thread, fields->form, fields->module, fields->own_name,
                                    fields->captured);
        if (code == FAILURE)
            return FAILURE;
        replace(thread, &fields->compiled, FALSE, code);
    }
    ASSERT(has_layout(load(&fields->compiled), LAYOUT_CODE));
    replace(thread, &as_closure(closure)->code, stored, load(&fields->compiled));
    return closure;
}
