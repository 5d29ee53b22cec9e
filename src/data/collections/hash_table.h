// The mutable table.
//
// Its entries lie in an array in the order in which they came, and an open-addressed index of
// 32-bit words points into that. The index is small enough to stay in the cache, the collector
// never scans it, and the bits that an entry's number leaves over hold more of its hash, so a probe
// rarely looks at a wrong entry. Removing leaves a gap, and the next rebuilding closes it.
//
// Writers take a lock and readers do not, so actors can share a table that they only read at no
// cost. An entry is whole before the index points to it, and storage before the table does.
//
// jit/inlined/tables.c makes the same search in native code. data/collections/table.h counts, walks
// and reads every kind of table, this one too.
#ifndef BARD_DATA_HASH_TABLE_H
#define BARD_DATA_HASH_TABLE_H

#include "heap/allocate.h"

typedef struct {
    Value key; // ABSENT in a gap
    Value value;
    Value hash;
} HashEntry;

// An array. Invariant: the index has twice as many words as there is room for entries, a power of
// two.
typedef struct {
    Header header;
    Value length;
    Value index; // Bytes
    Value start; // there are only gaps before this entry
    Value end;   // and no entries from this one on
    HashEntry entries[];
} HashStorage;

typedef struct {
    Header header;
    Value count;
    Value storage;
    Value seed;
    Lock lock;
} HashTable;

static inline bool is_hash_table(Value value)
{
    return has_layout(value, LAYOUT_HASH_TABLE);
}

static inline HashTable *as_hash_table(Value value)
{
    return object_address(value);
}

static inline HashStorage *hash_storage(const HashTable *table)
{
    return object_address(load(&table->storage));
}

Value hash_table_make(Thread *thread);

// ABSENT if the key is missing.
Value hash_table_get(Thread *thread, Value table, Value key);

// Returns the value, or FAILURE for `undefined` or for want of room.
Value hash_table_put(Thread *thread, Value table, Value key, Value value);

// Whether the key was there.
bool hash_table_remove(Thread *thread, Value table, Value key);

#endif
