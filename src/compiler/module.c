// Finding a module's variables by name, and making them on first mention.
#include "compiler/module.h"

#include "compiler/code.h"
#include "data/tables/hash_table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/world.h"

Value module_make(Thread *thread, Value name)
{
    Module *module = make_fixed(thread, LAYOUT_MODULE, sizeof(Module));
    module->name = name;
    module->variables = hash_table_make(thread);
    module->is_library = FALSE;
    return object_value(module);
}

bool is_internal_name(Value name)
{
    Value text = name_text(name);
    return text_size(text) > 0 && text_bytes(text)[0] == '%';
}

// The library's variable that a module sees under this name, or ABSENT.
static Value public_variable(Thread *thread, Value module, Value name)
{
    Value variable = hash_table_get(thread, as_module(library_module(thread))->variables, name);
    if (variable == ABSENT)
        return ABSENT;
    bool is_bound = as_variable(variable)->value != ABSENT;
    // While the library is being built, it sees the names that it has yet to define.
    if (is_library_module(module))
        return is_bound || thread->runtime->roots[ROOT_LIBRARY_IS_BUILT] != TRUE ? variable
                                                                                 : ABSENT;
    bool is_public = is_bound && (!is_internal_name(name) || (header_of(module) & HEADER_FLAG));
    return is_public ? variable : ABSENT;
}

Value variable_make(Thread *thread, Value module, Value name)
{
    Variable *variable = make_fixed(thread, LAYOUT_VARIABLE, sizeof(Variable));
    variable->value = ABSENT;
    variable->changes = fixnum(0);
    variable->name = name;
    variable->module = module;
    variable->is_assignable = variable->is_immutable = variable->is_inlined = FALSE;
    variable->intrinsic = fixnum(INTRINSIC_NONE);
    return object_value(variable);
}

static Value find_or_make(Thread *thread, Value module, Value name)
{
    Value found = hash_table_get(thread, as_module(module)->variables, name);
    if (found != ABSENT)
        return found;
    Value origin = public_variable(thread, module, name);
    if (origin != ABSENT && is_library_module(module))
        return origin;
    Variable *variable = as_variable(variable_make(thread, module, name));
    if (origin != ABSENT) {
        variable->origin = origin;
        variable->value = as_variable(origin)->value;
        variable->intrinsic = as_variable(origin)->intrinsic;
    }
    hash_table_put(thread, as_module(module)->variables, name, object_value(variable));
    return object_value(variable);
}

Value module_variable(Thread *thread, Value module, Value name)
{
    shared_lock(thread, &thread->runtime->definitions);
    Value variable = find_or_make(thread, module, name);
    shared_unlock(thread, &thread->runtime->definitions);
    return variable;
}

Value module_lookup(Thread *thread, Value module, Value name)
{
    Value variable = hash_table_get(thread, as_module(module)->variables, name);
    if (variable == ABSENT)
        variable = public_variable(thread, module, name);
    return variable == ABSENT ? ABSENT : load(&as_variable(variable)->value);
}

Value library_variable(Thread *thread, const char *name)
{
    return module_variable(thread, library_module(thread), symbol_named(thread, name));
}
