// The little that C knows about series, the lazy lists that lib/series implements.
//
// A chain of pairs that ends in a series is a list, but only Bard code can compute its remaining
// elements. A primitive that reaches the series fails as it would on a dotted list. The VM
// recognizes that failure, and repeats the call with the whole list converted to a series.
#ifndef BARD_DATA_SERIES_H
#define BARD_DATA_SERIES_H

#include "data/collections/list.h"
#include "data/record.h"

static inline bool is_series(const Thread *thread, Value value)
{
    return is_instance(value) && schema_of(thread, value) == thread->runtime->roots[ROOT_SERIES];
}

// Whether the value is a chain of one or more pairs, and the last has a series for its rest.
static inline bool ends_in_series(const Thread *thread, Value value)
{
    return is_pair(value) && is_series(thread, list_end(value));
}

#endif
