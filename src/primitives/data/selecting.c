// Elements and parts of the built-in lists.
#include "data/collections/sequence.h"
#include "vm/primitive.h"

static Value element_or_nothing(Thread *thread, Value list, size_t index)
{
    Value element = sequence_element(thread, list, index);
    return element == ABSENT ? NOTHING : element;
}

PRIMITIVE(first, "(first (list List) -> Anything)",
          "The first element of a list, or nothing if it is empty. The elements of a table are "
          "pairs of a key and its value.\n"
          "  (first [1 2 3]) ;=> 1\n"
          "  (first {a: 1}) ;=> [a: . 1]")
{
    Value list = arguments[0];
    return is_pair(list) ? first(list) : element_or_nothing(thread, list, 0);
}

PRIMITIVE(second, "(second (list List) -> Anything)",
          "The second element of a list, or nothing.\n"
          "  (second [1 2 3]) ;=> 2")
{
    Value list = arguments[0];
    if (is_pair(list) && is_pair(rest(list)))
        return first(rest(list));
    return element_or_nothing(thread, list, 1);
}

PRIMITIVE(third, "(third (list List) -> Anything)",
          "The third element of a list, or nothing.\n"
          "  (third [1 2 3]) ;=> 3")
{
    Value list = arguments[0];
    if (is_pair(list) && is_pair(rest(list)) && is_pair(rest(rest(list))))
        return first(rest(rest(list)));
    return element_or_nothing(thread, list, 2);
}

// The last element is at distance 1.
static Value element_from_end(Thread *thread, Value list, size_t distance)
{
    Value length = sequence_length(thread, list);
    if (length == FAILURE)
        return FAILURE;
    if (fixnum_to_size(length) < distance)
        return NOTHING;
    return element_or_nothing(thread, list, fixnum_to_size(length) - distance);
}

PRIMITIVE(last, "(last (list List) -> Anything)",
          "The last element of a list, or nothing.\n"
          "  (last [1 2 3]) ;=> 3")
{
    return element_from_end(thread, arguments[0], 1);
}

PRIMITIVE(next_last, "(next-last (list List) -> Anything)",
          "The element before the last, or nothing.\n"
          "  (next-last [1 2 3]) ;=> 2")
{
    return element_from_end(thread, arguments[0], 2);
}

PRIMITIVE(element, "(element (list List) (index Integer) -> Anything)",
          "The element at an index, counted from 0. Where get would give undefined, this signals "
          "an <index-error>.\n"
          "  (element \"bard\" 2) ;=> #\\r")
{
    Value list = arguments[0];
    Value index = arguments[1];
    Value element =
        integer_sign(index) < 0 ? ABSENT : sequence_element(thread, list, clamped_size(index));
    if (element == ABSENT)
        return fail(thread, INDEX_ERROR, "index %v is outside %v", index, list);
    return element;
}

PRIMITIVE(rest, "(rest (list List) -> Anything)",
          "A list without its first element. That of a text or a vector shares the others, and "
          "that of a table or a set is a list of pairs.\n"
          "  (rest [1 2 3]) ;=> [2 3]\n"
          "  (rest \"bard\") ;=> \"ard\"")
{
    Value list = arguments[0];
    return is_pair(list) ? rest(list) : sequence_drop(thread, list, 1);
}

PRIMITIVE(take, "(take (count Integer) (list List) -> List)",
          "A copy of the first count elements, or of all if there are fewer.\n"
          "  (take 2 [1 2 3]) ;=> [1 2]\n"
          "  (take 9 \"bard\") ;=> \"bard\"")
{
    if (!check_count(thread, arguments[0]))
        return FAILURE;
    return sequence_take(thread, arguments[1], clamped_size(arguments[0]));
}

PRIMITIVE(drop, "(drop (count Integer) (list List) -> List)",
          "What is left of a list after count elements. It shares them, so put! on what is left "
          "of a vector changes the whole.\n"
          "  (drop 2 [1 2 3]) ;=> [3]\n"
          "  (drop 9 \"bard\") ;=> \"\"")
{
    if (!check_count(thread, arguments[0]))
        return FAILURE;
    return sequence_drop(thread, arguments[1], clamped_size(arguments[0]));
}

PRIMITIVE(slice, "(slice (list List) (start Integer) (end Integer) -> List)",
          "A copy of the elements from index start up to but without end. Bounds that are not in "
          "the list, or not in order, are an <index-error>.\n"
          "  (slice \"ballad\" 1 4) ;=> \"all\"")
{
    Value list = arguments[0];
    Value start = arguments[1];
    Value end = arguments[2];
    if (integer_compare(start, end) > 0)
        return fail(thread, INDEX_ERROR, "the slice from %v to %v ends before it starts", start,
                    end);
    Value slice = integer_sign(start) < 0
                      ? ABSENT
                      : sequence_slice(thread, list, clamped_size(start), clamped_size(end));
    if (slice == ABSENT)
        return fail(thread, INDEX_ERROR, "the slice from %v to %v is outside %v", start, end, list);
    return slice;
}
