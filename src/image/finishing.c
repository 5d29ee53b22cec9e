// The decoder's last step, which needs complete values: instances are checked against their
// schemas, and the keys of tables are hashed.
#include "data/collections/collection.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/tables/table.h"
#include "image/decoder.h"
#include "types/schema.h"
#include "types/type.h"

// Reading data must run none of the program. So for a slot whose type is a category, only the base
// type is checked, and not the criterion.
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

static Value finish_table(Thread *thread, Value table)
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

Value finish_decoding(Thread *thread, const ValueStack *unfinished, bool checks_slots)
{
    // Hashing a key may look inside an instance, so instances are checked first.
    Value incomplete = NOTHING;
    for (size_t index = 0; index < unfinished->count; index++) {
        Value value = unfinished->values[index];
        if (has_layout(value, LAYOUT_SINGLETON))
            as_type(value)->is_library =
                as_type(singleton_make(thread, as_singleton(value)->value))->is_library;
        else if (is_instance(value) && check_instance(thread, value, checks_slots) == FAILURE)
            return FAILURE;
        if (is_vector_instance(thread, value) || is_collection(thread, value))
            incomplete = cons(thread, value, incomplete);
    }
    // In reverse, so that a table which is part of a key is finished before that key is hashed.
    for (size_t index = unfinished->count; index-- > 0;) {
        Value value = unfinished->values[index];
        if ((is_pair(value) || has_keys(value)) && finish_table(thread, value) == FAILURE)
            return FAILURE;
    }
    return incomplete;
}
