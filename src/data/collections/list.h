// Lists of pairs, and the marks that the reader leaves on them.
//
// The first pair of a list in source is a marked pair. It reads like any other, and also knows
// whether the list had brackets and where it opened. So code is plain data, and still an error can
// point at it after any number of macros have passed it along.
//
// Pairs are immutable, yet a chain of them can be dotted, or circular by way of `#0=`. C code that
// walks a list that a program gave it asks list_length() first.
#ifndef BARD_DATA_LIST_H
#define BARD_DATA_LIST_H

#include "heap/allocate.h"

// The number of elements, or -1 if `list` is dotted, circular or no list at all.
int64_t list_length(Value list);

// What the last pair has for its rest: nothing, if the list is proper. A pair, if it is circular.
Value list_end(Value list);

// Whether a proper list has this very word among its elements.
static inline bool list_holds(Value list, Value element)
{
    while (list != NOTHING && first(list) != element)
        list = rest(list);
    return list != NOTHING;
}

Value list_from(Thread *thread, const Value *elements, size_t count);

// Builds a list from its front. `list` is always a whole list of what has been added.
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

// Stands instead of the flag for brackets, never beside it: a marked pair's header with both would
// look to the collector like a forwarding address.
enum {
    HEADER_LITERAL = HEADER_ANNEX // which only instances need otherwise
};

// The header's flag says brackets, and its bits from the layout up are the byte offset.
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
