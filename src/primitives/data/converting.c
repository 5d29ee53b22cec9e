// `as` among the built-in schemas. Each conversion returns DECLINED where it has no answer, and
// lib/data/converting.bard then tries classes, instances and a program's methods, or fails.
#include <math.h>

#include "data/collections/sequence.h"
#include "data/numbers/number.h"
#include "data/record.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text_edit.h"
#include "vm/primitive.h"

// Numbers and characters

// A number has only one representation, so <bignum> takes any integer, and <ratio> any rational.
static Value to_number(Thread *thread, Layout layout, Value value)
{
    if (is_character(value) && (layout == LAYOUT_FIXNUM || layout == LAYOUT_BIGNUM))
        return fixnum(character_value(value));
    if (!is_number(value))
        return DECLINED;
    if (layout == LAYOUT_COMPLEX)
        return value;
    if (!number_equal(thread, imaginary_part(value), fixnum(0)))
        return DECLINED;
    Value real = real_part(value);
    if (layout == LAYOUT_FLONUM)
        return is_flonum(real) || isfinite(real_to_double(real)) ? number_to_inexact(thread, real)
                                                                 : DECLINED;
    if (is_flonum(real) && !isfinite(flonum_value(real)))
        return DECLINED;
    Value exact = number_to_exact(thread, real);
    if (layout == LAYOUT_FIXNUM ? is_fixnum(exact) : layout == LAYOUT_RATIO || is_integer(exact))
        return exact;
    return DECLINED;
}

static Value to_character(Value value)
{
    if (is_text(value) && text_length(value) == 1)
        return text_element(value, 0);
    if (!is_fixnum(value) || !is_scalar_value(fixnum_value(value)))
        return DECLINED;
    return character((uint32_t)fixnum_value(value));
}

// Names and text

static Value to_name(Thread *thread, Layout layout, Value value)
{
    Value text = is_symbol(value) || is_keyword(value) ? name_text(value) : value;
    return is_text(text) ? intern(thread, layout, text_bytes(text), text_size(text)) : DECLINED;
}

static Value decode(Thread *thread, Value octets)
{
    size_t size = vector_length(octets);
    // Decode a copy if other actors exist, because they could change the bytes after validation.
    Value stable = thread->runtime->is_shared ? vector_copy(thread, octets, 0, size) : octets;
    if (stable == FAILURE)
        return FAILURE;
    const char *bytes = (const char *)vector_bytes(stable);
    size_t valid = utf8_valid_size(bytes, size);
    if (valid < size)
        return fail(thread, TYPE_ERROR, "cannot convert %v to <string>: byte %z is not UTF-8",
                    octets, valid);
    return heap_has_room(thread, size, 1) ? text_from_utf8(thread, bytes, size)
                                          : fail_heap_full(thread);
}

static Value encode(Thread *thread, Value text)
{
    Value octets = vector_allocate(thread, LAYOUT_BYTEVECTOR, text_size(text));
    if (octets != FAILURE)
        memcpy(vector_bytes(octets), text_bytes(text), text_size(text));
    return octets;
}

// Collections, each from a proper list

static Value list_to_text(Thread *thread, Value list)
{
    Value text = sequence_like(thread, text_from_string(thread, ""), list);
    return is_pair(text) ? DECLINED : text;
}

static Value list_to_table(Thread *thread, Layout layout, Value list)
{
    ValueStack parts = {0};
    for (; list != NOTHING && (layout == LAYOUT_SET || is_pair(first(list))); list = rest(list)) {
        value_stack_push(&parts, layout == LAYOUT_SET ? first(list) : first(first(list)));
        if (layout != LAYOUT_SET)
            value_stack_push(&parts, rest(first(list)));
    }
    Value table =
        list == NOTHING ? table_from(thread, layout, parts.values, parts.count) : DECLINED;
    value_stack_free(&parts);
    return table;
}

static Value to_collection(Thread *thread, Layout layout, Value value)
{
    if (layout >= LAYOUT_TABLE && layout != LAYOUT_SET && has_keys(value) &&
        !has_layout(value, LAYOUT_SET))
        return table_copy(thread, layout, value);
    if (value != NOTHING && !is_pair(value) && !is_indexed(value) && !has_keys(value))
        return DECLINED;
    Value list = sequence_to_list(thread, value);
    if (list == FAILURE || layout == LAYOUT_PAIR)
        return list;
    if (layout == LAYOUT_NULL)
        return list == NOTHING ? NOTHING : DECLINED;
    if (layout == LAYOUT_STRING)
        return list_to_text(thread, list);
    return layout >= LAYOUT_TABLE ? list_to_table(thread, layout, list)
                                  : vector_from_list(thread, layout, list);
}

static Value to_text(Thread *thread, Value value)
{
    if (is_symbol(value) || is_keyword(value))
        return name_text(value);
    if (is_character(value))
        return text_from_piece(thread, value);
    if (is_vector(value) && vector_kind(value) == LAYOUT_BYTEVECTOR)
        return decode(thread, value);
    return to_collection(thread, LAYOUT_STRING, value);
}

PRIMITIVE(as, "(as (type <schema>) value -> Anything)",
          "The value converted to a type: between numbers, among lists, vectors, sets and text, "
          "names and text, characters and code points, text and UTF-8 bytes, tables and instances. "
          "For a class it picks a member. Add a method on a singleton for a conversion of your "
          "own.\n"
          "  (as <ratio> 0.5) ;=> 1/2\n"
          "  (as <set> \"noon\") ;=> #<set>[#\\n #\\o]\n"
          "  (as Text 'word) ;=> \"word\"")
{
    Value value = arguments[1];
    if (is_instance(value))
        return DECLINED;
    if (schema_of(thread, value) == arguments[0])
        return value;
    Value layout_number = as_schema(arguments[0])->layout;
    Layout layout =
        is_fixnum(layout_number) ? (Layout)fixnum_value(layout_number) : LAYOUT_INTERNAL;
    if (layout >= LAYOUT_FIXNUM && layout <= LAYOUT_COMPLEX)
        return to_number(thread, layout, value);
    if (layout == LAYOUT_CHARACTER)
        return to_character(value);
    if (layout == LAYOUT_SYMBOL || layout == LAYOUT_KEYWORD)
        return to_name(thread, layout, value);
    if (layout == LAYOUT_STRING)
        return to_text(thread, value);
    if (layout == LAYOUT_BYTEVECTOR && is_text(value))
        return encode(thread, value);
    if (layout == LAYOUT_NULL || (layout >= LAYOUT_PAIR && layout <= LAYOUT_SET))
        return to_collection(thread, layout, value);
    return DECLINED;
}
