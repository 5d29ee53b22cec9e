// Sorting in the built-in order (data/order.h). lib/data/sorting.bard sorts in any other.
#ifndef BARD_DATA_SORT_H
#define BARD_DATA_SORT_H

#include "heap/allocate.h"

// Sorts the elements stably by their keys, and returns them as a list. Elements whose key is NaN
// come last, in either direction. `keys` and `elements` are proper lists of the same length.
// Returns ABSENT if two keys are not comparable, or FAILURE if the heap is full.
Value sort_by_keys(Thread *thread, Value keys, Value elements, bool descending);

#endif
