#include "builder/checks.h"

#include "builder/errors.h"
#include "compiler/module.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "vm/fields.h"

static bool is_field_primitive(Value form)
{
    return is_symbol_named(form, "%field") || is_symbol_named(form, "%set-field!");
}

static void check_field_call(Thread *thread, Value call, FileLine place)
{
    Value name = list_length(call) > 2 ? first(rest(rest(call))) : NOTHING;
    if (is_field_name(thread, name))
        return;
    if (is_keyword(name))
        fail(thread, SYNTAX_ERROR, "%v is not a field that src/vm/fields.c declares", name);
    else
        fail(thread, SYNTAX_ERROR, "%v needs a literal keyword for the field", first(call));
    exit_for_failure(thread, place);
}

// `within` is the innermost list around the form that has a position.
static void check_form(Thread *thread, const char *path, Value form, Value within)
{
    if (position_of(form).source != NOTHING)
        within = form;
    if (is_pair(form) && is_field_primitive(first(form)) && !is_bracketed(form)) {
        check_field_call(thread, form, line_of_form(path, within));
        form = rest(form);
    }
    for (; is_pair(form); form = rest(form))
        check_form(thread, path, first(form), within);
    if (has_keys(form)) {
        for (TableCursor entry = {0}; table_next(form, &entry);) {
            check_form(thread, path, entry.key, within);
            check_form(thread, path, entry.value, within);
        }
    } else if (is_field_primitive(form)) {
        fail(thread, SYNTAX_ERROR, "%v must be called directly, so that its field can be checked",
             form);
        exit_for_failure(thread, line_of_form(path, within));
    }
}

void check_field_names(Thread *thread, const char *path, Value forms)
{
    check_form(thread, path, forms, NOTHING);
}

// The Makefile gathers these from the sources in src/jit.
static const struct {
    FileLine place;
    const char *name;
} native_compiler_names[] = {
#include "native_compiler_names.h"
};

void check_native_compiler_names(Thread *thread)
{
    for (size_t index = 0; index < COUNT_OF(native_compiler_names); index++) {
        Value name = symbol_named(thread, native_compiler_names[index].name);
        if (has_layout(module_lookup(thread, library_module(thread), name), LAYOUT_FUNCTION))
            continue;
        fail(thread, UNBOUND_ERROR, "%v is no function of the library", name);
        exit_for_failure(thread, native_compiler_names[index].place);
    }
}
