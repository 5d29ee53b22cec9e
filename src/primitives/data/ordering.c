// `<` and its relatives on the built-in ordered kinds. lib/data/ordering.bard derives them for the
// types that programs define.
#include "data/order.h"
#include "vm/primitive.h"

#define ORDERED "Real Character Text Name"

static bool are_all_comparable(const Value *values, size_t count)
{
    for (size_t index = 1; index < count; index++)
        if (!are_comparable(values[0], values[index]))
            return false;
    return true;
}

// Whether comparing each value with the next always gives the order `one` or `other`.
static Value is_chain(Thread *thread, const Value *values, size_t count, Order one, Order other)
{
    if (!are_all_comparable(values, count))
        return DECLINED;
    for (size_t index = 1; index < count; index++) {
        Order order = value_order(thread, values[index - 1], values[index]);
        if (order != one && order != other)
            return FALSE;
    }
    return TRUE;
}

PRIMITIVE(less, "(< (value " ORDERED ") & (values " ORDERED ") -> Boolean)",
          "Whether each value is less than the next. Characters, texts and names go by code "
          "point. A method for two values of a new type also gives it > <= >= min max compare "
          "and sort.\n"
          "  (< 1 3/2 2.0) ;=> true\n"
          "  (< \"pear\" \"apple\") ;=> false")
{
    return is_chain(thread, arguments, count, ORDER_LESS, ORDER_LESS);
}

PRIMITIVE(greater, "(> (value " ORDERED ") & (values " ORDERED ") -> Boolean)",
          "Whether each value is greater than the next.\n"
          "  (> 3 2 1) ;=> true")
{
    return is_chain(thread, arguments, count, ORDER_GREATER, ORDER_GREATER);
}

PRIMITIVE(less_or_equal, "(<= (value " ORDERED ") & (values " ORDERED ") -> Boolean)",
          "Whether each value is less than the next or equal to it.\n"
          "  (<= #\\a #\\q #\\z) ;=> true")
{
    return is_chain(thread, arguments, count, ORDER_LESS, ORDER_EQUAL);
}

PRIMITIVE(greater_or_equal, "(>= (value " ORDERED ") & (values " ORDERED ") -> Boolean)",
          "Whether each value is greater than the next or equal to it.\n"
          "  (>= 2 2.0 1) ;=> true")
{
    return is_chain(thread, arguments, count, ORDER_GREATER, ORDER_EQUAL);
}

static Value extreme(Thread *thread, const Value *values, size_t count, Order wanted)
{
    if (!are_all_comparable(values, count))
        return DECLINED;
    Value best = values[0];
    for (size_t index = 1; index < count; index++) {
        Order order = value_order(thread, values[index], best);
        if (order == wanted || (order == ORDER_UNORDERED && is_nan_value(values[index])))
            best = values[index];
    }
    return best;
}

PRIMITIVE(min, "(min (value " ORDERED ") & (values " ORDERED ") -> Anything)",
          "The least of the values, and of equal ones the first. It is NaN if any is.\n"
          "  (min 3 1 2.5) ;=> 1")
{
    return extreme(thread, arguments, count, ORDER_LESS);
}

PRIMITIVE(max, "(max (value " ORDERED ") & (values " ORDERED ") -> Anything)",
          "The greatest of the values, and of equal ones the first. It is NaN if any is.\n"
          "  (max \"fig\" \"pear\") ;=> \"pear\"")
{
    return extreme(thread, arguments, count, ORDER_GREATER);
}

PRIMITIVE(compare, "(compare (a " ORDERED ") (b " ORDERED ") -> Integer)",
          "-1, 0 or 1, as a comes before b, with it or after it. Lists go by the first elements "
          "that differ, and NaN comes after every other number.\n"
          "  (compare 1 2) ;=> -1\n"
          "  (compare [1 \"b\"] [1 \"a\"]) ;=> 1")
{
    if (!are_comparable(arguments[0], arguments[1]))
        return DECLINED;
    Order order = value_order(thread, arguments[0], arguments[1]);
    if (order == ORDER_UNORDERED)
        return fixnum(is_nan_value(arguments[0]) - is_nan_value(arguments[1]));
    return fixnum(order);
}

PRIMITIVE(has_built_in_order, "(%built-in-order? value -> Boolean)",
          "Whether value is a real, a character, a text or a name.")
{
    return boolean(are_comparable(arguments[0], arguments[0]));
}
