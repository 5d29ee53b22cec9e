// Sorting in the built-in order (data/order.h). lib/data/sorting.bard sorts in any other.
#ifndef BARD_DATA_SORT_H
#define BARD_DATA_SORT_H

#include "heap/allocate.h"

// A list of the elements in the order of their keys, with those of equal keys left as they stood.
// Those whose key is NaN come last, in either direction. Both arguments are proper lists of one
// length. ABSENT if two of the keys are not comparable, or FAILURE.
Value sort_by_keys(Thread *thread, Value keys, Value elements, bool descending);

#endif
