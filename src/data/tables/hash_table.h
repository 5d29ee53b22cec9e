// The mutable hash table.
//
// Entries are stored in an array in insertion order, and an open-addressed index of 32-bit words
// points into that array. The index is small enough to stay in the cache, and the collector never
// scans it. The bits of an index word that the entry's number does not need hold more of the hash,
// so a probe rarely loads a wrong entry. Removing a key leaves a gap in the array until the storage
// is next rebuilt.
//
// Writers take a lock and readers do not, so actors can share a read-only table at no cost. For
// that to be safe, an entry is complete before the index points to it, and new storage is complete
// before the table points to it.
//
// The native compiler emits the same search inline, so the two must agree. The functions of
// data/tables/table.h that count, iterate and look up also accept a hash table.
#ifndef BARD_DATA_HASH_TABLE_H
#define BARD_DATA_HASH_TABLE_H

#include "heap/allocate.h"

typedef struct {
    Value key; // ABSENT in a gap
    Value value;
    Value hash;
} HashEntry;

// The storage is an Array to the collector. Invariants: the capacity for entries is a power of two,
// the index has twice that many words (so a probe always reaches a free word), and start <= end <=
// capacity.
typedef struct {
    Header header;
    Value length;
    Value index; // Bytes
    Value start; // every entry before this one is a gap
    Value end;   // the first entry that has never been used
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

// Returns the value. Fails if the key or the value is `undefined`, or if the heap is full.
Value hash_table_put(Thread *thread, Value table, Value key, Value value);

// Whether the key was there.
bool hash_table_remove(Thread *thread, Value table, Value key);

#endif
