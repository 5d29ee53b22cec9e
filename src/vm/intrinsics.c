// The fast paths of intrinsics that are too large to inline into the interpreter.
#include "vm/intrinsics.h"

bool fast_look_up(Thread *thread, Value map, Value key, Value *result)
{
    // A program may have a method on `get` for keys of its own.
    if (is_instance(key))
        return false;
    Value found = ABSENT;
    if (has_layout(map, LAYOUT_HASH_TABLE))
        found = hash_table_get(thread, map, key);
    else if (has_layout(map, LAYOUT_TABLE))
        found = table_get(thread, map, key);
    else if (is_text(map) && is_fixnum(key) && fixnum_to_size(key) < text_length(map))
        found = text_element(map, fixnum_to_size(key));
    else
        return false;
    *result = found == ABSENT ? UNDEFINED : found;
    return true;
}

Value slot_cache_for(Thread *thread, Value instance, Value key, bool writes)
{
    if (!is_instance(instance))
        return EMPTY_SLOT_CACHE;
    Value schema = schema_of(thread, instance);
    int64_t index = slot_index(schema, key);
    if (index < 0 || as_schema(schema)->is_opaque == TRUE ||
        (writes && !slot_takes_anything(thread, schema, (size_t)index)))
        return EMPTY_SLOT_CACHE;
    ASSERT(index < 1 << SLOT_INDEX_BITS);
    return size_to_fixnum((size_t)layout_of(instance) << SLOT_INDEX_BITS | (size_t)index);
}

bool fast_keyword_call(Thread *thread, Value keyword, Value map, Value *result)
{
    if (!is_instance(map))
        return fast_look_up(thread, map, keyword, result);
    const Value *slot = cached_slot(map, slot_cache_for(thread, map, keyword, false));
    if (slot)
        *result = load(slot);
    return slot != NULL;
}
