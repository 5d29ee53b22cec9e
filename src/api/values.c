// Converting values between C and Bard, for the functions of bard.h.
#include "api/natives.h"
#include "data/collections/collection.h"
#include "data/collections/list.h"
#include "data/collections/sequence.h"
#include "data/numbers/number.h"
#include "data/numbers/numeral.h"
#include "data/series.h"
#include "data/tables/table.h"
#include "data/text/name.h"

// A table with at most this many keys and values is built from an array on the C stack, with no
// malloc().
enum {
    FEW_PARTS = 32
};

// From C

BardValue bard_nothing(Bard *bard)
{
    return enter(bard) ? leave_with(bard, NOTHING) : NULL;
}

BardValue bard_boolean(Bard *bard, bool truth)
{
    return enter(bard) ? leave_with(bard, boolean(truth)) : NULL;
}

BardValue bard_integer(Bard *bard, int64_t integer)
{
    if (!enter_to_allocate(bard, 0))
        return NULL;
    return leave_with(bard, integer_from_int64(bard->thread, integer));
}

BardValue bard_unsigned(Bard *bard, uint64_t integer)
{
    if (!enter_to_allocate(bard, 0))
        return NULL;
    return leave_with(bard, integer_from_uint64(bard->thread, integer));
}

BardValue bard_float(Bard *bard, double number)
{
    return enter_to_allocate(bard, 0) ? leave_with(bard, flonum(bard->thread, number)) : NULL;
}

BardValue bard_number(Bard *bard, const char *numeral, size_t size)
{
    if (!enter_to_allocate(bard, size))
        return NULL;
    Value number = numeral_parse(bard->thread, numeral, size, 10);
    if (number == ABSENT)
        number = fail(bard->thread, TYPE_ERROR, "%v is no numeral",
                      text_from_foreign(bard->thread, numeral, size));
    return leave_with(bard, number);
}

BardValue bard_text(Bard *bard, const char *bytes, size_t size)
{
    if (!enter_to_allocate(bard, size))
        return NULL;
    return leave_with(bard, text_from_foreign(bard->thread, size > 0 ? bytes : "", size));
}

BardValue bard_string(Bard *bard, const char *string)
{
    return bard_text(bard, string, strlen(string));
}

static BardValue make_name(Bard *bard, Layout layout, const char *name)
{
    size_t size = strlen(name);
    if (!enter_to_allocate(bard, size))
        return NULL;
    Value text = text_from_foreign(bard->thread, name, size);
    return leave_with(bard, intern(bard->thread, layout, text_bytes(text), text_size(text)));
}

BardValue bard_symbol(Bard *bard, const char *name)
{
    return make_name(bard, LAYOUT_SYMBOL, name);
}

BardValue bard_keyword(Bard *bard, const char *name)
{
    return make_name(bard, LAYOUT_KEYWORD, name);
}

BardValue bard_bytevector(Bard *bard, const void *bytes, size_t size)
{
    if (!enter_to_allocate(bard, size))
        return NULL;
    Bytes *bytevector = allocate_bytes(bard->thread, LAYOUT_BYTEVECTOR, size);
    if (size > 0)
        memcpy(bytevector->bytes, bytes, size);
    return leave_with(bard, object_value(bytevector));
}

BardValue bard_list(Bard *bard, const BardValue *elements, size_t count)
{
    if (!are_all_present(elements, count) || !enter_to_allocate(bard, count * sizeof(Pair)))
        return NULL;
    return leave_with(bard, list_of_handles(bard->thread, elements, count));
}

BardValue bard_table(Bard *bard, const BardValue *parts, size_t count)
{
    if (!are_all_present(parts, count) || !enter_to_allocate(bard, count * sizeof(Pair)))
        return NULL;
    if (count % 2 != 0)
        return leave_with(bard, fail(bard->thread, ARITY_ERROR, "the key %v has no value",
                                     parts[count - 1]->value));
    Value few[FEW_PARTS];
    Value *values = count <= FEW_PARTS ? few : memory_allocate(count, sizeof(Value));
    for (size_t index = 0; index < count; index++)
        values[index] = parts[index]->value;
    Value table = count == 0 ? empty_table(bard->thread)
                             : table_from(bard->thread, LAYOUT_TABLE, values, count);
    if (values != few)
        free(values);
    return leave_with(bard, table);
}

// To C

static bool is_bytevector(Value value)
{
    return is_vector(value) && vector_kind(value) == LAYOUT_BYTEVECTOR;
}

static BardKind kind_of(const Thread *thread, Value value)
{
    if (is_collection(thread, value))
        return collection_kind(thread, value) == COLLECTION_TABLE ? BARD_TABLE : BARD_LIST;
    switch (layout_of(value)) {
    case LAYOUT_NULL:
        return BARD_NOTHING;
    case LAYOUT_BOOLEAN:
        return BARD_BOOLEAN;
    case LAYOUT_FIXNUM:
    case LAYOUT_BIGNUM:
        return BARD_INTEGER;
    case LAYOUT_FLONUM:
        return BARD_FLOAT;
    case LAYOUT_STRING:
    case LAYOUT_STRING_SLICE:
        return BARD_TEXT;
    case LAYOUT_SYMBOL:
        return BARD_SYMBOL;
    case LAYOUT_KEYWORD:
        return BARD_KEYWORD;
    case LAYOUT_PAIR:
    case LAYOUT_SET:
        return BARD_LIST;
    case LAYOUT_FOREIGN:
        return BARD_FOREIGN;
    default:
        if (is_vector(value))
            return is_bytevector(value) ? BARD_BYTEVECTOR : BARD_LIST;
        return has_keys(value) ? BARD_TABLE : BARD_OTHER;
    }
}

BardKind bard_kind(Bard *bard, BardValue value)
{
    if (!value || !enter(bard))
        return BARD_FAILED;
    BardKind kind = kind_of(bard->thread, value->value);
    leave(bard);
    return kind;
}

bool bard_is_true(Bard *bard, BardValue value)
{
    if (!value || !enter(bard))
        return false;
    bool truth = is_true(value->value);
    leave(bard);
    return truth;
}

static bool leave_expecting(Bard *bard, bool is_met, BardValue value, const char *expected)
{
    return leave_checking(bard, is_met ? NOTHING
                                       : fail(bard->thread, TYPE_ERROR, "%v is not %s",
                                              value->value, expected));
}

bool bard_to_integer(Bard *bard, BardValue value, int64_t *result)
{
    return value && enter(bard) &&
           leave_expecting(bard, is_integer(value->value) && integer_to_int64(value->value, result),
                           value, "an integer that fits in 64 bits");
}

bool bard_to_unsigned(Bard *bard, BardValue value, uint64_t *result)
{
    return value && enter(bard) &&
           leave_expecting(bard,
                           is_integer(value->value) && integer_to_uint64(value->value, result),
                           value, "an integer from 0 up that fits in 64 bits");
}

bool bard_to_float(Bard *bard, BardValue value, double *result)
{
    if (!value || !enter(bard))
        return false;
    if (is_real(value->value))
        *result = real_to_double(value->value);
    return leave_expecting(bard, is_real(value->value), value, "a real number");
}

// The bytes of a text, a name or a bytevector, or null for any other value.
static const char *bytes_of(Value value, size_t *size)
{
    if (is_symbol(value) || is_keyword(value))
        value = name_text(value);
    if (!is_text(value) && !is_bytevector(value))
        return NULL;
    *size = is_text(value) ? text_size(value) : vector_length(value);
    return is_text(value) ? text_bytes(value) : (const char *)vector_bytes(value);
}

const char *bard_to_string(Bard *bard, BardValue value, size_t *size)
{
    if (!value || !enter(bard))
        return NULL;
    size_t own_size = 0;
    const char *bytes = bytes_of(value->value, &own_size);
    if (bytes && !size && memchr(bytes, '\0', own_size)) {
        leave_expecting(bard, false, value, "a C string: it holds a zero");
        return NULL;
    }
    if (bytes && size)
        *size = own_size;
    const char *string = bytes ? lend_string(bard, bytes, own_size) : NULL;
    leave_expecting(bard, string, value, "a text, a name or a bytevector");
    return string;
}

const char *bard_view(Bard *bard, BardValue value, size_t *size)
{
    const char *bytes = value && bard->is_resident ? bytes_of(value->value, size) : NULL;
    bard->is_pinned |= bytes != NULL;
    return bytes ? bytes : bard_to_string(bard, value, size);
}

bool bard_put_bytes(Bard *bard, BardValue bytevector, size_t start, const void *bytes, size_t size)
{
    if (!bytevector || !enter(bard))
        return false;
    Value target = bytevector->value;
    if (!is_bytevector(target))
        return leave_expecting(bard, false, bytevector, "a bytevector");
    if (start > vector_length(target) || size > vector_length(target) - start)
        return leave_checking(bard, fail(bard->thread, INDEX_ERROR,
                                         "%z bytes from %z on do not fit in a bytevector of %z",
                                         size, start, vector_length(target)));
    if (size > 0)
        memmove(vector_bytes(target) + start, bytes, size);
    return leave_checking(bard, NOTHING);
}

// Another actor may be changing a hash table meanwhile, so its count is only an upper bound on the
// entries that are taken.
static const BardValue *parts_of_table(Bard *bard, Value table, size_t *count)
{
    size_t most = 2 * table_count(table);
    BardValue *parts = allocate_in_scope(bard, most * sizeof(BardValue));
    *count = 0;
    for (TableCursor entry = {0}; *count < most && table_next(table, &entry);) {
        parts[(*count)++] = make_handle(bard, entry.key);
        parts[(*count)++] = make_handle(bard, entry.value);
    }
    return parts;
}

static const BardValue *elements_of_list(Bard *bard, Value list, size_t *count)
{
    *count = is_vector(list) ? vector_length(list) : (size_t)list_length(list);
    BardValue *elements = allocate_in_scope(bard, *count * sizeof(BardValue));
    for (size_t index = 0; index < *count; index++) {
        elements[index] =
            make_handle(bard,
                        is_vector(list) ? vector_element(bard->thread, list, index) : first(list));
        list = is_vector(list) ? list : rest(list);
    }
    return elements;
}

const BardValue *bard_elements(Bard *bard, BardValue value, size_t *count)
{
    if (!value || !enter_to_allocate(bard, 0))
        return NULL;
    Value list = value->value;
    if (is_ordered_collection(bard->thread, list))
        list = collection_parts(bard->thread, list);
    if (ends_in_series(bard->thread, list) || is_collection(bard->thread, list)) {
        leave_checking(bard, NOTHING);
        return bard_elements(bard, call_library(bard, HOOK_AS_CONS, &value, 1), count);
    }
    BardKind kind = kind_of(bard->thread, list);
    const BardValue *elements = NULL;
    if (kind == BARD_TABLE)
        elements = parts_of_table(bard, list, count);
    else if (kind != BARD_NOTHING && kind != BARD_LIST && kind != BARD_BYTEVECTOR)
        fail(bard->thread, TYPE_ERROR, "%v is not a list, a vector, a set or a table", list);
    else if (is_vector(list) || (list = sequence_to_list(bard->thread, list)) != FAILURE)
        elements = elements_of_list(bard, list, count);
    leave_checking(bard, elements ? NOTHING : FAILURE);
    return elements;
}

const char *bard_show(Bard *bard, BardValue value)
{
    BardKind kind = bard_kind(bard, value);
    size_t size = 0;
    if (kind != BARD_INTEGER && kind != BARD_FLOAT)
        return bard_to_string(bard, call_library(bard, HOOK_SHOW, &value, 1), &size);
    if (!enter(bard))
        return NULL;
    Buffer numeral = {0};
    numeral_format(&numeral, value->value, 10);
    const char *string = lend_string(bard, numeral.bytes, numeral.size);
    buffer_free(&numeral);
    leave(bard);
    return string;
}

// Foreign values

Value make_foreign(Thread *thread, const BardForeignType *type, void *pointer)
{
    Value foreign = object_value(allocate_bytes(thread, LAYOUT_FOREIGN, sizeof(Foreign)));
    *as_foreign(foreign) = (Foreign){type, pointer};
    if (type->finalize)
        add_finalizer(thread, foreign, type->finalize, pointer);
    return foreign;
}

BardValue bard_wrap(Bard *bard, const BardForeignType *type, void *pointer)
{
    if (enter_to_allocate(bard, 0))
        return leave_with(bard, make_foreign(bard->thread, type, pointer));
    if (type->finalize)
        type->finalize(pointer);
    return NULL;
}

void *bard_unwrap(Bard *bard, const BardForeignType *type, BardValue value)
{
    if (!value || !enter(bard))
        return NULL;
    bool is_met =
        has_layout(value->value, LAYOUT_FOREIGN) && as_foreign(value->value)->type == type;
    void *pointer = is_met ? as_foreign(value->value)->pointer : NULL;
    leave_checking(bard, is_met ? NOTHING
                                : fail(bard->thread, TYPE_ERROR, "%v is not a foreign %s",
                                       value->value, type->name));
    return pointer;
}
