// The weak table that interns symbols and keywords.
#include "data/text/name.h"

#include "base/assertions.h"
#include "base/hash.h"
#include "data/text/text.h"
#include "heap/world.h"

// The intern table is an array of entries with an open-addressed index. Entries are in order of
// creation, so a minor collection has to visit only those from `old_count` on.
typedef struct {
    Value name; // ABSENT once the name has been collected
    uint32_t hash;
} Entry;

typedef struct NameTable {
    Lock lock;
    Entry *entries;
    size_t count;
    size_t old_count;
    size_t capacity;
    uint32_t *buckets; // twice `capacity` of them: an entry's index plus one, or zero
} NameTable;

enum {
    INITIAL_CAPACITY = 256
};

static size_t bucket_mask(const NameTable *table)
{
    return 2 * table->capacity - 1;
}

static void append(NameTable *table, Entry entry)
{
    ASSERT(table->count < table->capacity);
    size_t bucket = entry.hash & bucket_mask(table);
    while (table->buckets[bucket] != 0)
        bucket = (bucket + 1) & bucket_mask(table);
    table->entries[table->count++] = entry;
    table->buckets[bucket] = (uint32_t)table->count;
}

// Drops the dead entries, and leaves room for as many again as remain.
static void rebuild(NameTable *table)
{
    const NameTable previous = {
        .entries = table->entries, .count = table->count, .buckets = table->buckets};
    size_t live = 0;
    for (size_t index = 0; index < previous.count; index++)
        live += previous.entries[index].name != ABSENT;
    table->count = table->old_count = 0;
    table->capacity = INITIAL_CAPACITY;
    while (table->capacity < 2 * live)
        table->capacity *= 2;
    table->entries = memory_allocate(table->capacity, sizeof(Entry));
    table->buckets = memory_allocate(2 * table->capacity, sizeof(uint32_t));
    for (size_t index = 0; index < previous.count; index++)
        if (previous.entries[index].name != ABSENT)
            append(table, previous.entries[index]);
    free(previous.entries);
    free(previous.buckets);
}

static void enter(NameTable *table, Value name, uint32_t hash)
{
    if (table->count == table->capacity)
        rebuild(table);
    append(table, (Entry){name, hash});
}

static bool is_spelled(Value name, const char *bytes, size_t size)
{
    Value text = name_text(name);
    return text_size(text) == size && memcmp(text_bytes(text), bytes, size) == 0;
}

static uint32_t hash_name(const Runtime *runtime, const char *bytes, size_t size)
{
    return (uint32_t)hash_bytes(bytes, size, runtime->hash_seed);
}

static Name *make_name(Thread *thread, Layout layout, Value text)
{
    Name *name = allocate_fixed(thread, layout, sizeof(Name));
    name->text = text;
    return name;
}

// The library's own names are in a separate open-addressed array in the start-up snapshot, so that
// start-up does not have to intern them again. Programs cannot add to that array, so its hash needs
// no random seed.
static Value *snapshot_place(Value names, Layout layout, const char *bytes, size_t size)
{
    Value *places = as_array(names)->elements;
    size_t mask = array_length(names) - 1;
    size_t index = hash_bytes(bytes, size, layout) & mask;
    while (places[index] != NOTHING &&
           !(has_layout(places[index], layout) && is_spelled(places[index], bytes, size)))
        index = (index + 1) & mask;
    return &places[index];
}

static Value find_or_make(Thread *thread, Layout layout, const char *bytes, size_t size)
{
    NameTable *table = thread->runtime->names;
    uint32_t hash = hash_name(thread->runtime, bytes, size);
    for (size_t bucket = hash & bucket_mask(table); table->buckets[bucket] != 0;
         bucket = (bucket + 1) & bucket_mask(table)) {
        const Entry *entry = &table->entries[table->buckets[bucket] - 1];
        if (entry->hash == hash && has_layout(entry->name, layout) &&
            is_spelled(entry->name, bytes, size))
            return entry->name;
    }
    Name *name = make_name(thread, layout, text_from_utf8(thread, bytes, size));
    name->header |= HEADER_FLAG;
    enter(table, object_value(name), hash);
    return object_value(name);
}

Value intern(Thread *thread, Layout layout, const char *bytes, size_t size)
{
    ASSERT(layout == LAYOUT_SYMBOL || layout == LAYOUT_KEYWORD);
    Value snapshot = thread->runtime->roots[ROOT_SNAPSHOT_NAMES];
    Value name = is_object(snapshot) ? *snapshot_place(snapshot, layout, bytes, size) : NOTHING;
    if (name != NOTHING)
        return name;
    shared_lock(thread, &thread->runtime->names->lock);
    name = find_or_make(thread, layout, bytes, size);
    shared_unlock(thread, &thread->runtime->names->lock);
    return name;
}

Value symbol_named(Thread *thread, const char *string)
{
    return intern(thread, LAYOUT_SYMBOL, string, strlen(string));
}

Value uninterned_symbol(Thread *thread, Value text)
{
    return object_value(make_name(thread, LAYOUT_SYMBOL, text));
}

bool name_is(Value name, const char *string)
{
    return is_spelled(name, string, strlen(string));
}

void name_table_open(Runtime *runtime)
{
    runtime->names = memory_allocate(1, sizeof(NameTable));
    rebuild(runtime->names);
}

void name_table_close(Runtime *runtime)
{
    free(runtime->names->entries);
    free(runtime->names->buckets);
    free(runtime->names);
}

void name_table_snapshot(Thread *thread)
{
    NameTable *table = thread->runtime->names;
    rebuild(table);
    Value names = make_array(thread, LAYOUT_INTERNAL, table->capacity, NOTHING);
    for (size_t index = 0; index < table->count; index++) {
        Value name = table->entries[index].name;
        Value text = name_text(name);
        *snapshot_place(names, layout_of(name), text_bytes(text), text_size(text)) = name;
    }
    thread->runtime->roots[ROOT_SNAPSHOT_NAMES] = names;
}

void name_table_visit(Runtime *runtime, Visitor *visitor)
{
    NameTable *table = runtime->names;
    for (size_t index = visitor->young_only ? table->old_count : 0; index < table->count; index++)
        if (table->entries[index].name != ABSENT)
            visitor->visit(visitor, &table->entries[index].name);
    table->old_count = table->count;
}
