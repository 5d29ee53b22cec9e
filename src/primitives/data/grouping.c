// The list functions that compare elements: by `=` to find one, and as keys to group them.
#include "data/collections/list.h"
#include "data/collections/sequence.h"
#include "data/equality.h"
#include "data/tables/table.h"
#include "vm/primitive.h"

// Finding. These return an index, nothing, or DECLINED.

static Value position_in_indexed(Thread *thread, Value wanted, Value indexed)
{
    for (size_t index = 0, length = indexed_length(indexed); index < length; index++) {
        Value answer = values_equal(thread, wanted, indexed_element(thread, indexed, index));
        if (answer != FALSE)
            return answer == TRUE ? size_to_fixnum(index) : answer;
    }
    return NOTHING;
}

static Value position_in_pairs(Thread *thread, Value wanted, Value list)
{
    Value tail = list;
    Value checkpoint = NOTHING; // for Brent's cycle detection, as in list_length()
    for (size_t index = 0; is_pair(tail) && tail != checkpoint; index++, tail = rest(tail)) {
        Value answer = values_equal(thread, wanted, first(tail));
        if (answer != FALSE)
            return answer == TRUE ? size_to_fixnum(index) : answer;
        if ((index & (index - 1)) == 0)
            checkpoint = tail;
    }
    return tail == NOTHING ? NOTHING : fail_improper_list(thread, list);
}

static Value find_position(Thread *thread, Value wanted, Value sequence)
{
    if (is_indexed(sequence))
        return position_in_indexed(thread, wanted, sequence);
    Value list = has_keys(sequence) ? sequence_to_list(thread, sequence) : sequence;
    return list == FAILURE ? FAILURE : position_in_pairs(thread, wanted, list);
}

PRIMITIVE(position, "(position value (list List) -> Anything)",
          "The index of the first element that is equal to value, or nothing.\n"
          "  (position #\\r \"bard\") ;=> 2")
{
    return find_position(thread, arguments[0], arguments[1]);
}

PRIMITIVE(is_member_of_list, "(member? value (list List) -> Anything)",
          "Whether an element of the list is equal to value. A set looks for it as a key. Given a "
          "type and a class, it says whether the type is a member: true, false or partial.\n"
          "  (member? 2 [1 2 3]) ;=> true")
{
    if (has_layout(arguments[1], LAYOUT_SET))
        return boolean(table_get(thread, arguments[1], arguments[0]) != ABSENT);
    Value position = find_position(thread, arguments[0], arguments[1]);
    return is_marker(position) ? position : boolean(position != NOTHING);
}

// Grouping

PRIMITIVE(frequencies, "(frequencies (list List) -> <table>)",
          "A table of how often each element occurs.\n"
          "  (frequencies '[a b a]) ;=> {a 2 b 1}")
{
    Value list = sequence_to_list(thread, arguments[0]);
    if (list == FAILURE)
        return FAILURE;
    Value counts = hash_table_make(thread);
    for (; list != NOTHING; list = rest(list)) {
        Value seen = hash_table_get(thread, counts, first(list));
        if (hash_table_put(thread, counts, first(list), (seen == ABSENT ? 0 : seen) + fixnum(1)) ==
            FAILURE)
            return FAILURE;
    }
    return table_copy(thread, LAYOUT_TABLE, counts);
}

PRIMITIVE(distinct, "(distinct (list List) -> List)",
          "The elements without those that have come before. They compare as the keys of a table "
          "do.\n"
          "  (distinct [1 2 1 3]) ;=> [1 2 3]\n"
          "  (distinct \"banana\") ;=> \"ban\"")
{
    Value list = sequence_to_list(thread, arguments[0]);
    if (list == FAILURE)
        return FAILURE;
    Value seen = hash_table_make(thread);
    ListBuilder kept = EMPTY_LIST_BUILDER;
    for (; list != NOTHING; list = rest(list)) {
        // `undefined` cannot be a key. The new table cannot be an element of the list, so it stands
        // in for `undefined`.
        Value key = first(list) == UNDEFINED ? seen : first(list);
        size_t seen_count = table_count(seen);
        if (hash_table_put(thread, seen, key, TRUE) == FAILURE)
            return FAILURE;
        if (table_count(seen) > seen_count)
            list_add(thread, &kept, first(list));
    }
    return sequence_like(thread, arguments[0], kept.list);
}

PRIMITIVE(group, "(%group (backwards <pair> <null>) -> <table>)",
          "Takes a list of [key . element] pairs in reverse order. Yields a table that maps each "
          "key to a list of its elements, in forward order.")
{
    Value list = reverse_onto(thread, arguments[0], NOTHING);
    if (list == FAILURE)
        return FAILURE;
    // The first pass settles the order of the keys, and the second fills each group from its end.
    Value groups = hash_table_make(thread);
    for (; list != NOTHING; list = rest(list)) {
        if (!is_pair(first(list)))
            return DECLINED;
        if (hash_table_put(thread, groups, first(first(list)), NOTHING) == FAILURE)
            return FAILURE;
    }
    for (list = arguments[0]; list != NOTHING; list = rest(list)) {
        Value key = first(first(list));
        hash_table_put(thread, groups, key,
                       cons(thread, rest(first(list)), hash_table_get(thread, groups, key)));
    }
    return table_copy(thread, LAYOUT_TABLE, groups);
}
