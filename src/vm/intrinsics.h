// The fast paths of the intrinsic instructions.
//
// Each function returns false, having changed nothing, for operands that it leaves to the library
// function. Whatever it does accept must get the answer that the library would give.
#ifndef BARD_VM_INTRINSICS_H
#define BARD_VM_INTRINSICS_H

#include <math.h>

#include "compiler/code.h"
#include "data/equality.h"
#include "data/numbers/number.h"
#include "data/tables/hash_table.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "types/function.h"
#include "types/schema.h"

// Converts two floats, or a float and a fixnum, to doubles. False for any other operands.
static ALWAYS_INLINE bool as_doubles(Value a, Value b, double *x, double *y)
{
    if (LIKELY(are_immediate_floats(a, b))) {
        *x = decode_float(a);
        *y = decode_float(b);
        return true;
    }
    if (((a | b) & 3) != TAG_FLOAT)
        return false;
    *x = is_fixnum(a) ? (double)fixnum_value(a) : decode_float(a);
    *y = is_fixnum(b) ? (double)fixnum_value(b) : decode_float(b);
    return true;
}

static ALWAYS_INLINE bool float_result(double number, Value *result)
{
    *result = encode_float(number);
    return LIKELY(is_immediate_float(*result));
}

static ALWAYS_INLINE bool fast_add(Value a, Value b, Value *result)
{
    if (LIKELY(are_fixnums(a, b)))
        return LIKELY(!__builtin_add_overflow((int64_t)a, (int64_t)b, (int64_t *)result));
    double x = 0;
    double y = 0;
    return as_doubles(a, b, &x, &y) && float_result(x + y, result);
}

static ALWAYS_INLINE bool fast_subtract(Value a, Value b, Value *result)
{
    if (LIKELY(are_fixnums(a, b)))
        return LIKELY(!__builtin_sub_overflow((int64_t)a, (int64_t)b, (int64_t *)result));
    double x = 0;
    double y = 0;
    return as_doubles(a, b, &x, &y) && float_result(x - y, result);
}

static ALWAYS_INLINE bool fast_multiply(Value a, Value b, Value *result)
{
    if (are_fixnums(a, b))
        return LIKELY(!__builtin_mul_overflow((int64_t)a, fixnum_value(b), (int64_t *)result));
    double x = 0;
    double y = 0;
    return as_doubles(a, b, &x, &y) && float_result(x * y, result);
}

static ALWAYS_INLINE bool fast_divide(Value a, Value b, Value *result)
{
    double x = 0;
    double y = 0;
    return b != fixnum(0) && as_doubles(a, b, &x, &y) && float_result(x / y, result);
}

static ALWAYS_INLINE bool fast_negate(Value a, Value *result)
{
    if (is_immediate_float(a))
        return float_result(-decode_float(a), result);
    return fast_subtract(fixnum(0), a, result);
}

static ALWAYS_INLINE bool fast_sqrt(Value a, Value *result)
{
    return is_immediate_float(a) && decode_float(a) >= 0 &&
           float_result(sqrt(decode_float(a)), result);
}

// A positive divisor can neither overflow nor trap. The tags cancel in a quotient, and carry over
// into a remainder.
static ALWAYS_INLINE bool can_divide(Value a, Value b)
{
    return LIKELY(are_fixnums(a, b) && (int64_t)b > 0);
}

static ALWAYS_INLINE bool fast_quotient(Value a, Value b, Value *result)
{
    if (!can_divide(a, b))
        return false;
    *result = fixnum((int64_t)a / (int64_t)b);
    return true;
}

static ALWAYS_INLINE bool fast_remainder(Value a, Value b, Value *result)
{
    if (!can_divide(a, b))
        return false;
    *result = (Value)((int64_t)a % (int64_t)b);
    return true;
}

static ALWAYS_INLINE bool fast_modulo(Value a, Value b, Value *result)
{
    if (!fast_remainder(a, b, result))
        return false;
    *result += (int64_t)*result < 0 ? b : 0;
    return true;
}

// Tagged characters are in the same order as their code points, so they need no decoding.
#define DEFINE_COMPARISON(name, relation)                                 \
    static ALWAYS_INLINE bool fast_##name(Value a, Value b, bool *result) \
    {                                                                     \
        if (LIKELY(are_fixnums(a, b)))                                    \
            *result = (int64_t)a relation(int64_t) b;                     \
        else if (LIKELY(are_immediate_floats(a, b)))                      \
            *result = decode_float(a) relation decode_float(b);           \
        else if (is_character(a) && is_character(b))                      \
            *result = a relation b;                                       \
        else if (is_immediate_float(a) && b == fixnum(0))                 \
            *result = decode_float(a) relation 0;                         \
        else                                                              \
            return false;                                                 \
        return true;                                                      \
    }

DEFINE_COMPARISON(less, <)
DEFINE_COMPARISON(greater, >)
DEFINE_COMPARISON(at_most, <=)
DEFINE_COMPARISON(at_least, >=)

static ALWAYS_INLINE bool fast_equal(Thread *thread, Value a, Value b, bool *result)
{
    if (LIKELY(are_fixnums(a, b)) || (is_symbol(b) && !is_instance(a))) {
        *result = a == b;
        return true;
    }
    Value answer = values_equal(thread, a, b);
    *result = answer == TRUE;
    return answer != DECLINED;
}

static ALWAYS_INLINE bool fast_identical(Value a, Value b, bool *result)
{
    *result = a == b;
    return a == b || !has_layout(a, LAYOUT_FLONUM);
}

static ALWAYS_INLINE bool fast_not(Value a, bool *result)
{
    *result = !is_true(a);
    return true;
}

static ALWAYS_INLINE bool fast_is_zero(Value a, bool *result)
{
    *result = a == fixnum(0);
    return is_fixnum(a);
}

static ALWAYS_INLINE bool fast_is_empty(Value a, bool *result)
{
    *result = a == NOTHING;
    return is_pair(a) || a == NOTHING;
}

static ALWAYS_INLINE bool fast_is_nothing(Value a, bool *result)
{
    *result = a == NOTHING;
    return true;
}

static ALWAYS_INLINE bool fast_is_pair(Value a, bool *result)
{
    *result = is_pair(a);
    return true;
}

static ALWAYS_INLINE bool fast_has_two_pairs(Value a, bool *result)
{
    *result = is_pair(a) && is_pair(rest(a)) && rest(rest(a)) == NOTHING;
    return true;
}

// Accepts only the commonest values that a table pattern fits.
static ALWAYS_INLINE bool fast_has_fields(Thread *thread, Value a, bool *result)
{
    *result = true;
    if (!is_instance(a))
        return has_layout(a, LAYOUT_TABLE) || has_layout(a, LAYOUT_HASH_TABLE);
    return as_schema(schema_of(thread, a))->is_opaque == FALSE &&
           !has_style(thread, a, SCHEMA_VECTOR);
}

static ALWAYS_INLINE bool fast_first(Value list, Value *result)
{
    *result = LIKELY(is_pair(list)) ? first(list) : NOTHING;
    return is_pair(list) || list == NOTHING;
}

static ALWAYS_INLINE bool fast_rest(Value list, Value *result)
{
    *result = LIKELY(is_pair(list)) ? rest(list) : NOTHING;
    return is_pair(list) || list == NOTHING;
}

static ALWAYS_INLINE bool fast_second(Value list, Value *result)
{
    if (!is_pair(list) || !is_pair(rest(list)))
        return false;
    *result = first(rest(list));
    return true;
}

static ALWAYS_INLINE bool fast_length(Value list, Value *result)
{
    if (!has_layout(list, LAYOUT_OBJECT_VECTOR))
        return false;
    *result = as_array(list)->length;
    return true;
}

// The place of a vector's element, or null. A negative index is a huge one when read unsigned.
static ALWAYS_INLINE Value *element_place(Value vector, Value index)
{
    if (LIKELY(has_layout(vector, LAYOUT_OBJECT_VECTOR) && is_fixnum(index) &&
               index < as_array(vector)->length))
        return &as_array(vector)->elements[fixnum_to_size(index)];
    return NULL;
}

static ALWAYS_INLINE bool fast_element(Value list, Value index, Value *result)
{
    const Value *place = element_place(list, index);
    if (place)
        *result = load(place);
    return place != NULL;
}

bool fast_look_up(Thread *thread, Value map, Value key, Value *result);

// Applies a keyword that was passed as a procedure to a table, or to an instance that has the slot.
bool fast_keyword_call(Thread *thread, Value keyword, Value map, Value *result);

static ALWAYS_INLINE bool fast_get(Thread *thread, Value map, Value key, Value *result)
{
    if (fast_element(map, key, result))
        return true;
    // Passing `result` itself to a function that is not inlined would force the caller's variable
    // into memory, on the common path too.
    Value found = ABSENT;
    bool is_done = fast_look_up(thread, map, key, &found);
    *result = found;
    return is_done;
}

static ALWAYS_INLINE bool fast_put(Thread *thread, Value map, Value key, Value value)
{
    Value *place = element_place(map, key);
    if (place)
        store(thread, place, value);
    // A program may have a method on `put!` for keys of its own.
    return place != NULL || (is_hash_table(map) && !is_instance(key) &&
                             hash_table_put(thread, map, key, value) != FAILURE);
}

// The slot that an inline cache names, or null if the value does not have the cached layout.
static ALWAYS_INLINE Value *cached_slot(Value instance, Value cache)
{
    size_t fields = fixnum_to_size(cache);
    if (UNLIKELY(!has_layout(instance, (Layout)(fields >> SLOT_INDEX_BITS))))
        return NULL;
    return &as_instance(instance)->slots[fields & FIXED_WORDS_MAX];
}

// The inline cache for reading a slot of an instance, or for writing it with no checks.
// EMPTY_SLOT_CACHE if the access needs a real call.
Value slot_cache_for(Thread *thread, Value instance, Value key, bool writes);

static ALWAYS_INLINE bool fast_writer(Value function, Value *result)
{
    if (!has_layout(function, LAYOUT_FUNCTION))
        return false;
    *result = load(&as_function(function)->writer);
    return *result != NOTHING;
}

#endif
