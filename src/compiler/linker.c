#include "compiler/linker.h"

#include "data/collections/list.h"
#include "data/failure.h"
#include "data/tables/hash_table.h"
#include "data/text/name.h"

// What the linker keeps about one of the library's modules.
typedef struct {
    Header header;
    Value length;
    Value public_names;
    Value exports;
    Value hooks; // a list of (variable . the name of the module that it loads, or nothing)
} Interface;

static Interface *interface_of(Value module)
{
    return object_address(as_module(module)->interface);
}

static Value finished_modules(const Thread *thread)
{
    return thread->runtime->roots[ROOT_LIBRARY_MODULES];
}

static Value make_library_module(Thread *thread, Value name)
{
    Value module = module_make(thread, name);
    as_module(module)->is_library = TRUE;
    size_t field_count = (sizeof(Interface) - sizeof(Array)) / sizeof(Value);
    as_module(module)->interface = make_array(thread, LAYOUT_INTERNAL, field_count, NOTHING);
    return module;
}

void linker_open(Thread *thread)
{
    thread->runtime->roots[ROOT_LIBRARY_MODULES] = hash_table_make(thread);
    thread->runtime->roots[ROOT_LIBRARY] =
        make_library_module(thread, symbol_named(thread, "bard"));
}

Value linker_find_module(Thread *thread, Value name)
{
    Value module = hash_table_get(thread, finished_modules(thread), name);
    return module == ABSENT ? NOTHING : module;
}

bool linker_exports(Value module, Value name)
{
    return list_holds(interface_of(module)->exports, name);
}

// Headers

static bool is_list_of_names(Value names)
{
    if (list_length(names) < 0)
        return false;
    while (names != NOTHING && is_symbol(first(names)))
        names = rest(names);
    return names == NOTHING;
}

static bool is_keyword_named(Value value, const char *name)
{
    return is_keyword(value) && name_is(value, name);
}

static bool starts_with_word(Value form, const char *word)
{
    return list_length(form) > 1 && is_symbol_named(first(form), word);
}

static Value parse_header(Thread *thread, Value header, Interface *interface)
{
    bool is_sound = starts_with_word(header, "module") && list_length(header) % 2 == 0;
    for (Value options = is_sound ? rest(rest(header)) : NOTHING; options != NOTHING;
         options = rest(rest(options))) {
        Value names = first(rest(options));
        if (is_keyword_named(first(options), "public"))
            interface->public_names = names;
        else if (is_keyword_named(first(options), "export"))
            interface->exports = names;
        else
            is_sound = false;
        is_sound = is_sound && is_list_of_names(names);
    }
    return is_sound ? header
                    : fail(thread, SYNTAX_ERROR,
                           "a file of the library must start with "
                           "(module name public: [name ...] export: [name ...])");
}

Value linker_declare_public(Thread *thread, Value header)
{
    Interface interface = {.public_names = NOTHING, .exports = NOTHING};
    if (parse_header(thread, header, &interface) == FAILURE)
        return FAILURE;
    for (Value names = interface.public_names; names != NOTHING; names = rest(names))
        module_variable(thread, library_module(thread), first(names));
    return header;
}

Value linker_begin_module(Thread *thread, Value name, Value header)
{
    Value module = make_library_module(thread, name);
    if (parse_header(thread, header, interface_of(module)) == FAILURE)
        return FAILURE;
    if (first(rest(header)) != name)
        return fail(thread, SYNTAX_ERROR, "the module in this file must be named %v", name);
    return module;
}

// Imports and hooks

static bool is_import(Value form)
{
    return list_length(form) == 4 && is_keyword_named(first(rest(rest(form))), "only") &&
           is_list_of_names(first(rest(rest(rest(form)))));
}

static Value link_import(Thread *thread, Value module, Value form)
{
    if (!is_import(form))
        return fail(thread, SYNTAX_ERROR, "expected (import module only: [name ...])");
    Value name = first(rest(form));
    Value exporter = linker_find_module(thread, name);
    if (exporter == NOTHING)
        return fail(thread, SYNTAX_ERROR, "the module %v is not loaded before this one", name);
    Value variables = as_module(module)->variables;
    for (Value names = first(rest(rest(rest(form)))); names != NOTHING; names = rest(names)) {
        if (!linker_exports(exporter, first(names)))
            return fail(thread, SYNTAX_ERROR, "%v is not exported by %v", first(names), name);
        if (hash_table_get(thread, variables, first(names)) != ABSENT)
            return fail(thread, SYNTAX_ERROR, "%v already means something here", first(names));
        hash_table_put(thread, variables, first(names),
                       module_variable(thread, exporter, first(names)));
    }
    return NOTHING;
}

// The variable's entry in its module's list of hooks, or nothing.
static Value find_hook(Value variable)
{
    Value hooks = interface_of(as_variable(variable)->module)->hooks;
    while (hooks != NOTHING && first(first(hooks)) != variable)
        hooks = rest(hooks);
    return hooks == NOTHING ? NOTHING : first(hooks);
}

void linker_declare_hook(Thread *thread, Value variable, Value provider)
{
    Interface *interface = interface_of(as_variable(variable)->module);
    store(thread, &interface->hooks,
          cons(thread, cons(thread, variable, provider), interface->hooks));
}

// `parts` are those after the words define and hook.
static Value link_hook(Thread *thread, Value module, Value parts)
{
    int64_t count = list_length(parts);
    bool is_variable = count == 2 && is_symbol(first(parts));
    bool is_procedure = is_pair(first(parts)) && is_symbol(first(first(parts)));
    bool has_provider = count == 3 && is_keyword_named(first(rest(parts)), "in");
    if (!is_variable && !(is_procedure && (count == 1 || has_provider)))
        return fail(thread, SYNTAX_ERROR,
                    "expected (define hook (name parameter ...) [in: module]) "
                    "or (define hook name value)");
    Value name = is_variable ? first(parts) : first(first(parts));
    Value variable = module_variable(thread, module, name);
    if (as_variable(variable)->module != module)
        return fail(thread, SYNTAX_ERROR, "%v is public or imported, so it cannot be a hook", name);
    linker_declare_hook(thread, variable, has_provider ? first(rest(rest(parts))) : NOTHING);
    return is_variable ? cons(thread, symbol_named(thread, "def"), parts) : NOTHING;
}

Value linker_link_form(Thread *thread, Value module, Value form)
{
    if (starts_with_word(form, "import"))
        return link_import(thread, module, form);
    if (starts_with_word(form, "define") && starts_with_word(rest(form), "hook"))
        return link_hook(thread, module, rest(rest(form)));
    return form;
}

Value linker_hook_provider(Value variable)
{
    Value hook = is_library_module(as_variable(variable)->module) ? find_hook(variable) : NOTHING;
    return hook == NOTHING ? NOTHING : rest(hook);
}

// Checks

Value linker_definable(Thread *thread, Value module, Value variable)
{
    const Variable *fields = as_variable(variable);
    if (is_internal_name(fields->name)) {
        // A primitive is bound from the start, and may get further methods.
        if (fields->module == module)
            return fail(thread, SYNTAX_ERROR, "%v starts with %%, but C does not declare it",
                        fields->name);
    } else if (fields->module == library_module(thread)) {
        if (!list_holds(interface_of(module)->public_names, fields->name))
            return fail(thread, SYNTAX_ERROR,
                        "%v is a public name: list it under public: in the header, or choose "
                        "another",
                        fields->name);
    } else if (fields->module != module && find_hook(variable) == NOTHING) {
        return fail(thread, SYNTAX_ERROR, "%v belongs to %v, which does not declare it a hook",
                    fields->name, as_module(fields->module)->name);
    }
    return variable;
}

// A variable that the module itself has made, and that is neither bound nor a hook; or nothing.
static Value find_undefined(Value module)
{
    const HashStorage *storage = hash_storage(as_hash_table(as_module(module)->variables));
    for (int64_t index = fixnum_value(storage->start); index < fixnum_value(storage->end);
         index++) {
        const HashEntry *entry = &storage->entries[index];
        if (entry->key != ABSENT && as_variable(entry->value)->module == module &&
            as_variable(entry->value)->value == ABSENT && find_hook(entry->value) == NOTHING)
            return entry->value;
    }
    return NOTHING;
}

Value linker_end_module(Thread *thread, Value module)
{
    for (Value names = interface_of(module)->exports; names != NOTHING; names = rest(names))
        if (as_variable(module_variable(thread, module, first(names)))->module != module)
            return fail(thread, SYNTAX_ERROR, "%v is exported, but is public or imported",
                        first(names));
    Value undefined = find_undefined(module);
    if (undefined != NOTHING)
        return fail(thread, UNBOUND_ERROR, "%v is not defined in this file, imported or public",
                    as_variable(undefined)->name);
    return hash_table_put(thread, finished_modules(thread), as_module(module)->name, module);
}

Value linker_check_complete(Thread *thread, Value module)
{
    for (Value names = interface_of(module)->public_names; names != NOTHING; names = rest(names))
        if (module_lookup(thread, module, first(names)) == ABSENT)
            return fail(thread, UNBOUND_ERROR, "%v is listed as public, but nothing defines it",
                        first(names));
    for (Value hooks = interface_of(module)->hooks; hooks != NOTHING; hooks = rest(hooks)) {
        const Variable *hook = as_variable(first(first(hooks)));
        if (hook->value == ABSENT)
            return fail(thread, UNBOUND_ERROR, "%v is a hook that no module defines", hook->name);
    }
    return module;
}
