// How C sees the collections that lib/collections/ implements, such as <array>.
// lib/collections/collection.bard says how to add one.
//
// A collection is an instance of an opaque schema. Printing, equality, hashing, serialization and
// the C API never look at its slots. They ask for its *parts*: the elements in order, or a table's
// keys and values by turns. So only a CollectionType's two functions know a representation.
//
// Only Bard code can build a collection. The decoder therefore makes an empty one, and leaves a
// vector of its parts in the annex, until lib/image/reading.bard builds it. The functions here see
// those parts meanwhile, so that a collection which is a table's key can already be hashed.
#ifndef BARD_DATA_COLLECTION_H
#define BARD_DATA_COLLECTION_H

#include "data/record.h"

typedef enum {
    COLLECTION_LIST,
    COLLECTION_SET,
    COLLECTION_TABLE,
    // A list that only Bard code can put in order. Its parts serve for serialization alone.
    COLLECTION_UNORDERED,
} CollectionKind;

typedef struct {
    const char *name; // of the schema
    CollectionKind kind;
    // The number of parts, in constant time. A table has two for each entry.
    size_t (*count_parts)(Value collection);
    // Pushes the parts in order. It may stop once it has pushed `most`, but not within an entry.
    void (*push_parts)(Value collection, ValueStack *stack, size_t most);
} CollectionType;

// A collection's schema has this style, plus the index of its CollectionType.
enum {
    FIRST_COLLECTION_STYLE = SCHEMA_STRUCTURE + 1
};

static inline bool is_collection_schema(Value schema)
{
    return fixnum_value(as_schema(schema)->style) >= FIRST_COLLECTION_STYLE;
}

static inline bool is_collection(const Thread *thread, Value value)
{
    return is_instance(value) && is_collection_schema(schema_of(thread, value));
}

// The style for the collection whose schema has this name, or ABSENT if there is none.
Value collection_style(Value name);

CollectionKind collection_kind(const Thread *thread, Value collection);

// Whether the value is a collection whose parts are its contents in order.
static inline bool is_ordered_collection(const Thread *thread, Value value)
{
    return is_collection(thread, value) && collection_kind(thread, value) != COLLECTION_UNORDERED;
}

// Another actor may be changing the collection, so this need not agree with the parts pushed later.
size_t collection_count_parts(const Thread *thread, Value collection);

void collection_push_parts(const Thread *thread, Value collection, ValueStack *stack, size_t most);

// A new object vector of the parts. It does not check the heap's limit.
Value collection_parts(Thread *thread, Value collection);

#endif
