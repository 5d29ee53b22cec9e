// Defined schemas and their instances. lib/language/schemas.bard has the checks and the general
// cases.

#include "base/assertions.h"
#include "data/collections/list.h"
#include "data/tables/table.h"
#include "types/function.h"
#include "types/redefinition.h"
#include "types/schema.h"
#include "types/type.h"
#include "vm/primitive.h"

PRIMITIVE(make, "(make (schema <schema>) & initargs -> Anything)",
          "A new instance of schema. The initargs are keywords, each with a value, and slots that "
          "they leave out get their defaults. The result is that of initialize.\n"
          "  (define schema <point> x (y default: 0))\n"
          "  (make <point> x: 1) ;=> {type: <point> x: 1 y: 0}")
{
    if (load(&as_schema(arguments[0])->plain_epoch) != current_epoch(thread))
        return DECLINED;
    return instance_make(thread, arguments[0], arguments + 1, count - 1);
}

PRIMITIVE(fill_plainly, "(%fill-plainly (schema <schema>) (initargs <pair> <null>) -> Anything)",
          "The fast path of make. Yields an instance with its slots filled, on which initialize "
          "has not been called. Yields false if filling the slots needs Bard code.")
{
    ValueStack initargs = {0};
    for (Value each = arguments[1]; each != NOTHING; each = rest(each))
        value_stack_push(&initargs, first(each));
    Value instance = instance_make(thread, arguments[0], initargs.values, initargs.count);
    value_stack_free(&initargs);
    return instance == DECLINED ? FALSE : instance;
}

PRIMITIVE(construct, "(%construct (schema <schema>) & values -> Anything)",
          "An instance with these values in its slots, unchecked.")
{
    if (count - 1 != array_length(as_schema(arguments[0])->slots) ||
        as_schema(arguments[0])->layout < fixnum(FIRST_INSTANCE_LAYOUT))
        return fail(thread, ARITY_ERROR, "%v does not have %z slots", arguments[0], count - 1);
    Instance *instance = instance_allocate_unfilled(thread, arguments[0]);
    for (size_t index = 1; index < count; index++)
        instance->slots[index - 1] = arguments[index];
    return object_value(instance);
}

PRIMITIVE(construct_with_slots,
          "(%construct-with-slots (schema <schema>) (slots <pair> <null>) (values <pair> <null>) "
          "-> Anything)",
          "Makes an instance with these values in these slots, without checking their types. "
          "Yields false if the schema has been redefined, so that these are not its current "
          "slots.")
{
    Value slots = arguments[1];
    Value values = arguments[2];
    ASSERT(list_length(slots) == list_length(values));
    Value instance = instance_allocate(thread, arguments[0]);
    if ((size_t)list_length(slots) != instance_slot_count(instance))
        return FALSE;
    for (size_t index = 0; slots != NOTHING; index++, slots = rest(slots), values = rest(values)) {
        if (as_slot(first(slots)) != schema_slot(arguments[0], index))
            return FALSE;
        as_instance(instance)->slots[index] = first(values);
    }
    return instance;
}

PRIMITIVE(is_built_by, "(%built-by? value constructor (count <fixnum>) -> Boolean)",
          "Whether the value was made by this constructor of a structure, which must have count "
          "fields.")
{
    Value schema =
        has_layout(arguments[1], LAYOUT_FUNCTION) ? as_function(arguments[1])->constructs : NOTHING;
    if (schema == NOTHING)
        return fail(thread, TYPE_ERROR, "a pattern needs a structure's constructor, not %v",
                    arguments[1]);
    Value field_count = as_array(as_schema(schema)->slots)->length;
    if (field_count != arguments[2])
        return fail(thread, ARITY_ERROR, "a pattern for %v needs %v parts, not %v", schema,
                    field_count, arguments[2]);
    return boolean(schema_of(thread, arguments[0]) == schema);
}

PRIMITIVE(replace_slot, "(%replace-slot! instance (index <fixnum>) old new -> Boolean)",
          "Compare-and-swap on a slot: stores new if the slot holds old, and yields whether it "
          "did. The index is not checked.")
{
    Value *slot = &as_instance(arguments[0])->slots[fixnum_value(arguments[1])];
    return boolean(replace(thread, slot, arguments[2], arguments[3]));
}

PRIMITIVE(slot_at, "(%slot-at instance (index <fixnum>) -> Anything)",
          "Reads a slot that the instance is known to have.")
{
    // Deserialized code may call this with any arguments, so check them.
    size_t index = fixnum_to_size(arguments[1]);
    if (!is_instance(arguments[0]) || index >= instance_slot_count(arguments[0]))
        return fail(thread, INDEX_ERROR, "%v has no slot number %z", arguments[0], index);
    return load(&as_instance(arguments[0])->slots[index]);
}

PRIMITIVE(make_schema, "(%make-schema (name <symbol>) is-library -> <schema>)",
          "A schema whose slots have yet to be defined.")
{
    return schema_make(thread, arguments[0], is_true(arguments[1]));
}

PRIMITIVE(make_slot,
          "(%make-slot (name Name) (init <keyword>) (type Type) is-mutable default "
          "default-method -> <slot>)",
          "The description of a slot.")
{
    Slot *slot = make_fixed(thread, LAYOUT_SLOT, sizeof(Slot));
    slot->name = arguments[0];
    slot->init_keyword = arguments[1];
    slot->type = arguments[2];
    slot->is_mutable = boolean(is_true(arguments[3]));
    slot->default_value = arguments[4];
    slot->default_method = arguments[5];
    return object_value(slot);
}

PRIMITIVE(define_slots, "(%define-slots! (schema <schema>) (slots <pair> <null>) -> <schema>)",
          "Gives a new schema its slots.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    return schema_define_slots(thread, arguments[0], arguments[1]);
}

PRIMITIVE(restate_slots, "(%restate-slots! (schema <schema>) (slots <pair> <null>) -> Boolean)",
          "If the new slots differ from the schema's only in their defaults and keywords, gives "
          "them to the schema and yields true. Existing instances are not changed.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    return boolean(restate_slots(thread, arguments[0], arguments[1]));
}

PRIMITIVE(rehash_tables, "(%rehash-tables!)",
          "Rehashes the tables whose keys may contain instances, after a schema has been "
          "redefined.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    rehash_tables(thread);
    return NOTHING;
}

PRIMITIVE(slots, "(%slots (schema <schema>) -> List)",
          "A list of the descriptions of the schema's slots.")
{
    Value slots = as_schema(arguments[0])->slots;
    return list_from(thread, as_array(slots)->elements, array_length(slots));
}

PRIMITIVE(find_slot, "(%find-slot (schema <schema>) name -> Anything)",
          "The description of the slot with that keyword, or nothing.")
{
    int64_t index = slot_index(arguments[0], arguments[1]);
    return index < 0 ? NOTHING : object_value(schema_slot(arguments[0], (size_t)index));
}

PRIMITIVE(is_record, "(%instance? value -> Boolean)",
          "Whether the value is an instance of a defined schema whose slots a program may see.")
{
    return boolean(is_instance(arguments[0]) &&
                   as_schema(schema_of(thread, arguments[0]))->is_opaque == FALSE &&
                   !has_style(thread, arguments[0], SCHEMA_VECTOR));
}

PRIMITIVE(is_defined_schema, "(%defined-schema? value -> Boolean)",
          "Whether the value is a schema that was defined in Bard, rather than a built-in one.")
{
    return boolean(has_layout(arguments[0], LAYOUT_SCHEMA) &&
                   as_schema(arguments[0])->layout >= fixnum(FIRST_INSTANCE_LAYOUT));
}

PRIMITIVE(allocate, "(%allocate (schema <schema>) -> Anything)",
          "An instance of a defined schema, with the constant defaults in its slots.")
{
    return instance_allocate(thread, arguments[0]);
}

PRIMITIVE(copy_instance, "(%copy-instance instance -> Anything)", "A shallow copy of the instance.")
{
    return instance_copy(thread, arguments[0]);
}

// This is one primitive, so that another actor cannot redefine the schema between reading a slot's
// name and reading its value.
PRIMITIVE(instance_to_table, "(%instance->table instance -> Table)",
          "A table of the instance's slots. For an open instance, it includes the extra fields.")
{
    ASSERT(is_instance(arguments[0]));
    const Array *names = as_array(as_schema(schema_of(thread, arguments[0]))->slot_names);
    Value table = empty_table(thread);
    for (size_t index = 0; index < instance_slot_count(arguments[0]) && table != FAILURE; index++)
        table = table_put(thread, table, names->elements[index],
                          load(&as_instance(arguments[0])->slots[index]));
    Value fields = further_fields(thread, arguments[0]);
    for (TableCursor entry = {0};
         fields != NOTHING && table != FAILURE && table_next(fields, &entry);)
        table = table_put(thread, table, entry.key, entry.value);
    return table;
}

// The address of the slot. If there is no such slot, sets the thread's failure and returns null.
static Value *find_slot(Thread *thread, Value instance, Value name)
{
    Value schema = schema_of(thread, instance);
    int64_t index = slot_index(schema, name);
    if (index < 0)
        fail(thread, TYPE_ERROR, "%v has no slot %v", schema, name);
    return index < 0 ? NULL : &as_instance(instance)->slots[index];
}

PRIMITIVE(slot, "(%slot instance name -> Anything)", "Reads a slot.")
{
    const Value *slot = find_slot(thread, arguments[0], arguments[1]);
    return slot ? load(slot) : FAILURE;
}

PRIMITIVE(set_slot, "(%set-slot! instance name value -> Anything)",
          "Writes a slot, whatever its type and whether or not it is mutable, and yields the "
          "value.")
{
    Value *slot = find_slot(thread, arguments[0], arguments[1]);
    if (!slot)
        return FAILURE;
    store(thread, slot, arguments[2]);
    return arguments[2];
}

PRIMITIVE(is_initializing, "(%initializing? instance -> Boolean)",
          "Whether initialize is still running on the instance.")
{
    return boolean(is_initializing(arguments[0]));
}

PRIMITIVE(set_initializing, "(%set-initializing! instance is-initializing)",
          "Sets whether the instance is being initialized. All of its slots are writable "
          "meanwhile.")
{
    set_header_flag(arguments[0], is_true(arguments[1]));
    return NOTHING;
}

static Value *find_annex(Value value)
{
    return is_instance(value) ? instance_annex(value) : NULL;
}

PRIMITIVE(annex, "(%annex value -> Anything)",
          "The value's annex, or nothing. An annex is a hidden slot, in which a condition keeps "
          "its trace, for example.")
{
    return find_annex(arguments[0]) ? load(find_annex(arguments[0])) : NOTHING;
}

PRIMITIVE(set_annex, "(%set-annex! value contents)", "Sets the value's annex, if it has one.")
{
    if (find_annex(arguments[0]))
        store(thread, find_annex(arguments[0]), arguments[1]);
    return NOTHING;
}
