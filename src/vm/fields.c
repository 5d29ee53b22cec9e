#include "vm/fields.h"

#include "compiler/code.h"
#include "compiler/module.h"
#include "data/collections/list.h"
#include "data/text/name.h"
#include "types/function.h"
#include "types/schema.h"
#include "types/type.h"

#define FIELD(layout, Struct, member, name)             \
    {                                                   \
        name, LAYOUT_##layout, offsetof(Struct, member) \
    }
#define TYPE_FIELDS(layout)                                                     \
    FIELD(layout, Type, name, "name"), FIELD(layout, Type, classes, "classes"), \
        FIELD(layout, Type, is_library, "library?")

static const struct {
    const char *name;
    Layout layout;
    uint32_t offset;
} fields[] = {
    FIELD(CLOSURE, Closure, code, "code"),
    FIELD(CODE, Code, name, "name"),
    FIELD(CODE, Code, module, "module"),
    FIELD(CODE, Code, parameters, "parameters"),
    FIELD(CODE, Code, documentation, "documentation"),
    FIELD(CODE, Code, local_names, "local-names"),
    FIELD(CODE, Code, keeps_caller, "keeps-caller"),
    FIELD(CODE, Code, form, "form"),
    FIELD(CODE, Code, own_name, "own-name"),
    FIELD(FUNCTION, Function, name, "name"),
    FIELD(FUNCTION, Function, methods, "methods"),
    FIELD(FUNCTION, Function, fallback, "fallback"),
    FIELD(FUNCTION, Function, writer, "writer"),
    FIELD(FUNCTION, Function, is_library, "library?"),
    FIELD(FUNCTION, Function, signatures, "signatures"),
    FIELD(FUNCTION, Function, constructs, "constructs"),
    FIELD(FUNCTION, Function, details, "details"),
    FIELD(METHOD_ENTRY, MethodEntry, procedure, "procedure"),
    FIELD(METHOD_ENTRY, MethodEntry, specializers, "specializers"),
    FIELD(METHOD_ENTRY, MethodEntry, fewest, "fewest"),
    FIELD(METHOD_ENTRY, MethodEntry, most, "most"),
    FIELD(METHOD_ENTRY, MethodEntry, factory, "factory"),
    FIELD(METHOD_ENTRY, MethodEntry, passes_others, "passes-others?"),
    FIELD(METHOD_ENTRY, MethodEntry, slot, "slot"),
    FIELD(METHOD_ENTRY, MethodEntry, is_library, "library?"),
    FIELD(PRIMITIVE, Primitive, name, "name"),
    FIELD(PRIMITIVE, Primitive, signature, "signature"),
    TYPE_FIELDS(SCHEMA),
    FIELD(SCHEMA, Schema, style, "style"),
    FIELD(SCHEMA, Schema, layout, "layout"),
    FIELD(SCHEMA, Schema, is_opaque, "opaque?"),
    FIELD(SCHEMA, Schema, is_keyed_by_slots, "keyed-by-slots?"),
    FIELD(SCHEMA, Schema, prints_itself, "prints-itself?"),
    FIELD(SCHEMA, Schema, has_annex, "annex?"),
    FIELD(SCHEMA, Schema, plain_epoch, "plain-epoch"),
    FIELD(SCHEMA, Schema, details, "details"),
    TYPE_FIELDS(CLASS),
    FIELD(CLASS, Class, members, "members"),
    FIELD(CLASS, Class, descendants, "descendants"),
    FIELD(CLASS, Class, categories, "categories"),
    FIELD(CLASS, Class, details, "details"),
    TYPE_FIELDS(CATEGORY),
    FIELD(CATEGORY, Category, base, "base"),
    FIELD(CATEGORY, Category, criterion, "criterion"),
    FIELD(CATEGORY, Category, details, "details"),
    TYPE_FIELDS(SINGLETON),
    FIELD(SINGLETON, Singleton, value, "value"),
    FIELD(SLOT, Slot, name, "name"),
    FIELD(SLOT, Slot, init_keyword, "init"),
    FIELD(SLOT, Slot, type, "type"),
    FIELD(SLOT, Slot, is_mutable, "mutable?"),
    FIELD(SLOT, Slot, default_value, "default"),
    FIELD(SLOT, Slot, default_method, "default-method"),
    FIELD(SLOT, Slot, details, "details"),
    FIELD(MODULE, Module, name, "name"),
    FIELD(MODULE, Module, variables, "variables"),
    FIELD(MODULE, Module, details, "details"),
    FIELD(MODULE, Module, is_library, "library?"),
    FIELD(VARIABLE, Variable, name, "name"),
    FIELD(VARIABLE, Variable, module, "module"),
    FIELD(VARIABLE, Variable, origin, "origin"),
    FIELD(VARIABLE, Variable, is_immutable, "immutable?"),
    FIELD(VARIABLE, Variable, documentation, "documentation"),
    FIELD(MACRO, Macro, name, "name"),
    FIELD(MACRO, Macro, procedure, "procedure"),
    FIELD(MACRO, Macro, parameters, "parameters"),
    FIELD(MACRO, Macro, documentation, "documentation"),
};

// ROOT_FIELDS has a list for each built-in layout, with a pair (keyword . offset) for each field.
// Keywords are interned and a layout has about ten fields at most, so finding a field takes a few
// comparisons of words.
void install_fields(Thread *thread)
{
    Value table = make_array(thread, LAYOUT_INTERNAL, BUILT_IN_LAYOUT_COUNT, NOTHING);
    for (size_t index = COUNT_OF(fields); index-- > 0;) {
        const char *name = fields[index].name;
        Value field = cons(thread, intern(thread, LAYOUT_KEYWORD, name, strlen(name)),
                           size_to_fixnum(fields[index].offset));
        Value *list = &as_array(table)->elements[fields[index].layout];
        *list = cons(thread, field, *list);
    }
    thread->runtime->roots[ROOT_FIELDS] = table;
}

size_t field_offset(const Thread *thread, Layout layout, Value keyword)
{
    if (layout >= BUILT_IN_LAYOUT_COUNT)
        return 0;
    const Array *table = as_array(thread->runtime->roots[ROOT_FIELDS]);
    for (Value list = table->elements[layout]; list != NOTHING; list = rest(list))
        if (first(first(list)) == keyword)
            return fixnum_to_size(rest(first(list)));
    return 0;
}

bool is_field_name(const Thread *thread, Value keyword)
{
    for (Layout layout = 0; layout < BUILT_IN_LAYOUT_COUNT; layout++)
        if (field_offset(thread, layout, keyword) != 0)
            return true;
    return false;
}
