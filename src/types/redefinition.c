// Redefining a schema works like a small copying collection. Each old instance gets a
// replacement and a forwarding pointer to it, and then every place in the heap is redirected.
#include "types/redefinition.h"

#include "data/collections/list.h"
#include "data/tables/table.h"
#include "heap/heap.h"
#include "types/schema.h"
#include "types/type.h"

typedef struct {
    Visitor visitor;
    Layout old_layout;
    ValueStack instances;
} Redefinition;

static void find_instance(Value object, void *context)
{
    Redefinition *redefinition = context;
    if (has_layout(object, redefinition->old_layout))
        value_stack_push(&redefinition->instances, object);
}

static Value rebuild(Thread *thread, Value schema, Value old_names, Value old)
{
    Value instance = instance_allocate(thread, schema);
    for (size_t index = 0; index < array_length(old_names); index++) {
        int64_t kept = slot_index(schema, as_array(old_names)->elements[index]);
        if (kept >= 0)
            as_instance(instance)->slots[kept] = as_instance(old)->slots[index];
    }
    if (instance_annex(instance) && instance_annex(old))
        *instance_annex(instance) = *instance_annex(old);
    Header kept_bits = ~(Header)0 << HEADER_HASH_SHIFT | HEADER_FLAG;
    as_instance(instance)->header |= header_of(old) & kept_bits;
    return instance;
}

// Stores a forwarding pointer in the old instance's first slot. An instance with no slots has
// room for one too, because objects are padded to two words.
static void forward(Thread *thread, Value old, Value replacement)
{
    if (header_words(header_of(old)) == 1) {
        as_instance(old)->header = make_header(SHAPE_FIXED, layout_of(old), 2);
        as_instance(old)->slots[0] = NOTHING;
    }
    store(thread, &as_instance(old)->slots[0], replacement);
}

static void redirect(Visitor *visitor, Value *place)
{
    if (has_layout(*place, ((Redefinition *)visitor)->old_layout))
        *place = as_instance(*place)->slots[0];
}

Value redefine_schema(Thread *thread, Value schema, Value slots)
{
    Redefinition redefinition = {
        .visitor = {redirect, .young_only = false},
        .old_layout = (Layout)fixnum_to_size(as_schema(schema)->layout),
    };
    Value old_names = as_schema(schema)->slot_names;
    if (schema_define_slots(thread, schema, slots) == FAILURE)
        return FAILURE;

    invalidate_native_code(thread, INVALIDATE_ALL);
    heap_each_object(thread->runtime, find_instance, &redefinition);
    Value replacements = NOTHING;
    for (size_t index = 0; index < redefinition.instances.count; index++) {
        Value old = redefinition.instances.values[index];
        replacements = cons(thread, rebuild(thread, schema, old_names, old), replacements);
        ASSERT(layout_of(first(replacements)) != redefinition.old_layout);
        forward(thread, old, first(replacements));
    }
    value_stack_free(&redefinition.instances);
    if (replacements == NOTHING)
        return NOTHING;

    // Collect, so that the replacements are old and can be written anywhere without the write
    // barrier. `outcome` is a root, which keeps the list across the collection.
    thread->outcome = replacements;
    heap_collect(thread);
    heap_visit_places(thread->runtime, &redefinition.visitor);
    replacements = thread->outcome;
    thread->outcome = NOTHING;
    return replacements;
}

bool restate_slots(Thread *thread, Value schema, Value slots)
{
    size_t count = array_length(as_schema(schema)->slots);
    if ((size_t)list_length(slots) != count)
        return false;
    Value descriptions = make_array(thread, LAYOUT_INTERNAL, count, NOTHING);
    for (size_t index = 0; index < count; index++, slots = rest(slots)) {
        const Slot *old = schema_slot(schema, index);
        const Slot *slot = as_slot(first(slots));
        if (slot->name != old->name || slot->type != old->type ||
            slot->is_mutable != old->is_mutable)
            return false;
        store(thread, &as_array(descriptions)->elements[index], first(slots));
    }
    store(thread, &as_schema(schema)->slots, descriptions);
    advance_epoch(thread);
    invalidate_native_code(thread, INVALIDATE_ALL);
    return true;
}

static void find_table(Value object, void *tables)
{
    if (!has_keys(object))
        return;
    for (TableCursor entry = {0}; table_next(object, &entry);)
        if (is_instance(entry.key) || is_pair(entry.key) || has_keys(entry.key)) {
            value_stack_push(tables, object);
            return;
        }
}

void rehash_tables(Thread *thread)
{
    ValueStack tables = {0};
    heap_each_object(thread->runtime, find_table, &tables);
    for (size_t index = 0; index < tables.count; index++)
        rehash_keys(thread, tables.values[index]);
    value_stack_free(&tables);
}
