#include "data/order.h"

#include "base/assertions.h"
#include "data/text/name.h"
#include "data/text/text.h"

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
