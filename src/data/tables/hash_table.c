// The mutable hash table: linear probing, insertion, removal and rebuilding. hash_table.h has the
// layout, and the rules that let readers go without a lock.
#include "data/tables/hash_table.h"

#include "base/assertions.h"
#include "data/failure.h"
#include "data/tables/key.h"
#include "heap/world.h"

enum {
    STORAGE_FIELDS = 3,
    ENTRY_WORDS = sizeof(HashEntry) / sizeof(Value),
    CAPACITY_MIN = 4,
    CAPACITY_MAX = 1 << 30,
};

// A word of the index is zero if it is free. Otherwise the bits under the mask hold an entry's
// number plus one, and the bits above hold a tag: the corresponding bits of the entry's hash.
static uint32_t *index_words(const HashStorage *storage)
{
    return (uint32_t *)as_bytes(storage->index)->bytes;
}

static uint32_t index_mask(const HashStorage *storage)
{
    return (uint32_t)(bytes_size(storage->index) / sizeof(uint32_t) - 1);
}

static size_t capacity_of(const HashStorage *storage)
{
    return bytes_size(storage->index) / sizeof(uint32_t) / 2;
}

static ALWAYS_INLINE HashEntry *find_entry(Thread *thread, HashStorage *storage, Value key,
                                           uint64_t hash)
{
    const uint32_t *words = index_words(storage);
    uint32_t mask = index_mask(storage);
    uint32_t tag = (uint32_t)hash & ~mask;
    for (uint32_t place = (uint32_t)hash & mask;; place = (place + 1) & mask) {
        uint32_t word = __atomic_load_n(&words[place], __ATOMIC_ACQUIRE);
        if (word == 0)
            return NULL;
        if ((word & ~mask) != tag)
            continue;
        HashEntry *entry = &storage->entries[(word & mask) - 1];
        if (entry->hash == size_to_fixnum(hash) && keys_same(thread, load(&entry->key), key))
            return entry;
    }
}

static HashEntry *free_entry(HashStorage *storage)
{
    return &storage->entries[fixnum_to_size(storage->end)];
}

// Publishes the entry that free_entry() gave, which the caller has filled, and adds it to the
// index.
static void index_entry(HashStorage *storage, uint64_t hash)
{
    ASSERT(fixnum_to_size(storage->end) < capacity_of(storage));
    ASSERT(free_entry(storage)->hash == size_to_fixnum(hash));
    uint32_t *words = index_words(storage);
    uint32_t mask = index_mask(storage);
    uint32_t place = (uint32_t)hash & mask;
    while (words[place] != 0)
        place = (place + 1) & mask;
    publish(&storage->end, storage->end + fixnum(1));
    __atomic_store_n(&words[place],
                     ((uint32_t)hash & ~mask) | (uint32_t)fixnum_to_size(storage->end),
                     __ATOMIC_RELEASE);
}

static HashStorage *make_storage(Thread *thread, size_t capacity)
{
    ASSERT(capacity >= CAPACITY_MIN && (capacity & (capacity - 1)) == 0);
    Bytes *index = allocate_bytes(thread, LAYOUT_INTERNAL, 2 * capacity * sizeof(uint32_t));
    memset(index->bytes, 0, fixnum_to_size(index->size));
    HashStorage *storage =
        object_address(make_array(thread, LAYOUT_INTERNAL, STORAGE_FIELDS + capacity * ENTRY_WORDS,
                                  ABSENT));
    storage->index = object_value(index);
    storage->start = storage->end = fixnum(0);
    return storage;
}

// Copies the live entries to new storage, with room for at least half as many again. Returns false
// if the heap is full.
static bool rebuild(Thread *thread, HashTable *table)
{
    size_t count = fixnum_to_size(table->count);
    size_t capacity = CAPACITY_MIN;
    while (capacity < count + count / 2)
        capacity *= 2;
    if (capacity > CAPACITY_MAX ||
        !heap_has_room(thread, capacity, sizeof(HashEntry) + 2 * sizeof(uint32_t)))
        return false;
    HashStorage *old = hash_storage(table);
    HashStorage *storage = make_storage(thread, capacity);
    for (const HashEntry *entry = old->entries; entry < free_entry(old); entry++)
        if (entry->key != ABSENT) {
            *free_entry(storage) = *entry;
            index_entry(storage, fixnum_to_size(entry->hash));
        }
    ASSERT(storage->end == table->count);
    store(thread, &table->storage, object_value(storage));
    return true;
}

Value hash_table_make(Thread *thread)
{
    HashTable *table = allocate_fixed(thread, LAYOUT_HASH_TABLE, sizeof(HashTable));
    table->count = fixnum(0);
    table->seed = current_seed(thread);
    table->storage = object_value(make_storage(thread, CAPACITY_MIN));
    atomic_init(&table->lock, 0);
    return object_value(table);
}

Value hash_table_get(Thread *thread, Value table, Value key)
{
    const HashTable *fields = as_hash_table(table);
    uint64_t hash = key_hash(thread, key, fields->seed);
    const HashEntry *entry = find_entry(thread, hash_storage(fields), key, hash);
    return entry ? load(&entry->value) : ABSENT;
}

static bool add_entry(Thread *thread, HashTable *table, Value key, Value value, uint64_t hash)
{
    HashStorage *storage = hash_storage(table);
    if (fixnum_to_size(storage->end) == capacity_of(storage) && !rebuild(thread, table))
        return false;
    storage = hash_storage(table);
    HashEntry *entry = free_entry(storage);
    entry->hash = size_to_fixnum(hash);
    store(thread, &entry->key, key);
    store(thread, &entry->value, value);
    index_entry(storage, hash);
    publish(&table->count, table->count + fixnum(1));
    return true;
}

Value hash_table_put(Thread *thread, Value table, Value key, Value value)
{
    if (UNLIKELY(key == UNDEFINED || value == UNDEFINED))
        return fail_undefined_entry(thread, key);
    HashTable *fields = as_hash_table(table);
    uint64_t hash = key_hash(thread, key, fields->seed);
    shared_lock(thread, &fields->lock);
    HashEntry *entry = find_entry(thread, hash_storage(fields), key, hash);
    if (entry)
        store(thread, &entry->value, value);
    bool is_put = entry || add_entry(thread, fields, key, value, hash);
    shared_unlock(thread, &fields->lock);
    return is_put ? value : fail_heap_full(thread);
}

static void remove_entry(Thread *thread, HashTable *table, HashEntry *entry)
{
    ASSERT(entry->key != ABSENT && fixnum_value(table->count) > 0);
    HashStorage *storage = hash_storage(table);
    publish(&entry->key, ABSENT);
    publish(&entry->value, ABSENT);
    publish(&table->count, table->count - fixnum(1));
    while (storage->start < storage->end &&
           storage->entries[fixnum_to_size(storage->start)].key == ABSENT)
        publish(&storage->start, storage->start + fixnum(1));
    // Shrinking keeps the cost of iteration proportional to the count. If the heap is full, the
    // table simply keeps its gaps.
    if (capacity_of(storage) > 8 * (fixnum_to_size(table->count) + CAPACITY_MIN))
        rebuild(thread, table);
}

bool hash_table_remove(Thread *thread, Value table, Value key)
{
    HashTable *fields = as_hash_table(table);
    uint64_t hash = key_hash(thread, key, fields->seed);
    shared_lock(thread, &fields->lock);
    HashEntry *entry = find_entry(thread, hash_storage(fields), key, hash);
    if (entry)
        remove_entry(thread, fields, entry);
    shared_unlock(thread, &fields->lock);
    return entry != NULL;
}
