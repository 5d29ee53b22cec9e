#include "data/collections/queue.h"

#include "data/failure.h"
#include "data/order.h"

enum {
    CAPACITY_MIN = 4,
    SMALL_CAPACITY = 64, // no heap of this capacity or less shrinks
    // Lists that take more steps to compare are left to Bard code, which can detect cycles.
    COMPARED_PAIRS_MAX = 64,
    UNDECIDED = 4, // greater than any order
};

typedef struct {
    Value element;
    Value arrival;
} Entry;

// A queue's slots, each read once, and limited so that ordered <= count <= capacity.
typedef struct {
    Queue *queue;
    Entry *entries;
    size_t capacity;
    size_t count;
    size_t ordered;
} View;

static ALWAYS_INLINE View view_of(Value value)
{
    Queue *queue = object_address(value);
    Value entries = load(&queue->entries);
    size_t capacity = array_length(entries) / 2;
    size_t count = smaller_size(fixnum_to_size(load(&queue->count)), capacity);
    size_t ordered = smaller_size(fixnum_to_size(load(&queue->ordered)), count);
    return (View){queue, (Entry *)as_array(entries)->elements, capacity, count, ordered};
}

static ALWAYS_INLINE Entry entry_at(const View *view, size_t place)
{
    ASSERT(place < view->count);
    return (Entry){load(&view->entries[place].element), load(&view->entries[place].arrival)};
}

static size_t parent_of(size_t place)
{
    return (place - 1) / 2;
}

// The parts

static int compare_arrivals(const void *one, const void *other)
{
    Value a = ((const Entry *)one)->arrival;
    Value b = ((const Entry *)other)->arrival;
    return (a > b) - (a < b);
}

static size_t count_parts(Value queue)
{
    return 1 + view_of(queue).count;
}

// The ordering, and then the elements in the order of their arrival.
static void push_parts(Value queue, ValueStack *stack, MAYBE_UNUSED size_t most)
{
    View view = view_of(queue);
    Entry *entries = memory_allocate(view.count + 1, sizeof(Entry));
    for (size_t place = 0; place < view.count; place++)
        entries[place] = entry_at(&view, place);
    qsort(entries, view.count, sizeof(Entry), compare_arrivals);
    value_stack_push(stack, view.queue->stored_ordering);
    for (size_t place = 0; place < view.count; place++)
        value_stack_push(stack, entries[place].element);
    free(entries);
}

const CollectionType priority_queue_type = {"<priority-queue>", COLLECTION_UNORDERED, count_parts,
                                            push_parts};

// Moving entries

static ALWAYS_INLINE void put_entry(Thread *thread, const View *view, size_t place, Entry entry)
{
    ASSERT(place < view->capacity);
    store(thread, &view->entries[place].element, entry.element);
    publish(&view->entries[place].arrival, entry.arrival);
}

// False if there is no room in the heap.
static bool resize(Thread *thread, View *view, size_t capacity)
{
    ASSERT(view->count <= capacity);
    if (!heap_has_room(thread, capacity, sizeof(Entry)))
        return false;
    Value vector = make_array(thread, LAYOUT_OBJECT_VECTOR, 2 * capacity, NOTHING);
    Entry *entries = (Entry *)as_array(vector)->elements;
    for (size_t place = 0; place < view->count; place++)
        entries[place] = entry_at(view, place);
    store(thread, &view->queue->entries, vector);
    view->entries = entries;
    view->capacity = capacity;
    return true;
}

static ALWAYS_INLINE void finish_change(const View *view, size_t count, size_t ordered)
{
    publish(&view->queue->count, size_to_fixnum(count));
    publish(&view->queue->ordered, size_to_fixnum(ordered));
    publish(&view->queue->changes, load(&view->queue->changes) + fixnum(1));
}

// Puts the entry at `place`, and moves each entry on the path from there to the end of the heap
// down by one level.
static ALWAYS_INLINE void insert_on_path(Thread *thread, const View *view, size_t place,
                                         Entry entry)
{
    size_t vacant = view->ordered;
    for (; vacant > place; vacant = parent_of(vacant))
        put_entry(thread, view, vacant, entry_at(view, parent_of(vacant)));
    put_entry(thread, view, vacant, entry);
}

static ALWAYS_INLINE bool insert(Thread *thread, View *view, size_t place, Value element)
{
    if (view->count == view->capacity &&
        !resize(thread, view, larger_size(CAPACITY_MIN, 2 * view->capacity)))
        return false;
    insert_on_path(thread, view, place, (Entry){element, load(&view->queue->changes)});
    finish_change(view, view->count + 1, view->count + 1);
    return true;
}

// Puts the last entry at `place`, and moves each entry on the path from there to the root up by one
// level.
static ALWAYS_INLINE void remove_least(Thread *thread, View *view, size_t place)
{
    Entry carried = entry_at(view, view->count - 1);
    for (; place > 0; place = parent_of(place)) {
        Entry displaced = entry_at(view, place);
        put_entry(thread, view, place, carried);
        carried = displaced;
    }
    put_entry(thread, view, 0, carried);
    put_entry(thread, view, --view->count, (Entry){NOTHING, NOTHING});
    finish_change(view, view->count, view->count);
    if (view->capacity > SMALL_CAPACITY && view->count < view->capacity / 8)
        resize(thread, view, view->capacity / 4);
}

Value queue_insert(Thread *thread, Value queue, Value changes, size_t place, Value element)
{
    View view = view_of(queue);
    if (load(&view.queue->changes) != changes || view.ordered < view.count)
        return FALSE;
    return insert(thread, &view, place, element) ? TRUE : fail_heap_full(thread);
}

Value queue_extend_heap(Thread *thread, Value queue, Value changes, size_t place)
{
    View view = view_of(queue);
    if (load(&view.queue->changes) != changes || view.ordered == view.count)
        return FALSE;
    insert_on_path(thread, &view, place, entry_at(&view, view.ordered));
    finish_change(&view, view.count, view.ordered + 1);
    return TRUE;
}

Value queue_remove(Thread *thread, Value queue, Value changes, size_t place)
{
    View view = view_of(queue);
    if (load(&view.queue->changes) != changes || view.ordered < view.count || place >= view.count)
        return FALSE;
    remove_least(thread, &view, place);
    return TRUE;
}

// The built-in orderings. Each function returns UNDECIDED, or a number with the order's sign.

static ALWAYS_INLINE int compare_fixnums(Value a, Value b)
{
    return ((int64_t)a > (int64_t)b) - ((int64_t)a < (int64_t)b);
}

static int compare_atoms(Thread *thread, Value a, Value b)
{
    if (!are_comparable(a, b) || is_nan_value(a) || is_nan_value(b))
        return UNDECIDED;
    return (int)value_order(thread, a, b);
}

// As `compare` does, for atoms and for chains of pairs that hold atoms.
static int compare_lists(Thread *thread, Value a, Value b)
{
    for (size_t step = 0; is_pair(a) && is_pair(b); step++, a = rest(a), b = rest(b)) {
        if (step == COMPARED_PAIRS_MAX)
            return UNDECIDED;
        int order = are_fixnums(first(a), first(b)) ? compare_fixnums(first(a), first(b))
                                                    : compare_atoms(thread, first(a), first(b));
        if (order != 0)
            return order;
    }
    if (are_fixnums(a, b))
        return compare_fixnums(a, b);
    if ((is_pair(a) || a == NOTHING) && (is_pair(b) || b == NOTHING))
        return is_pair(a) - is_pair(b);
    return compare_atoms(thread, a, b);
}

static ALWAYS_INLINE int compare_elements(Thread *thread, QueueOrder by, Value a, Value b)
{
    if (by == QUEUE_BY_GREATER)
        return are_fixnums(a, b) ? compare_fixnums(b, a) : compare_atoms(thread, b, a);
    if (are_fixnums(a, b))
        return compare_fixnums(a, b);
    if (by == QUEUE_BY_LESS)
        return compare_atoms(thread, a, b);
    // Lists such as [distance node] nearly always differ in their first two elements. Equal
    // distances are common, so both are compared at once, with no branch that is hard to predict.
    if (is_pair(a) && is_pair(b) && are_fixnums(first(a), first(b))) {
        int order = 2 * compare_fixnums(first(a), first(b));
        if (is_pair(rest(a)) && is_pair(rest(b)) && are_fixnums(first(rest(a)), first(rest(b))))
            order += compare_fixnums(first(rest(a)), first(rest(b)));
        if (LIKELY(order != 0))
            return order;
    }
    return compare_lists(thread, a, b);
}

// Never returns 0, since equal elements go by their arrival.
static ALWAYS_INLINE int compare_entries(Thread *thread, QueueOrder by, Entry a, Entry b)
{
    int order = compare_elements(thread, by, a.element, b.element);
    if (order != 0)
        return order;
    return a.arrival < b.arrival ? -1 : 1;
}

// Returns the place for an entry that rises from `place`, or SIZE_MAX if C cannot tell.
static ALWAYS_INLINE size_t rise(Thread *thread, const View *view, Entry entry, size_t place)
{
    QueueOrder by = (QueueOrder)fixnum_value(view->queue->order);
    for (; place > 0; place = parent_of(place)) {
        int order = compare_entries(thread, by, entry, entry_at(view, parent_of(place)));
        if (order > 0)
            return order == UNDECIDED ? SIZE_MAX : place;
    }
    return 0;
}

Value queue_push(Thread *thread, Value queue, Value element)
{
    View view = view_of(queue);
    if (view.queue->order == fixnum(QUEUE_BY_OTHER) || view.ordered < view.count)
        return DECLINED;
    size_t place = rise(thread, &view, (Entry){element, load(&view.queue->changes)}, view.count);
    if (place == SIZE_MAX)
        return DECLINED;
    return insert(thread, &view, place, element) ? queue : fail_heap_full(thread);
}

// Follows the lesser children down to a leaf, and then goes back up until the last entry fits. That
// entry usually belongs near the bottom, so this takes about one comparison for each level.
Value queue_pop(Thread *thread, Value queue)
{
    View view = view_of(queue);
    QueueOrder by = (QueueOrder)fixnum_value(view.queue->order);
    if (by == QUEUE_BY_OTHER || view.ordered < view.count || view.count == 0)
        return DECLINED;
    size_t last = view.count - 1;
    size_t place = 0;
    for (size_t child = 1; child < last; child = 2 * place + 1) {
        int order = child + 1 == last ? -1
                                      : compare_entries(thread, by, entry_at(&view, child),
                                                        entry_at(&view, child + 1));
        if (order == UNDECIDED)
            return DECLINED;
        place = child + (order > 0);
    }
    for (; place > 0; place = parent_of(place)) {
        int order = compare_entries(thread, by, entry_at(&view, last), entry_at(&view, place));
        if (order == UNDECIDED)
            return DECLINED;
        if (order > 0)
            break;
    }
    Value least = entry_at(&view, 0).element;
    remove_least(thread, &view, place);
    return least;
}
