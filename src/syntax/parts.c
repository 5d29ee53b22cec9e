// Lists the parts of containers for the printer, and finds the cycles among them.
#include "syntax/parts.h"

#include "base/hash.h"
#include "data/cell.h"
#include "data/collections/collection.h"
#include "data/collections/vector.h"
#include "data/record.h"
#include "data/tables/table.h"

bool is_container(const Thread *thread, Value value, Style style)
{
    if (is_collection(thread, value))
        return is_ordered_collection(thread, value);
    if (is_instance(value)) {
        const Schema *schema = as_schema(schema_of(thread, value));
        bool prints_itself =
            schema->prints_itself == TRUE || thread->runtime->roots[ROOT_PRINTING_EXTENDED] == TRUE;
        return schema->is_opaque != TRUE && (style == STYLE_WRITE || !prints_itself);
    }
    return is_pair(value) || has_keys(value) || is_cell(value) ||
           (is_vector(value) && vector_kind(value) == LAYOUT_OBJECT_VECTOR);
}

void push_parts(Thread *thread, ValueStack *stack, Value container, size_t most)
{
    if (is_cell(container)) {
        value_stack_push(stack, cell_get(container));
    } else if (is_collection(thread, container)) {
        collection_push_parts(thread, container, stack, most);
    } else if (is_vector_instance(thread, container)) {
        Value vector = unwrap_vector(thread, container);
        for (size_t index = 0; index < smaller_size(vector_length(vector), most); index++)
            value_stack_push(stack, vector_element(thread, vector, index));
    } else if (is_instance(container)) {
        const Array *names = as_array(as_schema(schema_of(thread, container))->slot_names);
        for (size_t index = 0; index < instance_slot_count(container); index++) {
            value_stack_push(stack, names->elements[index]);
            value_stack_push(stack, load(&as_instance(container)->slots[index]));
        }
        if (further_fields(thread, container) != NOTHING)
            push_parts(thread, stack, further_fields(thread, container), most);
    } else {
        for (TableCursor entry = {0}; most > 0 && table_next(container, &entry); most--) {
            value_stack_push(stack, entry.key);
            if (!has_layout(container, LAYOUT_SET))
                value_stack_push(stack, entry.value);
        }
    }
}

// Cycles are found by a depth-first walk: each one leads back to a container that is still open.

// A container's state is one of these two, LABEL_UNNUMBERED, or the number of its label. A
// container is open while the walk is inside it.
enum {
    STATE_OPEN = -2,
    STATE_CLOSED = -3,
};

static CycleEntry *find_entry(const Cycles *cycles, Value container)
{
    size_t mask = cycles->capacity - 1;
    size_t place = hash_word(container) & mask;
    while (cycles->entries[place].container != 0 && cycles->entries[place].container != container)
        place = (place + 1) & mask;
    return &cycles->entries[place];
}

static void reserve_entry(Cycles *cycles)
{
    if (2 * cycles->count < cycles->capacity)
        return;
    Cycles old = *cycles;
    cycles->capacity = larger_size(16, 2 * old.capacity);
    cycles->entries = memory_allocate(cycles->capacity, sizeof(CycleEntry));
    for (size_t place = 0; place < old.capacity; place++)
        if (old.entries[place].container != 0)
            *find_entry(cycles, old.entries[place].container) = old.entries[place];
    free(old.entries);
}

// Pushes the parts so that the first to be printed is on top.
static void push_parts_reversed(Thread *thread, ValueStack *stack, Value container, size_t most)
{
    size_t low = stack->count;
    if (is_pair(container)) {
        value_stack_push(stack, first(container));
        value_stack_push(stack, rest(container));
    } else if (is_vector(container)) {
        for (size_t index = 0; index < smaller_size(most, vector_length(container)); index++)
            value_stack_push(stack, vector_element(thread, container, index));
    } else {
        push_parts(thread, stack, container, most);
    }
    for (size_t high = stack->count; low + 1 < high; low++, high--) {
        Value part = stack->values[low];
        stack->values[low] = stack->values[high - 1];
        stack->values[high - 1] = part;
    }
}

void cycles_find(Thread *thread, Cycles *cycles, Value root, Style style, size_t most)
{
    // Opening a container pushes the container, the marker ABSENT, and then its parts. So popping
    // ABSENT means that all the parts are done, and the container can be closed.
    ValueStack stack = {0};
    value_stack_push(&stack, root);
    while (stack.count > 0 && cycles->count <= most) {
        Value value = value_stack_pop(&stack);
        if (value == ABSENT) {
            CycleEntry *entry = find_entry(cycles, value_stack_pop(&stack));
            if (entry->state == STATE_OPEN)
                entry->state = STATE_CLOSED;
            continue;
        }
        bool shows_slots = style == STYLE_SLOTS && cycles->count == 0;
        if (!is_container(thread, value, shows_slots ? STYLE_WRITE : style))
            continue;
        reserve_entry(cycles);
        CycleEntry *entry = find_entry(cycles, value);
        if (entry->container == 0) {
            *entry = (CycleEntry){value, STATE_OPEN};
            cycles->count++;
            value_stack_push(&stack, value);
            value_stack_push(&stack, ABSENT);
            push_parts_reversed(thread, &stack, value, most);
        } else if (entry->state == STATE_OPEN) {
            entry->state = LABEL_UNNUMBERED;
        }
    }
    value_stack_free(&stack);
}

int64_t *cycles_label(const Cycles *cycles, Value container)
{
    if (cycles->count == 0)
        return NULL;
    CycleEntry *entry = find_entry(cycles, container);
    return entry->container != 0 && entry->state >= LABEL_UNNUMBERED ? &entry->state : NULL;
}

void cycles_free(Cycles *cycles)
{
    free(cycles->entries);
    *cycles = (Cycles){0};
}
