// The built-in schemas, and the classes that primitives' signatures can mention.
#include "data/collections/list.h"
#include "data/text/name.h"
#include "types/schema.h"
#include "types/type.h"

static const char *const schema_names[] = {
#define LAYOUT(name, schema) schema,
    BUILT_IN_LAYOUTS(LAYOUT)
#undef LAYOUT
};

// Each class comes after its members.
static const struct {
    const char *name;
    const char *members[8];
} classes[] = {
    {"Boolean", {"<boolean>"}},
    {"Character", {"<character>"}},
    {"Eof", {"<eof>"}},
    {"Undefined", {"<undefined>"}},
    {"Keyword", {"<keyword>"}},
    {"Symbol", {"<symbol>", "Keyword"}},
    {"Name", {"Symbol", "<class>"}},
    {"Integer", {"<fixnum>", "<bignum>"}},
    {"Ratio", {"<ratio>"}},
    {"Float", {"<flonum>"}},
    {"Fraction", {"Ratio", "Float"}},
    {"Complex", {"<complex>"}},
    {"Number", {"Integer", "Fraction", "Complex"}},
    {"Pair", {"<pair>"}},
    {"Text", {"<string>"}},
    {"Bitvector", {"<bitvector>"}},
    {"Bytevector", {"<bytevector>"}},
    {"Vector", {"<object-vector>", "Bitvector", "Bytevector", "<float-vector>"}},
    {"Table", {"<table>", "<alist-map>", "<hash-table>"}},
    {"List", {"<null>", "Pair", "Text", "Vector", "Table", "<set>"}},
    {"Map", {"List"}},
    {"Function", {"<function>"}},
    {"Method", {"<method>"}},
    {"Primitive", {"<primitive>"}},
    {"Applicable", {"Function", "Method", "Primitive", "Map"}},
    {"IOStream", {"<stream>"}},
    {"InputStream", {"IOStream"}},
    {"OutputStream", {"IOStream"}},
    {"Stream", {"InputStream", "OutputStream"}},
    {"Actor", {"<actor>"}},
    {"Type", {"<schema>", "<class>", "<singleton>"}},
};

static Value find_type(Value types, const char *name)
{
    for (; types != NOTHING; types = rest(types))
        if (name_is(as_type(first(types))->name, name))
            return first(types);
    return ABSENT;
}

static Value install_schemas(Thread *thread)
{
    Value schemas = make_array(thread, LAYOUT_INTERNAL, 2 * (size_t)FIRST_INSTANCE_LAYOUT, NOTHING);
    thread->runtime->roots[ROOT_SCHEMAS] = schemas;
    thread->runtime->roots[ROOT_LAYOUT_COUNT] = fixnum(FIRST_INSTANCE_LAYOUT);
    Value types = NOTHING;
    for (Layout layout = 0; layout < BUILT_IN_LAYOUT_COUNT; layout++) {
        Value schema = find_type(types, schema_names[layout]);
        if (schema == ABSENT) {
            schema = schema_make(thread, symbol_named(thread, schema_names[layout]), true);
            as_schema(schema)->layout = fixnum(layout);
            types = cons(thread, schema, types);
        }
        as_array(schemas)->elements[layout] = schema;
    }
    return types;
}

Value install_built_in_types(Thread *thread)
{
    thread->runtime->roots[ROOT_EPOCH] = fixnum(0);
    Value everything = class_make(thread, symbol_named(thread, "Anything"), true);
    thread->runtime->roots[ROOT_ANYTHING] = everything;

    Value types = cons(thread, everything, install_schemas(thread));
    for (size_t index = 0; index < COUNT_OF(classes); index++) {
        Value class = class_make(thread, symbol_named(thread, classes[index].name), true);
        for (const char *const *member = classes[index].members; *member; member++)
            class_add_member(thread, class, find_type(types, *member));
        types = cons(thread, class, types);
    }
    return types;
}

LayoutSet built_in_layouts_of(const Thread *thread, Value type)
{
    const Array *schemas = as_array(thread->runtime->roots[ROOT_SCHEMAS]);
    LayoutSet layouts = 0;
    for (Layout layout = 0; layout < BUILT_IN_LAYOUT_COUNT; layout++)
        if (is_subtype(thread, schemas->elements[layout], type))
            layouts |= layout_bit(layout);
    return layouts;
}
