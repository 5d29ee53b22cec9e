// C's types, and converting values to and from them.
#include <float.h>
#include <limits.h>
#include <math.h>

#include "foreign.h"

enum {
    NESTING_MAX = 32,
    PART_COUNT_MAX = 1 << 20,
    SIZE_MAX_OF_TYPE = 1 << 30,
};

static const Type scalars[] = {
    {"int", KIND_SIGNED, &ffi_type_sint},
    {"double", KIND_DOUBLE, &ffi_type_double},
    {"pointer", KIND_POINTER, &ffi_type_pointer},
    {"text", KIND_TEXT, &ffi_type_pointer},
    {"bytes", KIND_BYTES, &ffi_type_pointer},
    {"void", KIND_VOID, &ffi_type_void},
    {"bool", KIND_BOOLEAN, &ffi_type_uint8},
    {"float", KIND_FLOAT, &ffi_type_float},
    {"char", CHAR_MIN < 0 ? KIND_SIGNED : KIND_UNSIGNED,
     CHAR_MIN < 0 ? &ffi_type_schar : &ffi_type_uchar},
    {"short", KIND_SIGNED, &ffi_type_sshort},
    {"long", KIND_SIGNED, &ffi_type_slong},
    {"unsigned-short", KIND_UNSIGNED, &ffi_type_ushort},
    {"unsigned", KIND_UNSIGNED, &ffi_type_uint},
    {"unsigned-long", KIND_UNSIGNED, &ffi_type_ulong},
    {"size", KIND_UNSIGNED, &ffi_type_ulong},
    {"ssize", KIND_SIGNED, &ffi_type_slong},
    {"int8", KIND_SIGNED, &ffi_type_sint8},
    {"int16", KIND_SIGNED, &ffi_type_sint16},
    {"int32", KIND_SIGNED, &ffi_type_sint32},
    {"int64", KIND_SIGNED, &ffi_type_sint64},
    {"uint8", KIND_UNSIGNED, &ffi_type_uint8},
    {"uint16", KIND_UNSIGNED, &ffi_type_uint16},
    {"uint32", KIND_UNSIGNED, &ffi_type_uint32},
    {"uint64", KIND_UNSIGNED, &ffi_type_uint64},
};

typedef struct {
    const Type *type;
    char *name;
} Field;

// A struct or an array. libffi has no arrays, so it is given a struct of identical fields.
typedef struct {
    Type type;
    ffi_type layout;
    BardValue description; // held with bard_keep(), so that the fields' types stay valid
    unsigned nesting;
    size_t count;
    size_t *offsets;
    size_t field_count; // one, for an array
    Field fields[];
} Compound;

static void free_compound(void *pointer)
{
    Compound *compound = pointer;
    for (size_t index = 0; index < compound->field_count; index++)
        free(compound->fields[index].name);
    bard_release(compound->description);
    free(compound->layout.elements);
    free(compound->offsets);
    free(compound);
}

static const BardForeignType compound_type = {"type", free_compound};

static const Type *part_type(const Compound *compound, size_t index)
{
    return compound->fields[compound->type.kind == KIND_ARRAY ? 0 : index].type;
}

const Type *type_of(Bard *bard, BardValue value)
{
    BardKind kind = bard_kind(bard, value);
    if (kind == BARD_FOREIGN)
        return bard_unwrap(bard, &compound_type, value);
    const char *name = kind == BARD_KEYWORD ? bard_to_string(bard, value, NULL) : NULL;
    for (size_t index = 0; name && index < COUNT_OF(scalars); index++)
        if (strcmp(name, scalars[index].name) == 0)
            return &scalars[index];
    const char *shown = bard_show(bard, value);
    if (shown)
        bard_fail(bard, TYPE_ERROR,
                  "%s is no foreign type, such as int: double: text: or pointer:", shown);
    return NULL;
}

const Type *stored_type_of(Bard *bard, BardValue value)
{
    const Type *type = type_of(bard, value);
    if (!type || (type->kind != KIND_VOID && type->kind != KIND_BYTES))
        return type;
    bard_fail(bard, TYPE_ERROR, "%s: is only for the %s of a foreign function", type->name,
              type->kind == KIND_VOID ? "result" : "parameters");
    return NULL;
}

const Type *promoted_type(const Type *type)
{
    if (is_integral(type) && type->layout->size < sizeof(int))
        return &scalars[0];
    return type->kind == KIND_FLOAT ? &scalars[1] : type;
}

// Integers

typedef union {
    uint8_t byte;
    uint16_t half;
    uint32_t word;
    uint64_t whole;
} Bits;

uint64_t load_integer(const Type *type, const void *place)
{
    size_t size = type->layout->size;
    Bits bits = {.whole = 0};
    memcpy(&bits, place, size);
    uint64_t integer = size == 1   ? bits.byte
                       : size == 2 ? bits.half
                       : size == 4 ? bits.word
                                   : bits.whole;
    uint64_t sign = type->kind == KIND_SIGNED ? UINT64_C(1) << (8 * size - 1) : 0;
    return (integer ^ sign) - sign;
}

void store_integer(const Type *type, void *place, uint64_t bits)
{
    size_t size = type->layout->size;
    Bits cut = size == 1   ? (Bits){.byte = (uint8_t)bits}
               : size == 2 ? (Bits){.half = (uint16_t)bits}
               : size == 4 ? (Bits){.word = (uint32_t)bits}
                           : (Bits){.whole = bits};
    memcpy(place, &cut, size);
}

// From Bard to C

static bool refuse(Bard *bard, const Type *type, BardValue value, const char *why)
{
    const char *shown = bard_show(bard, value);
    return shown && bard_fail(bard, TYPE_ERROR, "%.200s %s %s%s", shown, why, type->name,
                              type->kind >= KIND_STRUCT ? "" : ":");
}

static bool store_checked_integer(Bard *bard, const Type *type, void *place, BardValue value)
{
    uint64_t bits = 0;
    bool fits = type->kind == KIND_SIGNED ? bard_to_integer(bard, value, (int64_t *)&bits)
                                          : bard_to_unsigned(bard, value, &bits);
    Bits cut;
    store_integer(type, &cut, bits);
    if (!fits || load_integer(type, &cut) != bits)
        return refuse(bard, type, value,
                      bard_kind(bard, value) == BARD_INTEGER ? "is out of range for" : "is no");
    store_integer(type, place, bits);
    return true;
}

static bool store_real(Bard *bard, const Type *type, void *place, BardValue value)
{
    double number = 0;
    if (!bard_to_float(bard, value, &number))
        return refuse(bard, type, value, "is no");
    bool was_finite = isfinite(number) || bard_kind(bard, value) != BARD_FLOAT;
    if (was_finite && fabs(number) > (type->kind == KIND_FLOAT ? FLT_MAX : DBL_MAX))
        return refuse(bard, type, value, "is out of range for");
    if (type->kind == KIND_FLOAT)
        memcpy(place, &(float){(float)number}, sizeof(float));
    else
        memcpy(place, &number, sizeof number);
    return true;
}

static bool store_copy(Bard *bard, const Type *type, void *place, BardValue value, bool is_argument)
{
    BardKind kind = bard_kind(bard, value);
    const char *copy = NULL;
    size_t size = 0;
    if (kind != BARD_NOTHING) {
        if (kind != (type->kind == KIND_TEXT ? BARD_TEXT : BARD_BYTEVECTOR))
            return refuse(bard, type, value, "is no");
        if (!is_argument)
            return bard_fail(bard, TYPE_ERROR,
                             "a text: lasts only for a call: allocate it, and use a pointer:");
        if (!(copy = bard_to_string(bard, value, type->kind == KIND_TEXT ? NULL : &size)))
            return false;
    }
    memcpy(place, &copy, sizeof copy);
    return true;
}

// The index of the field that `key` names. If there is none, fails and returns `compound->count`.
static size_t find_field(Bard *bard, const Compound *compound, BardValue key)
{
    const char *name =
        bard_kind(bard, key) == BARD_KEYWORD ? bard_to_string(bard, key, NULL) : NULL;
    for (size_t index = 0; name && compound->type.kind == KIND_STRUCT && index < compound->count;
         index++)
        if (strcmp(name, compound->fields[index].name) == 0)
            return index;
    refuse(bard, &compound->type, key, "is no field of the");
    return compound->count;
}

// Fields and elements that the value leaves out are set to zero.
static bool store_compound(Bard *bard, const Compound *compound, char *place, BardValue value,
                           bool is_argument)
{
    bool is_struct = compound->type.kind == KIND_STRUCT;
    size_t count = 0;
    const BardValue *parts = bard_elements(bard, value, &count);
    if (!parts || (bard_kind(bard, value) == BARD_TABLE) != is_struct)
        return refuse(bard, &compound->type, value,
                      is_struct ? "is no table, as is needed for a"
                                : "is no list, as is needed for an");
    if (!is_struct && count > compound->count)
        return refuse(bard, &compound->type, value, "is too long for the");
    memset(place, 0, compound->layout.size);
    for (size_t part = 0; part < count; part++) {
        size_t index = is_struct ? find_field(bard, compound, parts[part++]) : part;
        if (index == compound->count ||
            !store_value(bard, part_type(compound, index), place + compound->offsets[index],
                         parts[part], is_argument))
            return false;
    }
    return true;
}

bool store_value(Bard *bard, const Type *type, void *place, BardValue value, bool is_argument)
{
    void *address = NULL;
    switch (type->kind) {
    case KIND_VOID:
        return value;
    case KIND_BOOLEAN:
        store_integer(type, place, bard_is_true(bard, value));
        return value;
    case KIND_SIGNED:
    case KIND_UNSIGNED:
        return store_checked_integer(bard, type, place, value);
    case KIND_FLOAT:
    case KIND_DOUBLE:
        return store_real(bard, type, place, value);
    case KIND_POINTER:
        return to_address(bard, value, &address) && memcpy(place, &address, sizeof address);
    case KIND_TEXT:
    case KIND_BYTES:
        return store_copy(bard, type, place, value, is_argument);
    default:
        return store_compound(bard, (const Compound *)type, place, value, is_argument);
    }
}

// From C to Bard

static BardValue load_compound(Bard *bard, const Compound *compound, const char *place)
{
    bool is_struct = compound->type.kind == KIND_STRUCT;
    BardValue *parts = calloc(2 * compound->count, sizeof(BardValue));
    if (!parts)
        return fail_for_memory(bard);
    size_t scope = bard_begin_scope(bard);
    size_t count = 0;
    for (size_t index = 0; index < compound->count; index++) {
        if (is_struct)
            parts[count++] = bard_keyword(bard, compound->fields[index].name);
        parts[count++] =
            load_value(bard, part_type(compound, index), place + compound->offsets[index]);
    }
    BardValue value = (is_struct ? bard_table : bard_list)(bard, parts, count);
    free(parts);
    return bard_end_scope(bard, scope, value);
}

BardValue load_value(Bard *bard, const Type *type, const void *place)
{
    union {
        float single;
        double real;
        char *address;
    } scalar = {.address = NULL};
    if (type->kind != KIND_VOID && type->kind < KIND_STRUCT)
        memcpy(&scalar, place, type->layout->size);
    switch (type->kind) {
    case KIND_VOID:
        return bard_nothing(bard);
    case KIND_BOOLEAN:
        return bard_boolean(bard, load_integer(type, place) != 0);
    case KIND_SIGNED:
        return bard_integer(bard, (int64_t)load_integer(type, place));
    case KIND_UNSIGNED:
        return bard_unsigned(bard, load_integer(type, place));
    case KIND_FLOAT:
        return bard_float(bard, scalar.single);
    case KIND_DOUBLE:
        return bard_float(bard, scalar.real);
    case KIND_POINTER:
    case KIND_BYTES:
        return make_pointer(bard, scalar.address, NULL);
    case KIND_TEXT:
        return scalar.address ? bard_string(bard, scalar.address) : bard_nothing(bard);
    default:
        return load_compound(bard, (const Compound *)type, place);
    }
}

// Making types

static bool set_field(Bard *bard, Compound *compound, Field *field, const BardValue *name_and_type)
{
    const char *name = bard_to_string(bard, name_and_type[0], NULL);
    if (!name || !(field->type = stored_type_of(bard, name_and_type[1])))
        return false;
    unsigned inner =
        field->type->kind >= KIND_STRUCT ? ((const Compound *)field->type)->nesting : 0;
    compound->nesting = inner >= compound->nesting ? inner + 1 : compound->nesting;
    field->name = strdup(name);
    return field->name || fail_for_memory(bard);
}

static bool lay_out(Bard *bard, Compound *compound)
{
    compound->layout = (ffi_type){.type = FFI_TYPE_STRUCT,
                                  .elements = calloc(compound->count + 1, sizeof(ffi_type *))};
    compound->offsets = calloc(compound->count, sizeof(size_t));
    if (!compound->layout.elements || !compound->offsets)
        return fail_for_memory(bard);
    for (size_t index = 0; index < compound->count; index++)
        compound->layout.elements[index] = part_type(compound, index)->layout;
    if (compound->nesting > NESTING_MAX ||
        ffi_get_struct_offsets(FFI_DEFAULT_ABI, &compound->layout, compound->offsets) != FFI_OK ||
        compound->layout.size > SIZE_MAX_OF_TYPE)
        return bard_fail(bard, "<limit-error>", "a foreign type is too large or too deeply nested");
    return true;
}

// `fields` is a table from names to types. For an array, its only entry gives the element type.
FUNCTION(make_compound)
{
    size_t part_count = 0;
    const BardValue *parts = bard_elements(bard, arguments[0], &part_count);
    bool is_array = bard_is_true(bard, arguments[1]);
    uint64_t count = part_count / 2;
    if (!parts || (is_array && !bard_to_unsigned(bard, arguments[1], &count)))
        return NULL;
    if (count == 0 || count > PART_COUNT_MAX || part_count < 2)
        return bard_fail(bard, TYPE_ERROR, "a foreign %s must have from 1 to %d parts",
                         is_array ? "array" : "struct", PART_COUNT_MAX);
    Compound *compound = calloc(1, sizeof(Compound) + part_count / 2 * sizeof(Field));
    if (!compound)
        return fail_for_memory(bard);
    compound->type = is_array ? (Type){"array", KIND_ARRAY, &compound->layout}
                              : (Type){"struct", KIND_STRUCT, &compound->layout};
    compound->description = bard_keep(bard, arguments[0]);
    compound->count = count;
    compound->field_count = part_count / 2;
    BardValue value = bard_wrap(bard, &compound_type, compound);
    for (size_t index = 0; value && index < compound->field_count; index++)
        if (!set_field(bard, compound, &compound->fields[index], parts + 2 * index))
            return NULL;
    return value && lay_out(bard, compound) ? value : NULL;
}

FUNCTION(size_of)
{
    const Type *type = stored_type_of(bard, arguments[0]);
    return type ? bard_unsigned(bard, type->layout->size) : NULL;
}

FUNCTION(offset_of)
{
    const Compound *compound = bard_unwrap(bard, &compound_type, arguments[0]);
    size_t index = compound ? find_field(bard, compound, arguments[1]) : 0;
    return compound && index < compound->count ? bard_unsigned(bard, compound->offsets[index])
                                               : NULL;
}

bool define_types(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%make-compound fields count)", NULL, make_compound, 0},
        {"(%size-of type)", NULL, size_of, 0},
        {"(%offset-of type field)", NULL, offset_of, 0},
    };
    return bard_define(bard, primitives, COUNT_OF(primitives), NULL);
}
