#include "data/collections/collection.h"

#include "data/collections/persistent_vector.h"
#include "data/collections/queue.h"
#include "data/collections/ring.h"
#include "data/tables/sorted.h"
#include "data/text/name.h"

static const CollectionType *const types[] = {
    &array_type,        &priority_queue_type, &persistent_vector_type,
    &sorted_table_type, &sorted_set_type,
};

Value collection_style(Value name)
{
    for (size_t index = 0; index < COUNT_OF(types); index++)
        if (name_is(name, types[index]->name))
            return size_to_fixnum(FIRST_COLLECTION_STYLE + index);
    return ABSENT;
}

static const CollectionType *type_of(const Thread *thread, Value collection)
{
    ASSERT(is_collection(thread, collection));
    size_t style = fixnum_to_size(as_schema(schema_of(thread, collection))->style);
    return types[style - FIRST_COLLECTION_STYLE];
}

CollectionKind collection_kind(const Thread *thread, Value collection)
{
    return type_of(thread, collection)->kind;
}

size_t collection_count_parts(const Thread *thread, Value collection)
{
    Value decoded = load(instance_annex(collection));
    return decoded == NOTHING ? type_of(thread, collection)->count_parts(collection)
                              : array_length(decoded);
}

void collection_push_parts(const Thread *thread, Value collection, ValueStack *stack, size_t most)
{
    Value decoded = load(instance_annex(collection));
    if (decoded == NOTHING) {
        type_of(thread, collection)->push_parts(collection, stack, most);
        return;
    }
    for (size_t index = 0; index < array_length(decoded); index++)
        value_stack_push(stack, as_array(decoded)->elements[index]);
}

Value collection_parts(Thread *thread, Value collection)
{
    ValueStack parts = {0};
    collection_push_parts(thread, collection, &parts, SIZE_MAX);
    Array *vector = allocate_array(thread, LAYOUT_OBJECT_VECTOR, parts.count);
    for (size_t index = 0; index < parts.count; index++)
        vector->elements[index] = parts.values[index];
    value_stack_free(&parts);
    return object_value(vector);
}
