// Checks that a kernel form is well formed, by the grammar in compiler.h. The compiler assumes that
// it is, so forms that come from images or from other processes are checked here first.
#include "compiler/module.h"
#include "compiler/stored.h"
#include "data/text/name.h"
#include "data/text/text.h"

typedef struct {
    Thread *thread;
    // A budget for the walk. A small form that shares its parts can unfold into a vast tree, and a
    // circular one never ends.
    size_t parts_left;
} Checker;

typedef bool Check(Checker *checker, Value part);

static Check is_form;

static Value part_at(Value list, size_t index)
{
    while (index-- > 0)
        list = rest(list);
    return first(list);
}

static bool all(Checker *checker, Check *check, Value list)
{
    for (; is_pair(list) && checker->parts_left > 0; list = rest(list)) {
        checker->parts_left--;
        if (!check(checker, first(list)))
            return false;
    }
    return list == NOTHING;
}

static bool is_name(MAYBE_UNUSED Checker *checker, Value part)
{
    return is_symbol(part);
}

static bool is_default(Checker *checker, Value part)
{
    return list_length(part) == 2 && is_symbol(first(part)) && is_form(checker, part_at(part, 1));
}

static bool is_definition(Checker *checker, Value part)
{
    return list_length(part) == 2 && (first(part) == NOTHING || is_symbol(first(part))) &&
           is_form(checker, part_at(part, 1));
}

static bool are_bound_names(Checker *checker, Value names)
{
    if (!is_pair(names))
        return is_symbol(names);
    if (!is_pair(first(names)))
        return all(checker, is_name, names);
    return rest(names) == NOTHING && rest(first(names)) == NOTHING &&
           is_symbol(first(first(names)));
}

static bool is_binding(Checker *checker, Value part)
{
    return list_length(part) == 2 && are_bound_names(checker, first(part)) &&
           is_form(checker, part_at(part, 1));
}

static bool is_description(Value part)
{
    return list_length(part) == 3 &&
           (is_symbol(first(part)) || first(part) == NOTHING || first(part) == TRUE) &&
           (is_text(part_at(part, 2)) || part_at(part, 2) == NOTHING);
}

static bool are_method_parts(Checker *checker, Value parts)
{
    return list_length(parts) == 5 && is_description(first(parts)) &&
           all(checker, is_name, part_at(parts, 1)) &&
           all(checker, is_default, part_at(parts, 2)) &&
           (part_at(parts, 3) == NOTHING || is_symbol(part_at(parts, 3))) &&
           is_form(checker, part_at(parts, 4));
}

static bool is_assignable(Value place)
{
    return is_symbol(place) ||
           (has_layout(place, LAYOUT_VARIABLE) && !is_library_module(as_variable(place)->module));
}

static bool is_form(Checker *checker, Value form)
{
    if (!is_pair(form))
        return true;
    if (c_stack_is_low(checker->thread))
        return false;
    Value head = first(form);
    if (!is_keyword(head))
        return all(checker, is_form, form);
    Value parts = rest(form);
    int64_t count = list_length(parts);
    if (name_is(head, "quote"))
        return count == 1;
    if (name_is(head, "method"))
        return are_method_parts(checker, parts);
    if (name_is(head, "set"))
        return count == 2 && is_assignable(first(parts)) && all(checker, is_form, rest(parts));
    if (name_is(head, "let") || name_is(head, "letrec"))
        return count == 2 &&
               all(checker, name_is(head, "let") ? is_binding : is_definition, first(parts)) &&
               all(checker, is_form, rest(parts));
    bool is_sequence = name_is(head, "begin") || (name_is(head, "if") && count % 2 == 1) ||
                       ((name_is(head, "and") || name_is(head, "or")) && count > 0);
    return is_sequence && all(checker, is_form, parts);
}

bool is_method_kernel(Thread *thread, Value form, size_t most_parts)
{
    return is_pair(form) && is_keyword(first(form)) && name_is(first(form), "method") &&
           are_method_parts(&(Checker){thread, most_parts}, rest(form));
}
