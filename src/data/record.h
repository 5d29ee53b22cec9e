// What equality and printing need to know about the instances of defined schemas.
// types/schema.h makes and changes schemas.
#ifndef BARD_DATA_RECORD_H
#define BARD_DATA_RECORD_H

#include "heap/allocate.h"

typedef struct {
    Header header;
    Value name;         // a symbol, with its angle brackets
    Value classes;      // every class that holds it (types/type.h)
    Value is_library;   // whether the library defined it
    Value layout;       // the number that new instances get
    Value slot_names;   // an array of keywords, in the order of an instance's slots
    Value slots;        // an array of slot descriptions, in the same order
    Value is_mutable;   // whether any slot is, which makes its instances keys by identity
    Value is_opaque;    // whether its slots are the library's own business: never shown or compared
    Value prints_itself; // whether `print-object` may have a method for it
    Value has_annex; // whether instances have a hidden word, as conditions do for their traces
    Value plain_epoch; // the last epoch in which `make` had no `initialize` method to call
    Value details;      // whatever else the library keeps about it
} Schema;

static inline Schema *as_schema(Value value)
{
    return object_address(value);
}

static inline Value schema_of(const Thread *thread, Value value)
{
    return as_array(thread->runtime->roots[ROOT_SCHEMAS])->elements[layout_of(value)];
}

#endif
