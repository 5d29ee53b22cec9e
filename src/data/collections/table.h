// Tables, alist maps and sets: immutable, and in the order in which their keys came.
//
// The three are one structure under three layouts; a set is a table whose values are all `true`.
// Most tables are records with a few names for keys, so a small table is one array of keys and
// values, searched from the front and never hashed. With more entries, or a compound key, it
// becomes the pair of tries in data/collections/trie.h, where every operation takes logarithmic
// time.
//
// The functions that only read take a hash table as well.
#ifndef BARD_DATA_TABLE_H
#define BARD_DATA_TABLE_H

#include "data/collections/hash_table.h"

enum {
    SMALL_COUNT_MAX = 8
};

// The index lies a step further off than the order. The collector, which goes breadth first, then
// reaches the entries through the order, and lays them out as every walk will meet them.
typedef struct {
    Header header;
    Value count;
    Value order; // its tree; in a small table, the array
    Value tail;  // of the order
    Value end;   // the position for the next new key
    Value index; // a pair of the seed and the trie; in a small table, nothing
} Table;

_Static_assert(offsetof(Table, count) == offsetof(HashTable, count), "one load counts either");

// A table, an alist map, a hash table or a set.
static inline bool has_keys(Value value)
{
    return is_object(value) &&
           header_layout(header_of(value)) - LAYOUT_TABLE <= LAYOUT_SET - LAYOUT_TABLE;
}

static inline Table *as_table(Value value)
{
    return object_address(value);
}

// Whether it was read as #<table>{...}, and so evaluates to itself. Its copies do not.
static inline bool is_literal_table(Value value)
{
    return has_layout(value, LAYOUT_TABLE) && (header_of(value) & HEADER_FLAG) != 0;
}

// Reading

static inline size_t table_count(Value table)
{
    return fixnum_to_size(load(&as_table(table)->count));
}

// ABSENT if the key is missing.
Value table_get(Thread *thread, Value table, Value key);

//     for (TableCursor entry = {0}; table_next(table, &entry);)
typedef struct {
    size_t position;
    Value key;
    Value value;
    const HashStorage *storage;
} TableCursor;

bool table_next(Value table, TableCursor *cursor);

// If a table has just one key with the hash of this compound one, moves the cursor there without
// comparing the two. It lets a comparison of nested keys go on without recursion.
bool table_find_by_hash(Thread *thread, Value table, Value key, TableCursor *cursor);

// A list of the first `count` elements or fewer: [key . value] pairs, or a set's keys. May fail.
Value table_prefix(Thread *thread, Value table, size_t count);

// Making

Value empty_table(Thread *thread);

// Of any of the four layouts, from keys and values by turns, or for a set from keys alone. A
// repeated key keeps its first place and takes its last value. This and the next return FAILURE for
// `undefined`, or for want of room.
Value table_from(Thread *thread, Layout layout, const Value *parts, size_t count);

// A copy of any table under any of the four layouts. Only a set is copied to a set.
Value table_copy(Thread *thread, Layout layout, Value table);

// Lets `undefined` in, as source needs: {size: undefined} may be a list of parameters.
Value table_put(Thread *thread, Value table, Value key, Value value);
Value table_remove(Thread *thread, Value table, Value key);

// Makes one table stand for another of its layout, which is not to be used again. This and the next
// are for those who build circular data, whose keys are incomplete when they are first hashed.
void table_become(Thread *thread, Value table, Value other);
void rehash_keys(Thread *thread, Value table);

// An immutable table of an array of keys and values by turns, which may be filled in later. It can
// then be read, slowly, but must be settled before a program gets it. That may fail.
Value table_of_parts(Thread *thread, Layout layout, Value parts);
Value table_finish(Thread *thread, Value table);

#endif
