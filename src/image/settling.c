// The decoder's last step: instances are checked against their schemas, and tables get an index.
#include "data/collections/list.h"
#include "data/collections/table.h"
#include "data/failure.h"
#include "image/decoder.h"
#include "types/schema.h"
#include "types/type.h"

// A category's criterion is the program's code, so only its base is asked.
static Value check_instance(Thread *thread, Value instance, bool checks_slots)
{
    Value schema = schema_of(thread, instance);
    Value fields = further_fields(thread, instance);
    if ((fields != NOTHING && !has_layout(fields, LAYOUT_TABLE)) ||
        (has_style(thread, instance, SCHEMA_VECTOR) && !is_vector_instance(thread, instance)))
        return fail(thread, SERIALIZATION_ERROR, "the data is damaged: a %v is malformed", schema);
    for (size_t index = 0; checks_slots && index < instance_slot_count(instance); index++) {
        const Slot *slot = schema_slot(schema, index);
        Value value = as_instance(instance)->slots[index];
        if (value != NOTHING && type_admits_value(thread, slot->type, value) == NEVER)
            return fail(thread, SERIALIZATION_ERROR,
                        "the slot %v of %v must be of type %v, but the data has a %v there",
                        slot->name, schema, slot->type, schema_of(thread, value));
    }
    return instance;
}

static Value settle_table(Thread *thread, Value table)
{
    if (is_pair(table)) {
        for (TableCursor entry = {0}; table_next(rest(table), &entry);) {
            if (entry.key == UNDEFINED || entry.value == UNDEFINED)
                return fail(thread, SERIALIZATION_ERROR,
                            "the data is damaged: a hash table holds undefined");
            if (hash_table_put(thread, first(table), entry.key, entry.value) == FAILURE)
                return FAILURE;
        }
        return table;
    }
    return table_finish(thread, table);
}

Value settle(Thread *thread, const ValueStack *whole, bool checks_slots)
{
    // Hashing looks inside instances, so they come first.
    Value stores = NOTHING;
    for (size_t index = 0; index < whole->count; index++) {
        Value value = whole->values[index];
        if (has_layout(value, LAYOUT_SINGLETON))
            as_type(value)->is_library =
                as_type(singleton_make(thread, as_singleton(value)->value))->is_library;
        else if (is_instance(value) && check_instance(thread, value, checks_slots) == FAILURE)
            return FAILURE;
        if (is_vector_instance(thread, value))
            stores = cons(thread, value, stores);
    }
    for (size_t index = whole->count; index-- > 0;) {
        Value value = whole->values[index];
        if ((is_pair(value) || has_keys(value)) && settle_table(thread, value) == FAILURE)
            return FAILURE;
    }
    return stores;
}
