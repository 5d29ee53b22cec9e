#include "data/hash_table.h"

#include "data/failure.h"
#include "data/key.h"

enum {
    ENTRY_WORDS = sizeof(HashEntry) / sizeof(Value),
    CAPACITY_MIN = 4,
    CAPACITY_MAX = 1 << 30,
};

// A word of the index is zero, or an entry's number plus one under the mask and its tag above.
static uint32_t *index_words(const HashTable *table)
{
    return (uint32_t *)as_bytes(table->index)->bytes;
}

static uint32_t index_mask(const HashTable *table)
{
    return (uint32_t)(bytes_size(table->index) / sizeof(uint32_t) - 1);
}

static size_t capacity_of(const HashTable *table)
{
    return bytes_size(table->index) / sizeof(uint32_t) / 2;
}

static ALWAYS_INLINE HashEntry *find_entry(Thread *thread, const HashTable *table, Value key,
                                           uint64_t hash)
{
    const uint32_t *words = index_words(table);
    uint32_t mask = index_mask(table);
    uint32_t tag = (uint32_t)hash & ~mask;
    for (uint32_t place = (uint32_t)hash & mask; words[place] != 0; place = (place + 1) & mask) {
        if ((words[place] & ~mask) != tag)
            continue;
        HashEntry *entry = &hash_table_entries(table)[(words[place] & mask) - 1];
        if (entry->hash == size_to_fixnum(hash) && keys_same(thread, entry->key, key))
            return entry;
    }
    return NULL;
}

// Returns the next free entry, which the index now points to.
static HashEntry *claim_entry(HashTable *table, uint64_t hash)
{
    uint32_t *words = index_words(table);
    uint32_t mask = index_mask(table);
    uint32_t place = (uint32_t)hash & mask;
    while (words[place] != 0)
        place = (place + 1) & mask;
    size_t number = fixnum_to_size(table->end);
    words[place] = ((uint32_t)hash & ~mask) | (uint32_t)(number + 1);
    table->end += fixnum(1);
    return &hash_table_entries(table)[number];
}

static void make_storage(Thread *thread, HashTable *table, size_t capacity)
{
    Bytes *index = allocate_bytes(thread, LAYOUT_INTERNAL, 2 * capacity * sizeof(uint32_t));
    memset(index->bytes, 0, fixnum_to_size(index->size));
    store(thread, &table->index, object_value(index));
    store(thread, &table->entries,
          make_array(thread, LAYOUT_INTERNAL, capacity * ENTRY_WORDS, ABSENT));
    table->start = table->end = fixnum(0);
}

// Closes the gaps, and leaves room for half as many entries again. False if the heap has none.
static bool rebuild(Thread *thread, HashTable *table)
{
    size_t count = fixnum_to_size(table->count);
    size_t capacity = CAPACITY_MIN;
    while (capacity < count + count / 2)
        capacity *= 2;
    if (capacity > CAPACITY_MAX ||
        !heap_has_room(thread, capacity, sizeof(HashEntry) + 2 * sizeof(uint32_t)))
        return false;
    const HashEntry *entry = hash_table_entries(table);
    const HashEntry *end = entry + fixnum_to_size(table->end);
    make_storage(thread, table, capacity);
    for (; entry < end; entry++)
        if (entry->key != ABSENT)
            *claim_entry(table, fixnum_to_size(entry->hash)) = *entry;
    return true;
}

Value hash_table_make(Thread *thread)
{
    HashTable *table = make_fixed(thread, LAYOUT_HASH_TABLE, sizeof(HashTable));
    table->count = fixnum(0);
    table->seed = current_seed(thread);
    make_storage(thread, table, CAPACITY_MIN);
    return object_value(table);
}

Value hash_table_get(Thread *thread, Value table, Value key)
{
    const HashTable *fields = as_hash_table(table);
    const HashEntry *entry = find_entry(thread, fields, key, key_hash(thread, key, fields->seed));
    return entry ? entry->value : ABSENT;
}

Value hash_table_put(Thread *thread, Value table, Value key, Value value)
{
    if (UNLIKELY(key == UNDEFINED || value == UNDEFINED))
        return fail_undefined_entry(thread, key);
    HashTable *fields = as_hash_table(table);
    uint64_t hash = key_hash(thread, key, fields->seed);
    HashEntry *entry = find_entry(thread, fields, key, hash);
    if (!entry) {
        if (fixnum_to_size(fields->end) == capacity_of(fields) && !rebuild(thread, fields))
            return fail_heap_full(thread);
        entry = claim_entry(fields, hash);
        entry->hash = size_to_fixnum(hash);
        store(thread, &entry->key, key);
        fields->count += fixnum(1);
    }
    store(thread, &entry->value, value);
    return value;
}

bool hash_table_remove(Thread *thread, Value table, Value key)
{
    HashTable *fields = as_hash_table(table);
    HashEntry *entry = find_entry(thread, fields, key, key_hash(thread, key, fields->seed));
    if (!entry)
        return false;
    *entry = (HashEntry){ABSENT, ABSENT, ABSENT};
    fields->count -= fixnum(1);
    while (fields->start < fields->end &&
           hash_table_entries(fields)[fixnum_to_size(fields->start)].key == ABSENT)
        fields->start += fixnum(1);
    // Shrinking keeps walks proportional to the count. Without room for it, the gaps just stay.
    if (capacity_of(fields) > 8 * (fixnum_to_size(fields->count) + CAPACITY_MIN))
        rebuild(thread, fields);
    return true;
}
