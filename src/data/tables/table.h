// Tables, alist maps and sets. They are immutable, and keep their keys in insertion order.
//
// The three are one structure under three layouts; a set is a table whose values are all `true`.
// Most tables are records with a few names for keys, so a small table is just an array of
// alternating keys and values, which is searched linearly and never hashed. A table with more than
// SMALL_COUNT_MAX entries, or with a compound key, is large: it uses the two tries of
// data/tables/trie.h, where every operation takes logarithmic time. A large table is never
// empty.
//
// The functions that only read a table also accept a hash table.
#ifndef BARD_DATA_TABLE_H
#define BARD_DATA_TABLE_H

#include "data/tables/hash_table.h"

enum {
    SMALL_COUNT_MAX = 8
};

// The index trie is deliberately one pointer further from the table than the order trie. The
// collector copies breadth first, so it reaches the entries through the order trie, and lays them
// out in the order of iteration.
typedef struct {
    Header header;
    Value count;
    Value order; // the order trie's tree; in a small table, the array
    Value tail;  // the order trie's tail
    Value end;   // the position for the next new key
    Value index; // a pair of the seed and the index trie; in a small table, nothing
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

// Whether the table was read as #<table>{...}, and so evaluates to itself. Its copies do not.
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

// The state of an iteration, which is written:
//
//     for (TableCursor entry = {0}; table_next(table, &entry);)
typedef struct {
    size_t position;
    Value key;
    Value value;
    const HashStorage *storage;
} TableCursor;

bool table_next(Value table, TableCursor *cursor);

// If a large table has exactly one key with the same hash as `key`, moves the cursor to that entry
// and returns true. The keys are not compared: the caller does that from its own work list, so that
// comparing nested keys needs no recursion.
bool table_find_by_hash(Thread *thread, Value table, Value key, TableCursor *cursor);

// A list of the first `count` elements or fewer: [key . value] pairs, or a set's keys. May fail.
Value table_prefix(Thread *thread, Value table, size_t count);

// Making

Value empty_table(Thread *thread);

// Makes a table, alist map, hash table or set from alternating keys and values, or for a set from
// keys alone. A repeated key keeps its first position and takes its last value. This function and
// table_copy() fail if a key or a value is `undefined`, or if the heap is full.
Value table_from(Thread *thread, Layout layout, const Value *parts, size_t count);

// Copies any kind of table to any of the four layouts. If `layout` is LAYOUT_SET, the source must
// be a set.
Value table_copy(Thread *thread, Layout layout, Value table);

// Unlike table_from(), this accepts `undefined`. The reader needs that: {size: undefined} may be a
// list of keyword parameters.
Value table_put(Thread *thread, Value table, Value key, Value value);
Value table_remove(Thread *thread, Value table, Value key);

// These two serve code that builds circular data. table_become() overwrites `table` with the
// contents of `other`, which has the same layout and must not be used again. rehash_keys() rebuilds
// a table whose keys were incomplete when they were first hashed.
void table_become(Thread *thread, Value table, Value other);
void rehash_keys(Thread *thread, Value table);

// Building a table in two steps. table_of_parts() wraps an array of alternating keys and values, of
// any length, which the caller may fill in later. The result can be read by linear search. Before a
// program sees it, table_finish() must merge repeated keys and build the tries if they are needed,
// which can fail.
Value table_of_parts(Thread *thread, Layout layout, Value parts);
Value table_finish(Thread *thread, Value table);

#endif
