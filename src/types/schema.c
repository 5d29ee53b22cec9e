// Giving schemas their slots and layout numbers, and making instances.
#include "types/schema.h"

#include "data/collections/list.h"
#include "data/failure.h"
#include "types/type.h"

enum {
    SLOT_COUNT_MAX = FIXED_WORDS_MAX - 2
};

Value schema_make(Thread *thread, Value name, bool is_library)
{
    Schema *schema = make_fixed(thread, LAYOUT_SCHEMA, sizeof(Schema));
    schema->name = name;
    schema->is_library = boolean(is_library);
    schema->style = fixnum(SCHEMA_RECORD);
    schema->slot_names = schema->slots = make_array(thread, LAYOUT_INTERNAL, 0, NOTHING);
    schema->is_mutable = schema->is_opaque = schema->prints_itself = schema->has_annex = FALSE;
    return object_value(schema);
}

static void assign_layout(Thread *thread, Value schema)
{
    Value *roots = thread->runtime->roots;
    size_t layout = fixnum_to_size(roots[ROOT_LAYOUT_COUNT]);
    ASSERT(layout >= FIRST_INSTANCE_LAYOUT && layout < LAYOUT_LIMIT);
    if (layout == array_length(roots[ROOT_SCHEMAS])) {
        Value grown = make_array(thread, LAYOUT_INTERNAL, 2 * layout, NOTHING);
        memcpy(as_array(grown)->elements, as_array(roots[ROOT_SCHEMAS])->elements,
               layout * sizeof(Value));
        roots[ROOT_SCHEMAS] = grown;
    }
    store(thread, &as_array(roots[ROOT_SCHEMAS])->elements[layout], schema);
    as_schema(schema)->layout = size_to_fixnum(layout);
    roots[ROOT_LAYOUT_COUNT] = size_to_fixnum(layout + 1);
}

Value schema_define_slots(Thread *thread, Value schema, Value slots)
{
    size_t count = (size_t)list_length(slots);
    if (count > SLOT_COUNT_MAX)
        return fail(thread, LIMIT_ERROR, "%v has %z slots, and the most is %z", schema, count,
                    (size_t)SLOT_COUNT_MAX);
    if (fixnum_to_size(thread->runtime->roots[ROOT_LAYOUT_COUNT]) == LAYOUT_LIMIT)
        return fail(thread, LIMIT_ERROR, "schemas have been defined %z times, which is the most",
                    (size_t)LAYOUT_LIMIT);

    Array *descriptions = allocate_array(thread, LAYOUT_INTERNAL, count);
    Array *names = allocate_array(thread, LAYOUT_INTERNAL, count);
    bool is_mutable = false;
    for (size_t index = 0; index < count; index++, slots = rest(slots)) {
        descriptions->elements[index] = first(slots);
        names->elements[index] = as_slot(first(slots))->name;
        is_mutable = is_mutable || is_true(as_slot(first(slots))->is_mutable);
    }
    store(thread, &as_schema(schema)->slots, object_value(descriptions));
    store(thread, &as_schema(schema)->slot_names, object_value(names));
    as_schema(schema)->is_mutable = boolean(is_mutable);
    assign_layout(thread, schema);
    advance_epoch(thread);
    return schema;
}

int64_t slot_index(Value schema, Value name)
{
    Value names = as_schema(schema)->slot_names;
    for (size_t index = 0; index < array_length(names); index++)
        if (as_array(names)->elements[index] == name)
            return (int64_t)index;
    return -1;
}

bool slot_takes_anything(const Thread *thread, Value schema, size_t index)
{
    const Slot *slot = schema_slot(schema, index);
    return is_true(slot->is_mutable) && slot->type == anything(thread);
}

Instance *instance_allocate_unfilled(Thread *thread, Value schema)
{
    ASSERT(is_fixnum(as_schema(schema)->layout) &&
           as_schema(schema)->layout >= fixnum(FIRST_INSTANCE_LAYOUT));
    size_t count = array_length(as_schema(schema)->slots);
    bool has_annex = as_schema(schema)->has_annex == TRUE;
    Instance *instance = allocate_fixed(thread, (Layout)fixnum_to_size(as_schema(schema)->layout),
                                        (1 + count + has_annex) * sizeof(Value));
    if (has_annex) {
        instance->header |= HEADER_ANNEX;
        instance->slots[count] = NOTHING;
    }
    return instance;
}

Value instance_allocate(Thread *thread, Value schema)
{
    Instance *instance = instance_allocate_unfilled(thread, schema);
    for (size_t index = 0; index < array_length(as_schema(schema)->slots); index++)
        instance->slots[index] = schema_slot(schema, index)->default_value;
    return object_value(instance);
}

// Keywords nearly always come in the order of the slots, so `expected` is tried first.
static const Value *find_argument(const Value *arguments, size_t count, size_t expected,
                                  Value keyword)
{
    if (expected < count && arguments[expected] == keyword)
        return &arguments[expected + 1];
    for (size_t index = 0; index < count; index += 2)
        if (arguments[index] == keyword)
            return &arguments[index + 1];
    return NULL;
}

Value instance_make(Thread *thread, Value schema, const Value *arguments, size_t count)
{
    if (count % 2 != 0)
        return DECLINED;
    Instance *instance = instance_allocate_unfilled(thread, schema);
    size_t used = 0;
    bool is_complete = true;
    for (size_t index = 0; index < array_length(as_schema(schema)->slots); index++) {
        const Slot *slot = schema_slot(schema, index);
        const Value *given = find_argument(arguments, count, used, slot->init_keyword);
        Value value = given ? *given : slot->default_value;
        instance->slots[index] = value;
        used += given ? 2 : 0;
        if ((!given && slot->default_method != NOTHING) ||
            (slot->type != anything(thread) && value != NOTHING &&
             type_admits_value(thread, slot->type, value) != ALWAYS))
            is_complete = false;
    }
    return is_complete && used == count ? object_value(instance) : DECLINED;
}

Value instance_copy(Thread *thread, Value instance)
{
    ASSERT(is_instance(instance));
    Instance *copy = instance_allocate_unfilled(thread, schema_of(thread, instance));
    for (size_t index = 0; index < instance_slot_count(instance); index++)
        copy->slots[index] = load(&as_instance(instance)->slots[index]);
    if (further_fields(thread, instance) != NOTHING)
        *instance_annex(object_value(copy)) = further_fields(thread, instance);
    return object_value(copy);
}
