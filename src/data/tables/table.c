// Immutable tables in their two representations, small and large (see table.h).
#include "data/tables/table.h"

#include "base/assertions.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/tables/key.h"
#include "data/tables/trie.h"

enum {
    // An estimate for heap checks: an entry, and its share of the tries' nodes.
    BYTES_PER_ENTRY = sizeof(Entry) + 6 * sizeof(Value),
};

// Small tables

static bool is_small(const Table *table)
{
    return table->index == NOTHING;
}

Value table_of_parts(Thread *thread, Layout layout, Value parts)
{
    Table *table = allocate_fixed(thread, layout, sizeof(Table));
    table->count = table->end = size_to_fixnum(array_length(parts) / 2);
    table->order = parts;
    table->index = table->tail = NOTHING;
    return object_value(table);
}

// The index of `key` in an array of `length` alternating keys and values, or `length` if it is
// missing.
static size_t find_part(Thread *thread, const Value *parts, size_t length, Value key)
{
    size_t place = 0;
    if (is_unique_key(key))
        while (place < length && parts[place] != key)
            place += 2;
    else
        while (place < length && !keys_same(thread, parts[place], key))
            place += 2;
    return place;
}

static size_t small_place(Thread *thread, const Table *table, Value key)
{
    return find_part(thread, as_array(table->order)->elements, array_length(table->order), key);
}

static Value small_put(Thread *thread, Value table, size_t place, Value key, Value value)
{
    Value old = as_table(table)->order;
    size_t length = array_length(old);
    Array *parts = allocate_array(thread, LAYOUT_INTERNAL, larger_size(length, place + 2));
    memcpy(parts->elements, as_array(old)->elements, length * sizeof(Value));
    if (place == length)
        parts->elements[place] = key;
    parts->elements[place + 1] = value;
    return table_of_parts(thread, layout_of(table), object_value(parts));
}

static Value small_remove(Thread *thread, Value table, Value key)
{
    const Array *old = as_array(as_table(table)->order);
    size_t length = fixnum_to_size(old->length);
    size_t place = small_place(thread, as_table(table), key);
    if (place == length)
        return table;
    Array *parts = allocate_array(thread, LAYOUT_INTERNAL, length - 2);
    memcpy(parts->elements, old->elements, place * sizeof(Value));
    memcpy(parts->elements + place, old->elements + place + 2,
           (length - place - 2) * sizeof(Value));
    return table_of_parts(thread, layout_of(table), object_value(parts));
}

Value empty_table(Thread *thread)
{
    return table_of_parts(thread, LAYOUT_TABLE, make_array(thread, LAYOUT_INTERNAL, 0, NOTHING));
}

// Large tables

// A fixnum is its own hash. Consecutive fixnums then fill the index evenly, so adding a key seldom
// has to load another key's entry. This needs no seed, because the worst that chosen fixnums can do
// is to reach the trie's full height.
static ALWAYS_INLINE uint64_t index_hash(Thread *thread, Value key, Value seed)
{
    return is_fixnum(key) ? (uint64_t)fixnum_value(key) & ~(~UINT64_C(0) << KEY_HASH_BITS)
                          : key_hash(thread, key, seed);
}

static Value seed_of(const Table *table)
{
    return first(table->index);
}

static OrderTrie order_of(const Table *table)
{
    return (OrderTrie){table->order, table->tail, fixnum_to_size(table->end)};
}

// The entries with the key's hash, in the form that index_get() returns.
static ALWAYS_INLINE Value entries_for(Thread *thread, const Table *table, Value key)
{
    return index_get(rest(table->index), index_hash(thread, key, seed_of(table)));
}

static Value make_large(Thread *thread, Layout layout, Value count, OrderTrie order, Value index)
{
    ASSERT(fixnum_to_size(count) > 0 && fixnum_to_size(count) <= order.end);
    Table *table = allocate_fixed(thread, layout, sizeof(Table));
    *table =
        (Table){table->header, count, order.tree, order.tail, size_to_fixnum(order.end), index};
    return object_value(table);
}

static Value make_entry(Thread *thread, Value key, Value value, uint64_t hash, Value position)
{
    Entry *entry = allocate_fixed(thread, LAYOUT_INTERNAL, sizeof(Entry));
    *entry = (Entry){entry->header, key, value, size_to_fixnum(hash), position};
    return object_value(entry);
}

// Among the entries that share a hash, the one for the key, or nothing.
static Value pick_entry(Thread *thread, Value entries, Value key)
{
    if (is_object(entries))
        return keys_same(thread, as_entry(entries)->key, key) ? entries : NOTHING;
    for (; entries != NOTHING; entries = rest(entries))
        if (keys_same(thread, as_entry(first(entries))->key, key))
            return first(entries);
    return NOTHING;
}

// Takes the entries that share a hash, and returns them without `old` and with `new`. Either may be
// nothing. The result is in the form that index_get() returns.
static Value exchange_entry(Thread *thread, Value entries, Value old, Value new)
{
    if (entries == old)
        return new;
    Value kept = new == NOTHING ? NOTHING : cons(thread, new, NOTHING);
    if (is_object(entries))
        return cons(thread, entries, kept);
    for (; entries != NOTHING; entries = rest(entries))
        if (first(entries) != old)
            kept = cons(thread, first(entries), kept);
    return rest(kept) == NOTHING ? first(kept) : kept;
}

// Returns a copy of a large table in which the key has `value`, or is removed if `value` is ABSENT.
static Value large_change(Thread *thread, Value table, Value key, Value value)
{
    const Table *before = as_table(table);
    uint64_t hash = index_hash(thread, key, seed_of(before));
    Value entries = index_get(rest(before->index), hash);
    Value old = pick_entry(thread, entries, key);
    if (value == (old == NOTHING ? ABSENT : as_entry(old)->value))
        return table;
    if (value == ABSENT && before->count == fixnum(1))
        return table_from(thread, layout_of(table), NULL, 0);

    Value position = old == NOTHING ? before->end : as_entry(old)->position;
    Value new = NOTHING;
    if (value != ABSENT)
        new = make_entry(thread, old == NOTHING ? key : as_entry(old)->key, value, hash, position);
    Value count = before->count + fixnum(old == NOTHING) - fixnum(new == NOTHING);
    OrderTrie order = order_put(thread, order_of(before), fixnum_to_size(position), new);
    Value index =
        index_put(thread, rest(before->index), hash, exchange_entry(thread, entries, old, new));
    return make_large(thread, layout_of(table), count, order, cons(thread, seed_of(before), index));
}

// The entries must have been hashed with the current seed.
static Value large_of_entries(Thread *thread, Layout layout, const Value *entries, size_t count,
                              bool *has_collision)
{
    OrderTrie order = order_from(thread, entries, count);
    Value index =
        cons(thread, current_seed(thread), index_from(thread, entries, count, has_collision));
    return make_large(thread, layout, size_to_fixnum(count), order, index);
}

// Builds both tries bottom-up from a table that is not empty. Unlike repeated insertion, this makes
// no garbage.
static Value large_build(Thread *thread, Layout layout, Value source, bool *has_collision)
{
    size_t count = table_count(source);
    Value seed = current_seed(thread);
    Value *entries = memory_allocate(count, sizeof(Value));
    size_t position = 0;
    for (TableCursor entry = {0}; table_next(source, &entry); position++)
        entries[position] =
            make_entry(thread, entry.key, entry.value, index_hash(thread, entry.key, seed),
                       size_to_fixnum(position));
    Value table = large_of_entries(thread, layout, entries, count, has_collision);
    free(entries);
    return table;
}

static Value large_copy(Thread *thread, Layout layout, Value source)
{
    bool has_collision = false;
    return large_build(thread, layout, source, &has_collision);
}

// Reading

Value table_get(Thread *thread, Value table, Value key)
{
    if (is_hash_table(table))
        return hash_table_get(thread, table, key);
    const Table *fields = as_table(table);
    if (is_small(fields)) {
        size_t place = small_place(thread, fields, key);
        return place < array_length(fields->order) ? as_array(fields->order)->elements[place + 1]
                                                   : ABSENT;
    }
    Value entries = entries_for(thread, fields, key);
    Value entry = pick_entry(thread, entries, key);
    return entry == NOTHING ? ABSENT : as_entry(entry)->value;
}

// A cursor stays with the storage on which it started. That storage has a fixed capacity, so the
// iteration ends whatever other actors add.
static bool hash_table_next(const HashTable *table, TableCursor *cursor)
{
    const HashStorage *storage = cursor->storage ? cursor->storage : hash_storage(table);
    size_t position = larger_size(cursor->position, fixnum_to_size(load(&storage->start)));
    for (; position < fixnum_to_size(load(&storage->end)); position++) {
        const HashEntry *entry = &storage->entries[position];
        *cursor = (TableCursor){position + 1, load(&entry->key), load(&entry->value), storage};
        if (cursor->key != ABSENT && cursor->value != ABSENT)
            return true;
    }
    return false;
}

static bool move_to(TableCursor *cursor, const Entry *entry)
{
    if (entry)
        *cursor =
            (TableCursor){fixnum_to_size(entry->position) + 1, entry->key, entry->value, NULL};
    return entry != NULL;
}

bool table_next(Value table, TableCursor *cursor)
{
    if (is_hash_table(table))
        return hash_table_next(as_hash_table(table), cursor);
    const Table *fields = as_table(table);
    size_t end = fixnum_to_size(fields->end);
    if (!is_small(fields))
        return move_to(cursor, order_next(order_of(fields), cursor->position));
    if (cursor->position >= end)
        return false;
    const Value *parts = as_array(fields->order)->elements + 2 * cursor->position;
    *cursor = (TableCursor){cursor->position + 1, parts[0], parts[1], NULL};
    return true;
}

bool table_find_by_hash(Thread *thread, Value table, Value key, TableCursor *cursor)
{
    const Table *fields = as_table(table);
    if (is_hash_table(table) || is_small(fields))
        return false;
    Value entries = entries_for(thread, fields, key);
    return is_object(entries) && move_to(cursor, as_entry(entries));
}

Value table_prefix(Thread *thread, Value table, size_t count)
{
    if (!heap_has_room(thread, smaller_size(count, table_count(table)), 2 * sizeof(Pair)))
        return fail_heap_full(thread);
    bool is_set = has_layout(table, LAYOUT_SET);
    ListBuilder elements = EMPTY_LIST_BUILDER;
    for (TableCursor entry = {0}; count > 0 && table_next(table, &entry); count--)
        list_add(thread, &elements, is_set ? entry.key : cons(thread, entry.key, entry.value));
    return elements.list;
}

// Making

static size_t parts_per_entry(Layout layout)
{
    return layout == LAYOUT_SET ? 1 : 2;
}

// Returns ABSENT if there are too many keys for a small table, or if a key is compound.
static Value small_from(Thread *thread, Layout layout, const Value *parts, size_t count)
{
    size_t step = parts_per_entry(layout);
    Value kept[2 * SMALL_COUNT_MAX];
    size_t length = 0;
    for (size_t index = 0; index < count; index += step) {
        Value key = parts[index];
        Value value = step == 1 ? TRUE : parts[index + 1];
        if (key == UNDEFINED || value == UNDEFINED)
            return fail_undefined_entry(thread, key);
        size_t place = find_part(thread, kept, length, key);
        if (place == COUNT_OF(kept) || is_compound_key(thread, key))
            return ABSENT;
        if (place == length) {
            kept[place] = key;
            length += 2;
        }
        kept[place + 1] = value;
    }
    return table_of_parts(thread, layout, array_from(thread, LAYOUT_INTERNAL, kept, length));
}

// The quick way to make a wide record, such as a row of a CSV file. Keys whose hashes all differ
// are distinct, so no temporary hash table is needed to find repeats. Returns ABSENT if there are
// too many keys, if two hashes are the same, or if a key or a value is undefined.
static Value record_from(Thread *thread, Layout layout, const Value *parts, size_t count)
{
    enum {
        RECORD_COUNT_MAX = 256
    };
    size_t step = parts_per_entry(layout);
    if (count / step > RECORD_COUNT_MAX)
        return ABSENT;
    Value entries[RECORD_COUNT_MAX];
    size_t position = 0;
    for (size_t index = 0; index < count; index += step, position++) {
        Value key = parts[index];
        Value value = step == 1 ? TRUE : parts[index + 1];
        if (key == UNDEFINED || value == UNDEFINED)
            return ABSENT;
        entries[position] =
            make_entry(thread, key, value, index_hash(thread, key, current_seed(thread)),
                       size_to_fixnum(position));
    }
    bool has_collision = false;
    Value table = large_of_entries(thread, layout, entries, position, &has_collision);
    return has_collision ? ABSENT : table;
}

Value table_from(Thread *thread, Layout layout, const Value *parts, size_t count)
{
    if (layout != LAYOUT_HASH_TABLE) {
        Value made = small_from(thread, layout, parts, count);
        if (made == ABSENT)
            made = record_from(thread, layout, parts, count);
        if (made != ABSENT)
            return made;
    }
    size_t step = parts_per_entry(layout);
    Value table = hash_table_make(thread);
    for (size_t index = 0; index < count; index += step)
        if (hash_table_put(thread, table, parts[index], step == 1 ? TRUE : parts[index + 1]) ==
            FAILURE)
            return FAILURE;
    if (layout == LAYOUT_HASH_TABLE)
        return table;
    if (!heap_has_room(thread, table_count(table), BYTES_PER_ENTRY))
        return fail_heap_full(thread);
    return large_copy(thread, layout, table);
}

Value table_copy(Thread *thread, Layout layout, Value table)
{
    // large_copy() counts its source and then iterates over it, so it cannot take a hash table that
    // another actor might change in between.
    bool is_stable = !is_hash_table(table) || !thread->runtime->is_shared;
    if (layout != LAYOUT_HASH_TABLE && table_count(table) > SMALL_COUNT_MAX && is_stable)
        return heap_has_room(thread, table_count(table), BYTES_PER_ENTRY)
                   ? large_copy(thread, layout, table)
                   : fail_heap_full(thread);
    ValueStack parts = {0};
    for (TableCursor entry = {0}; table_next(table, &entry);) {
        value_stack_push(&parts, entry.key);
        if (layout != LAYOUT_SET)
            value_stack_push(&parts, entry.value);
    }
    Value copy = table_from(thread, layout, parts.values, parts.count);
    value_stack_free(&parts);
    return copy;
}

Value table_put(Thread *thread, Value table, Value key, Value value)
{
    ASSERT(!is_hash_table(table) && value != ABSENT);
    if (is_small(as_table(table))) {
        size_t place = small_place(thread, as_table(table), key);
        if (place < 2 * (size_t)SMALL_COUNT_MAX && !is_compound_key(thread, key))
            return small_put(thread, table, place, key, value);
        return large_copy(thread, layout_of(table), small_put(thread, table, place, key, value));
    }
    return large_change(thread, table, key, value);
}

Value table_remove(Thread *thread, Value table, Value key)
{
    return is_small(as_table(table)) ? small_remove(thread, table, key)
                                     : large_change(thread, table, key, ABSENT);
}

void table_become(Thread *thread, Value table, Value other)
{
    ASSERT(layout_of(table) == layout_of(other));
    for (size_t word = 1; word < header_words(header_of(table)); word++)
        store(thread, address_of(table) + word, address_of(other)[word]);
}

void rehash_keys(Thread *thread, Value table)
{
    Value copy = table_copy(thread, layout_of(table), table);
    if (copy != FAILURE)
        table_become(thread, table, copy);
}

static bool may_stay_small(Thread *thread, const Value *parts, size_t length)
{
    if (length > 2 * (size_t)SMALL_COUNT_MAX)
        return false;
    for (size_t place = 0; place < length; place += 2)
        if ((!is_unique_key(parts[place]) && is_compound_key(thread, parts[place])) ||
            find_part(thread, parts, place, parts[place]) != place)
            return false;
    return true;
}

Value table_finish(Thread *thread, Value table)
{
    ASSERT(is_small(as_table(table)));
    const Value *parts = as_array(as_table(table)->order)->elements;
    size_t count = table_count(table);
    if (may_stay_small(thread, parts, 2 * count))
        return table;
    if (!heap_has_room(thread, count, BYTES_PER_ENTRY))
        return fail_heap_full(thread);
    bool has_collision = false;
    Value settled = large_build(thread, layout_of(table), table, &has_collision);
    if (has_collision) {
        // Equal hashes may mean a repeated key. Inserting the entries one at a time merges any
        // repeats.
        settled = table_from(thread, layout_of(table), NULL, 0);
        for (size_t index = 0; index < count; index++)
            settled = table_put(thread, settled, parts[2 * index], parts[2 * index + 1]);
    }
    table_become(thread, table, settled);
    return table;
}
