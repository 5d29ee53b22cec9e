// Measuring chains of pairs that may be circular, and making marked pairs.
#include "data/collections/list.h"

int64_t list_length(Value list)
{
    // Brent's cycle detection: remember the pair at each power of two. A circular list eventually
    // comes back to the remembered pair.
    Value checkpoint = NOTHING;
    uint64_t length = 0;
    for (; is_pair(list); list = rest(list), length++) {
        if (list == checkpoint)
            return -1;
        if ((length & (length - 1)) == 0)
            checkpoint = list;
    }
    return list == NOTHING ? (int64_t)length : -1;
}

Value list_end(Value list)
{
    Value checkpoint = NOTHING;
    for (uint64_t index = 0; is_pair(list) && list != checkpoint; list = rest(list), index++)
        if ((index & (index - 1)) == 0)
            checkpoint = list;
    return list;
}

Value list_from(Thread *thread, const Value *elements, size_t count)
{
    Value list = NOTHING;
    while (count > 0)
        list = cons(thread, elements[--count], list);
    return list;
}

Position position_of(Value form)
{
    if (!is_marked_pair(form))
        return NO_POSITION;
    const MarkedPair *marked = (const MarkedPair *)address_of(form);
    return (Position){marked->source, marked->header >> HEADER_LAYOUT_SHIFT};
}

Value marked_cons(Thread *thread, Value head, Value tail, bool bracketed, Position position)
{
    MarkedPair *marked = (MarkedPair *)allocate_words(thread, MARKED_PAIR_WORDS);
    marked->header = make_header(SHAPE_MARKED, 0, 0) | (bracketed ? HEADER_FLAG : 0) |
                     (Header)position.offset << HEADER_LAYOUT_SHIFT;
    marked->pair = (Pair){head, tail};
    marked->source = position.source;
    return (Value)marked + TAG_MARKED_PAIR;
}
