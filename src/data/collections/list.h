// Lists of pairs, and the source positions that the reader records in them.
//
// The first pair of a list in source code is a marked pair. It behaves like any other pair, and
// also records whether the list had square brackets and where it opened. So code is plain data, and
// yet an error can point at its source after any number of macros have passed it along.
//
// Pairs are immutable, but a chain of pairs can be dotted, or circular through a `#0=` label. C
// code must call list_length() before it walks a list that a program supplied.
#ifndef BARD_DATA_LIST_H
#define BARD_DATA_LIST_H

#include "heap/allocate.h"

// The number of elements, or -1 if `list` is dotted, circular or no list at all.
int64_t list_length(Value list);

// The `rest` of the last pair, which is nothing for a proper list. For a circular list, some pair.
Value list_end(Value list);

// Whether a proper list has an element that is the same word as `element`.
static inline bool list_holds(Value list, Value element)
{
    while (list != NOTHING && first(list) != element)
        list = rest(list);
    return list != NOTHING;
}

Value list_from(Thread *thread, const Value *elements, size_t count);

// Builds a list from front to back. At any time, `list` is a proper list of the elements added so
// far.
typedef struct {
    Value list;
    Value last;
} ListBuilder;

#define EMPTY_LIST_BUILDER ((ListBuilder){NOTHING, NOTHING})

// Ends the list with `tail` instead of nothing, and returns it.
static inline Value list_finish(ListBuilder *builder, Value tail)
{
    if (builder->last == NOTHING)
        builder->list = tail;
    else
        as_pair(builder->last)->rest = tail;
    return builder->list;
}

static inline void list_add(Thread *thread, ListBuilder *builder, Value element)
{
    Value pair = cons(thread, element, NOTHING);
    list_finish(builder, pair);
    builder->last = pair;
}

// The header bit of a list that evaluates to itself. It is set instead of HEADER_FLAG (square
// brackets), never together with it: the collector would take a header with both bits for a
// forwarding address.
enum {
    HEADER_LITERAL = HEADER_ANNEX // that bit is otherwise used only by instances
};

// In the header, HEADER_FLAG means square brackets, and the bits from the layout field upwards hold
// the byte offset in the source.
typedef struct {
    Header header;
    Pair pair;
    Value source; // a <source> (syntax/source.h), or nothing
} MarkedPair;

typedef struct {
    Value source;
    size_t offset;
} Position;

#define NO_POSITION ((Position){NOTHING, 0})

static inline bool is_marked_pair(Value value)
{
    return (value & 15) == TAG_MARKED_PAIR;
}

static inline bool is_bracketed(Value value)
{
    return is_marked_pair(value) && (*address_of(value) & (HEADER_FLAG | HEADER_LITERAL)) != 0;
}

// Whether the list was written as typed data, #<pair>(a b), so that it evaluates to itself.
static inline bool is_literal_list(Value value)
{
    return is_marked_pair(value) && (*address_of(value) & HEADER_LITERAL) != 0;
}

// NO_POSITION for anything but a marked pair.
Position position_of(Value form);

Value marked_cons(Thread *thread, Value head, Value tail, bool bracketed, Position position);

#endif
