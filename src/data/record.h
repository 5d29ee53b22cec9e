// What equality and printing need to know about types, and the instances of defined schemas.
// types/schema.h makes and changes schemas.
#ifndef BARD_DATA_RECORD_H
#define BARD_DATA_RECORD_H

#include "data/collections/vector.h"

// The fields with which every kind of type starts.
typedef struct {
    Header header;
    Value name;
    Value classes;         // a list of all the classes that contain the type, except Anything
    Value shipped_classes; // the tail of `classes` that the library itself set up
    Value is_library;
} Type;

typedef struct {
    Type type;
    Value value;
} Singleton;

typedef enum {
    SCHEMA_RECORD,
    SCHEMA_OPEN,      // an instance's annex is a table of further fields, or nothing
    SCHEMA_VECTOR,    // the one slot holds a vector of the elements
    SCHEMA_STRUCTURE, // a record that is shown as a call of its constructor
} SchemaStyle;

typedef struct {
    Header header;
    Value name;    // a symbol, with its angle brackets
    Value classes; // every class that holds it (types/type.h)
    Value shipped_classes;
    Value is_library; // whether the library defined it
    Value style;
    Value layout;     // the number that new instances get
    Value slot_names; // an array of keywords, in the order of an instance's slots
    Value slots;      // an array of slot descriptions, in the same order
    // Whether any slot is mutable. If so, tables compare the instances by identity.
    Value is_mutable;
    Value is_opaque; // whether its slots are private: never printed or compared
    // Whether tables compare the instances by their slots even though the schema is opaque.
    Value is_keyed_by_slots;
    Value prints_itself; // whether `print-object` may have a method for it
    Value has_annex;     // whether instances have a hidden extra word, such as a condition's trace
    Value plain_epoch;   // the last epoch in which `make` had no `initialize` method to call
    Value details;       // whatever else the library keeps about it
} Schema;

static inline Singleton *as_singleton(Value value)
{
    return object_address(value);
}

static inline Schema *as_schema(Value value)
{
    return object_address(value);
}

static inline Value schema_for_layout(const Thread *thread, Layout layout)
{
    return as_array(thread->runtime->roots[ROOT_SCHEMAS])->elements[layout];
}

static inline Value schema_of(const Thread *thread, Value value)
{
    return schema_for_layout(thread, layout_of(value));
}

static inline bool has_style(const Thread *thread, Value instance, SchemaStyle style)
{
    return as_schema(schema_of(thread, instance))->style == fixnum(style);
}

// The address of the hidden word after an instance's slots, or null if it has none.
static inline Value *instance_annex(Value instance)
{
    bool has_annex = (header_of(instance) & HEADER_ANNEX) != 0;
    return has_annex ? &as_instance(instance)->slots[instance_slot_count(instance)] : NULL;
}

// The table of an open instance's further fields, or nothing.
static inline Value further_fields(const Thread *thread, Value instance)
{
    const Value *annex = instance_annex(instance);
    return annex && has_style(thread, instance, SCHEMA_OPEN) ? *annex : NOTHING;
}

static inline bool is_vector_instance(const Thread *thread, Value value)
{
    return is_instance(value) && has_style(thread, value, SCHEMA_VECTOR) &&
           instance_slot_count(value) == 1 && is_vector(load(&as_instance(value)->slots[0]));
}

// The vector inside an instance of a vector schema. Any other value is left as it is.
static inline Value unwrap_vector(const Thread *thread, Value value)
{
    return is_vector_instance(thread, value) ? as_instance(value)->slots[0] : value;
}

#endif
