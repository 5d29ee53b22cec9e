// Defined schemas and their instances.
//
// An instance is a header and one word for each slot. A schema takes a new layout number whenever
// its slots change, so a cache that is keyed on a layout can never describe an older shape.
//
// These functions do the common cases, and return DECLINED where Bard code has to run: a computed
// default or a category's criterion.
#ifndef BARD_TYPES_SCHEMA_H
#define BARD_TYPES_SCHEMA_H

#include "data/record.h"

typedef struct {
    Header header;
    Value name;         // a keyword
    Value init_keyword; // what `make` calls it
    Value type;
    Value is_mutable;
    Value default_value;
    Value default_method; // computes the default instead, unless it is nothing
    Value details;
} Slot;

static inline Slot *as_slot(Value value)
{
    return object_address(value);
}

static inline const Slot *schema_slot(Value schema, size_t index)
{
    ASSERT(index < array_length(as_schema(schema)->slots));
    return as_slot(as_array(as_schema(schema)->slots)->elements[index]);
}

// The new schema has no slots and no layout until schema_define_slots() is called.
Value schema_make(Thread *thread, Value name, bool is_library);

// `slots` is a list of Slots.
Value schema_define_slots(Thread *thread, Value schema, Value slots);

// The index of the slot with that keyword, or -1.
int64_t slot_index(Value schema, Value name);

// Whether any value can be written to the slot at any time, so that a cache may skip the checks.
bool slot_takes_anything(const Thread *thread, Value schema, size_t index);

// The caller fills in every slot.
Instance *instance_allocate_unfilled(Thread *thread, Value schema);

// An instance whose slots hold their constant defaults.
Value instance_allocate(Thread *thread, Value schema);

// The fast path of `make`. `arguments` alternate between keywords and values. Returns DECLINED if
// Bard code has to run, or has an error to report.
Value instance_make(Thread *thread, Value schema, const Value *arguments, size_t count);

Value instance_copy(Thread *thread, Value instance);

// While `initialize` runs, the header's flag makes every slot writable.
static inline bool is_initializing(Value instance)
{
    return (header_of(instance) & HEADER_FLAG) != 0;
}

#endif
