// A stable merge sort, on a temporary array outside the heap. Short runs use insertion sort.
#include "data/collections/sort.h"

#include "data/failure.h"
#include "data/order.h"

enum {
    INSERTION_SORT_MAX = 12
};

typedef struct {
    Value key;
    Value element;
} Item;

typedef struct {
    Thread *thread;
    bool descending;
    Item *scratch; // room for half of the items
} Sorter;

static ALWAYS_INLINE bool precedes(const Sorter *sorter, Item a, Item b)
{
    Value low = sorter->descending ? b.key : a.key;
    Value high = sorter->descending ? a.key : b.key;
    if (are_fixnums(low, high))
        return (int64_t)low < (int64_t)high;
    if (are_immediate_floats(low, high))
        return decode_float(low) < decode_float(high);
    return value_order(sorter->thread, low, high) == ORDER_LESS;
}

static void insertion_sort(const Sorter *sorter, Item *items, size_t count)
{
    for (size_t next = 1; next < count; next++) {
        Item item = items[next];
        size_t place = next;
        for (; place > 0 && precedes(sorter, item, items[place - 1]); place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

static void merge(const Sorter *sorter, Item *items, size_t half, size_t count)
{
    memcpy(sorter->scratch, items, half * sizeof *items);
    const Item *left = sorter->scratch;
    const Item *left_end = left + half;
    const Item *right = items + half;
    const Item *right_end = items + count;
    while (left < left_end && right < right_end) {
        // Without a branch, which unsorted input would make unpredictable.
        bool takes_right = precedes(sorter, *right, *left);
        *items++ = *(takes_right ? right : left);
        right += takes_right;
        left += !takes_right;
    }
    memcpy(items, left, (size_t)(left_end - left) * sizeof *items);
}

// A stable merge sort. It recurses only to a depth of log2(count).
static void merge_sort(const Sorter *sorter, Item *items, size_t count)
{
    if (count <= INSERTION_SORT_MAX) {
        insertion_sort(sorter, items, count);
        return;
    }
    size_t half = count / 2;
    merge_sort(sorter, items, half);
    merge_sort(sorter, items + half, count - half);
    if (precedes(sorter, items[half], items[half - 1]))
        merge(sorter, items, half, count);
}

Value sort_by_keys(Thread *thread, Value keys, Value elements, bool descending)
{
    size_t count = 0;
    size_t nan_count = 0;
    for (Value pair = keys; pair != NOTHING; pair = rest(pair), count++) {
        if (!are_comparable(first(keys), first(pair)))
            return ABSENT;
        nan_count += is_nan_value(first(pair));
    }
    if (count == 0)
        return NOTHING;
    if (!heap_has_room(thread, count, sizeof(Pair)))
        return fail_heap_full(thread);
    Item *items = memory_allocate(count + count / 2, sizeof *items);
    // NaN is unordered, so elements with a NaN key go straight to the end and take no part in the
    // sort.
    size_t ordered_count = 0;
    Item *unordered = items + count - nan_count;
    for (; keys != NOTHING; keys = rest(keys), elements = rest(elements)) {
        Item *place = is_nan_value(first(keys)) ? unordered++ : &items[ordered_count++];
        *place = (Item){first(keys), first(elements)};
    }
    merge_sort(&(Sorter){thread, descending, items + count}, items, ordered_count);
    Value sorted = NOTHING;
    while (count > 0)
        sorted = cons(thread, items[--count].element, sorted);
    free(items);
    return sorted;
}
