#include "vm/install.h"

#include "compiler/linker.h"
#include "compiler/operands.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "syntax/reader.h"
#include "syntax/source.h"
#include "types/function.h"
#include "types/type.h"
#include "vm/control.h"
#include "vm/fields.h"
#include "vm/hooks.h"
#include "vm/primitive.h"
#include "vm/variable.h"

// The schemas of the runtime's own objects are not public, so the library imports them.
static const char runtime_header[] =
    "(module bard.runtime export: [<code> <internal> <macro> <message> <method-entry> <reader> "
    "<slot> <source> <variable>])";

static Value read_string(Thread *thread, const char *string)
{
    Value text = text_from_string(thread, string);
    return reader_next(thread, reader_make(thread, source_make(thread, text, text)));
}

static Value install_types(Thread *thread, Value types)
{
    Value header = read_string(thread, runtime_header);
    Value runtime = linker_begin_module(thread, first(rest(header)), header);
    for (; types != NOTHING; types = rest(types)) {
        Value name = as_type(first(types))->name;
        Value module = linker_exports(runtime, name) ? runtime : library_module(thread);
        define_variable(thread, module_variable(thread, module, name), first(types), false);
    }
    return linker_end_module(thread, runtime);
}

// The built-in layouts that a type's name stands for in a signature, or none if it names no type.
static LayoutSet layouts_named(Thread *thread, Value name)
{
    // In a signature, these three names stand for fewer types than the classes Number, Name and
    // Applicable hold. For example, a primitive that takes an Applicable means a procedure, not a
    // map.
    if (name_is(name, "Real"))
        return layouts_named(thread, symbol_named(thread, "Number")) & ~layout_bit(LAYOUT_COMPLEX);
    if (name_is(name, "Name"))
        return layout_bit(LAYOUT_SYMBOL) | layout_bit(LAYOUT_KEYWORD);
    if (name_is(name, "Applicable"))
        return layout_bit(LAYOUT_FUNCTION) | layout_bit(LAYOUT_CLOSURE) |
               layout_bit(LAYOUT_PRIMITIVE);
    Value runtime = linker_find_module(thread, symbol_named(thread, "bard.runtime"));
    Value type = module_lookup(thread, runtime, name);
    if (type == anything(thread))
        return EVERY_LAYOUT;
    return is_type(type) ? built_in_layouts_of(thread, type) : 0;
}

static LayoutSet layouts_of_parameter(Thread *thread, Value parameter)
{
    if (!is_pair(parameter) || rest(parameter) == NOTHING)
        return EVERY_LAYOUT;
    LayoutSet layouts = 0;
    for (Value names = rest(parameter); names != NOTHING; names = rest(names)) {
        LayoutSet named = is_symbol(first(names)) ? layouts_named(thread, first(names)) : 0;
        if (named == 0)
            return 0;
        layouts |= named;
    }
    return layouts;
}

static Value make_primitive(Thread *thread, size_t index, Value signature)
{
    size_t field_count = (sizeof(Primitive) - sizeof(Array)) / sizeof(Value);
    Primitive *primitive =
        as_primitive(make_array(thread, LAYOUT_PRIMITIVE,
                                field_count + (size_t)list_length(signature), fixnum(0)));
    primitive->index = size_to_fixnum(index);
    primitive->name = first(signature);
    primitive->signature = signature;
    size_t count = 0;
    bool repeats = false;
    for (Value each = rest(signature); each != NOTHING && !is_symbol_named(first(each), "->");
         each = rest(each)) {
        if (is_symbol_named(first(each), "&")) {
            repeats = true;
            continue;
        }
        LayoutSet layouts = layouts_of_parameter(thread, first(each));
        if (layouts == 0)
            return fail(thread, SYNTAX_ERROR, "a type in %v is not built in", signature);
        primitive->last_check = size_to_fixnum(count);
        primitive->checks[count++] = size_to_fixnum(layouts);
        primitive->fewest += fixnum(!repeats && !is_bracketed(first(each)));
    }
    primitive->most = repeats ? fixnum(FIXNUM_MAX) : size_to_fixnum(count);
    return object_value(primitive);
}

static Value install_primitive(Thread *thread, size_t index)
{
    Value signature = read_string(thread, thread->runtime->primitives[index]->signature);
    Value primitive = signature == FAILURE ? FAILURE : make_primitive(thread, index, signature);
    if (primitive == FAILURE)
        return FAILURE;
    Primitive *fields = as_primitive(primitive);
    Value variable = module_variable(thread, library_module(thread), fields->name);
    if (as_variable(variable)->value != ABSENT)
        return fail(thread, SYNTAX_ERROR, "two primitives are named %v", fields->name);
    fields->function = function_make(thread, fields->name, true, NOTHING);
    function_add_method(thread, fields->function,
                        method_entry_make(thread, primitive, NOTHING, fields->fewest, fields->most,
                                          true));
    define_variable(thread, variable, fields->function, false);
    return primitive;
}

static void install_intrinsics(Thread *thread)
{
    Value table = make_array(thread, LAYOUT_INTERNAL, 2 * (size_t)INTRINSIC_COUNT, NOTHING);
    for (size_t intrinsic = INTRINSIC_NONE + 1; intrinsic < INTRINSIC_COUNT; intrinsic++) {
        Value variable = library_variable(thread, intrinsic_names[intrinsic]);
        Value function = as_variable(variable)->value;
        as_variable(variable)->intrinsic = size_to_fixnum(intrinsic);
        as_array(table)->elements[2 * intrinsic] = variable;
        if (function != ABSENT)
            as_array(table)->elements[2 * intrinsic + 1] = as_function(function)->direct;
    }
    thread->runtime->roots[ROOT_INTRINSICS] = table;
}

static void install_hooks(Thread *thread)
{
    const Value variables[] = {
#define HOOK(identifier, name) library_variable(thread, name),
        HOOKS(HOOK)
#undef HOOK
    };
    for (size_t index = 0; index < HOOK_COUNT; index++)
        linker_declare_hook(thread, variables[index], NOTHING);
    thread->runtime->roots[ROOT_HOOKS] = array_from(thread, LAYOUT_INTERNAL, variables, HOOK_COUNT);
}

Value install_library(Thread *thread)
{
    thread->runtime->roots[ROOT_EQUALITY_EXTENDED] = FALSE;
    Value types = install_built_in_types(thread);
    linker_open(thread);
    if (install_types(thread, types) == FAILURE)
        return FAILURE;
    for (size_t index = 0; thread->runtime->primitives[index]; index++)
        if (install_primitive(thread, index) == FAILURE)
            return FAILURE;
    install_control_procedures(thread);
    install_intrinsics(thread);
    install_hooks(thread);
    install_fields(thread);
    return library_module(thread);
}
