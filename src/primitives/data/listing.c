// Making lists and taking them apart, for the built-in representations. lib/data/listing.bard adds
// the methods for every other List.
#include "data/collections/collection.h"
#include "data/collections/list.h"
#include "data/collections/sequence.h"
#include "data/collections/sort.h"
#include "data/series.h"
#include "vm/primitive.h"

// Pairs

PRIMITIVE(cons, "(cons left right -> Pair)",
          "A pair of two values. If the right one is nothing or a list of pairs, so is the result, "
          "with one more element.\n"
          "  (cons 1 [2 3]) ;=> [1 2 3]\n"
          "  (cons 1 2) ;=> [1 . 2]")
{
    return cons(thread, arguments[0], arguments[1]);
}

PRIMITIVE(is_pair, "(pair? value -> Boolean)",
          "Whether value is a pair. The empty list is not.\n"
          "  (map pair? [[1] [] \"a\"]) ;=> [true false false]")
{
    return boolean(is_pair(arguments[0]));
}

PRIMITIVE(left, "(left (pair Pair) -> Anything)",
          "The left value of a pair.\n"
          "  (left (cons 1 2)) ;=> 1")
{
    return first(arguments[0]);
}

PRIMITIVE(right, "(right (pair Pair) -> Anything)",
          "The right value of a pair.\n"
          "  (right (cons 1 2)) ;=> 2")
{
    return rest(arguments[0]);
}

// Making lists

PRIMITIVE(list, "(list & elements -> List)",
          "A list of the elements.\n"
          "  (list 1 (+ 1 1)) ;=> [1 2]")
{
    if (!heap_has_room(thread, count, sizeof(Pair)))
        return fail_heap_full(thread);
    return list_from(thread, arguments, count);
}

PRIMITIVE(range, "(range (bound <fixnum>) [to <fixnum>] [step <fixnum>] -> List)",
          "(range [from] to [step]) is a list of the numbers from from, or 0, up to but without "
          "to. They are step apart, or 1, and may be any reals.\n"
          "  (range 4) ;=> [0 1 2 3]\n"
          "  (range 10 0 -3) ;=> [10 7 4 1]\n"
          "  (range 0 1 1/4) ;=> [0 1/4 1/2 3/4]")
{
    int64_t from = count > 1 ? fixnum_value(arguments[0]) : 0;
    int64_t to = fixnum_value(arguments[count > 1 ? 1 : 0]);
    int64_t step = count > 2 ? fixnum_value(arguments[2]) : 1;
    if (step == 0)
        return DECLINED;
    int64_t length = (to - from + step + (step > 0 ? -1 : 1)) / step;
    if (length > 0 && !heap_has_room(thread, (size_t)length, sizeof(Pair)))
        return fail_heap_full(thread);
    ListBuilder numbers = EMPTY_LIST_BUILDER;
    for (int64_t index = 0; index < length; index++)
        list_add(thread, &numbers, fixnum(from + index * step));
    return numbers.list;
}

PRIMITIVE(append, "(append & (lists List) -> List)",
          "The elements of the lists, one list after another. If the first is a text or a vector, "
          "so is the result, provided that it can hold them.\n"
          "  (append [1 2] [] (vector 3)) ;=> [1 2 3]\n"
          "  (append \"over\" \"ture\") ;=> \"overture\"")
{
    return sequence_append(thread, arguments, count);
}

// A list of one element, in the kind of `model` if that can hold it.
static Value one_like(Thread *thread, Value model, Value element)
{
    return sequence_like(thread, model, cons(thread, element, NOTHING));
}

PRIMITIVE(add_first, "(add-first element (list List) -> List)",
          "The list with one more element at its front. Unlike cons, it keeps a text a text and a "
          "vector a vector.\n"
          "  (add-first #\\b \"ard\") ;=> \"bard\"")
{
    Value parts[] = {one_like(thread, arguments[1], arguments[0]), arguments[1]};
    return sequence_append(thread, parts, COUNT_OF(parts));
}

PRIMITIVE(add_last, "(add-last (list List) element -> List)",
          "A copy of the list with one more element at its end.\n"
          "  (add-last [1 2] 3) ;=> [1 2 3]")
{
    Value parts[] = {arguments[0], one_like(thread, arguments[0], arguments[1])};
    return sequence_append(thread, parts, COUNT_OF(parts));
}

PRIMITIVE(reverse, "(reverse (list List) -> List)",
          "The elements from the last to the first.\n"
          "  (reverse [1 2 3]) ;=> [3 2 1]\n"
          "  (reverse \"drab\") ;=> \"bard\"")
{
    return sequence_reverse(thread, arguments[0]);
}

// Size

PRIMITIVE(is_empty, "(empty? (list List) -> Boolean)",
          "Whether a list has no elements.\n"
          "  (map empty? [[] \"\" {} [0]]) ;=> [true true true false]")
{
    return boolean(sequence_is_empty(arguments[0]));
}

PRIMITIVE(length, "(length (list List) -> Integer)",
          "How many elements a list has. Those of a text are its code points.\n"
          "  (length [1 2 3]) ;=> 3\n"
          "  (length \"naïve\") ;=> 5")
{
    return sequence_length(thread, arguments[0]);
}

// For the list functions that are written in Bard

PRIMITIVE(is_indexed, "(%indexed? value -> Boolean)", "Whether value is a text or a vector.")
{
    return boolean(is_indexed(arguments[0]));
}

PRIMITIVE(declare_series, "(%declare-series! (schema <schema>))",
          "Tells the runtime which schema is <series>.")
{
    thread->runtime->roots[ROOT_SERIES] = arguments[0];
    return NOTHING;
}

PRIMITIVE(is_series, "(%series? value -> Boolean)", "Whether value is a <series>.")
{
    return boolean(is_series(thread, arguments[0]));
}

PRIMITIVE(is_lazy, "(%lazy? value -> Boolean)",
          "Whether value is a <series>, or a chain of pairs that ends in one.")
{
    return boolean(is_series(thread, list_end(arguments[0])));
}

PRIMITIVE(elements, "(%elements (list List) -> List)", "The elements as a proper list of pairs.")
{
    return sequence_to_list(thread, arguments[0]);
}

PRIMITIVE(proper, "(%proper value -> Anything)",
          "Yields the value unchanged, but fails if it is a dotted or circular chain of pairs. A "
          "chain that ends in a series is converted to a series.")
{
    return is_pair(arguments[0]) ? sequence_to_list(thread, arguments[0]) : arguments[0];
}

PRIMITIVE(look_ahead, "(%look-ahead tail (index <fixnum>) (checkpoint <fixnum>) -> Integer)",
          "The check for improper lists in a loop that has reached tail, at this index. Fails if "
          "tail is a dotted pair, or lies on a cycle of at most index pairs. Otherwise yields the "
          "loop's next checkpoint, which is the index at which to check again.")
{
    Value tail = arguments[0];
    if (!is_pair(tail))
        return arguments[2];
    if (!is_pair(rest(tail)))
        return rest(tail) == NOTHING ? arguments[2] : fail_improper_list(thread, tail);
    Value ahead = rest(tail);
    for (int64_t left = fixnum_value(arguments[1]); left > 0 && is_pair(ahead); left--) {
        if (ahead == tail)
            return fail_improper_list(thread, tail);
        ahead = rest(ahead);
    }
    return fixnum(2 * fixnum_value(arguments[1]));
}

PRIMITIVE(like, "(%like model (list <pair> <null>) -> List)",
          "If model is a text or a vector, converts a proper list to that same kind, provided "
          "that it can hold the elements. Otherwise yields the list.")
{
    if (is_collection(thread, arguments[0]))
        return DECLINED;
    return sequence_like(thread, arguments[0], arguments[1]);
}

PRIMITIVE(vector_if_vector, "(%vector-if-vector model (list <pair> <null>) -> List)",
          "If model is any kind of vector, converts a proper list to an object vector. Otherwise "
          "yields the list.")
{
    if (!is_vector(arguments[0]))
        return is_collection(thread, arguments[0]) ? DECLINED : arguments[1];
    return vector_from_list(thread, LAYOUT_OBJECT_VECTOR, arguments[1]);
}

PRIMITIVE(reverse_onto, "(%reverse-onto (list <pair> <null>) tail -> Anything)",
          "The elements of list from the last to the first, and then tail.")
{
    return reverse_onto(thread, arguments[0], arguments[1]);
}

PRIMITIVE(sort_in_built_in_order,
          "(%sort-in-built-in-order (keys <pair> <null>) (elements <pair> <null>) descending "
          "-> Anything)",
          "Sorts the elements by the corresponding keys. Yields false if the built-in order "
          "cannot compare the keys.")
{
    Value sorted = sort_by_keys(thread, arguments[0], arguments[1], is_true(arguments[2]));
    return sorted == ABSENT ? FALSE : sorted;
}
