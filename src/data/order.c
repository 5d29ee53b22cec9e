#include "data/order.h"

#include "base/assertions.h"
#include "data/collections/list.h"
#include "data/text/name.h"
#include "data/text/text.h"

enum {
    // Lists with more pairs than this are left to Bard code, which copes with depth and cycles.
    MOST_PAIRS_COMPARED = 200,
};

static bool is_any_name(Value value)
{
    return is_symbol(value) || is_keyword(value);
}

bool are_comparable(Value a, Value b)
{
    if (is_real(a))
        return is_real(b);
    if (is_character(a))
        return is_character(b);
    if (is_text(a))
        return is_text(b);
    return is_any_name(a) && is_any_name(b);
}

static Order order_of_difference(int difference)
{
    return (Order)((difference > 0) - (difference < 0));
}

Order value_order(Thread *thread, Value a, Value b)
{
    ASSERT(are_comparable(a, b));
    if (is_real(a))
        return real_order(thread, a, b);
    if (is_character(a))
        return order_of_difference((int)character_value(a) - (int)character_value(b));
    if (is_text(a))
        return order_of_difference(text_compare(a, b));
    int difference = text_compare(name_text(a), name_text(b));
    return order_of_difference(difference != 0 ? difference : is_keyword(a) - is_keyword(b));
}

static Order order_of_parts(Thread *thread, Value a, Value b, size_t *pairs_left)
{
    for (; is_pair(a) && is_pair(b); a = rest(a), b = rest(b)) {
        if (*pairs_left == 0)
            return ORDER_UNORDERED;
        --*pairs_left;
        Order order = order_of_parts(thread, first(a), first(b), pairs_left);
        if (order != ORDER_EQUAL)
            return order;
    }
    if ((a == NOTHING || is_pair(a)) && (b == NOTHING || is_pair(b)))
        return order_of_difference(is_pair(a) - is_pair(b));
    if (!are_comparable(a, b))
        return ORDER_UNORDERED;
    Order order = value_order(thread, a, b);
    return order == ORDER_UNORDERED ? order_of_difference(is_nan_value(a) - is_nan_value(b))
                                    : order;
}

// Keys are mostly short, so this finds the first difference sooner than a call of memcmp() would.
static Order order_of_bytes(Value a, Value b)
{
    const uint8_t *left = as_bytes(a)->bytes;
    const uint8_t *right = as_bytes(b)->bytes;
    size_t shared = smaller_size(bytes_size(a), bytes_size(b));
    size_t index = 0;
    while (index + sizeof(uint64_t) <= shared &&
           memcmp(left + index, right + index, sizeof(uint64_t)) == 0)
        index += sizeof(uint64_t);
    for (; index < shared; index++)
        if (left[index] != right[index])
            return order_of_difference(left[index] - right[index]);
    return (Order)((bytes_size(a) > shared) - (bytes_size(b) > shared));
}

Order total_order_of_any(Thread *thread, Value a, Value b)
{
    if (is_ascii_string(a) && is_ascii_string(b))
        return order_of_bytes(a, b);
    size_t pairs_left = MOST_PAIRS_COMPARED;
    return order_of_parts(thread, a, b, &pairs_left);
}
