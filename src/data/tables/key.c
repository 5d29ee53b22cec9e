// The hash of a compound key is a sum with one term for each of its parts. A term mixes the part's
// own hash with a hash of the path from the root to that part. A sum does not depend on the order
// of the walk, so tables with the same entries in different orders hash alike. structures_same() is
// in equality.c.
#include "data/tables/key.h"

#include "data/collections/collection.h"
#include "data/failure.h"
#include "data/numbers/number.h"
#include "data/tables/table.h"

enum {
    // A circular key has infinitely many paths, so only this many parts are hashed.
    HASHED_PARTS_MAX = 1 << 18,
    // A long text or integer counts as one part for each this many bytes. That bounds the work on a
    // small key that refers to the same long text many times.
    BYTES_FOR_A_PART = 64,
    // A table can be a key of a table that is itself a key, and so on. Only this many levels are
    // hashed, or building such a nest would take quadratic time. A path keeps its depth in its low
    // bits.
    KEY_DEPTH_MAX = 7,
};

typedef struct {
    Thread *thread;
    uint64_t seed;
    uint64_t sum;
    size_t part_count;
    ValueStack pending; // alternating parts and paths
    bool enters_tables;
    bool met_table;
} Hasher;

static uint64_t simple_hash(Thread *thread, Value key, uint64_t seed)
{
    if (!is_pointer(key) && !is_nan_value(key))
        return hash_word(key ^ seed);
    if (is_text(key))
        return hash_bytes(text_bytes(key), text_size(key), seed);
    if (is_number(key))
        return number_hash(key, seed);
    return hash_word(identity_hash(thread, key) ^ seed);
}

static uint64_t extend_path(uint64_t path, uint64_t step)
{
    return (hash_word(path + hash_word(step)) & ~(uint64_t)KEY_DEPTH_MAX) | (path & KEY_DEPTH_MAX);
}

static void add_term(Hasher *hasher, uint64_t path, uint64_t hash)
{
    hasher->sum += hash_word(path ^ hash);
}

static size_t hashed_size(Value part)
{
    if (is_text(part))
        return text_size(part);
    return is_bignum(part) ? (size_t)integer_width(part) / 8 : 0;
}

static void add_part(Hasher *hasher, Value part, uint64_t path)
{
    if (hasher->part_count > HASHED_PARTS_MAX)
        return;
    hasher->part_count += 1 + hashed_size(part) / BYTES_FOR_A_PART;
    if (is_compound_key(hasher->thread, part)) {
        value_stack_push(&hasher->pending, part);
        value_stack_push(&hasher->pending, path);
    } else {
        add_term(hasher, path, simple_hash(hasher->thread, part, hasher->seed));
    }
}

static void add_table(Hasher *hasher, Value table, uint64_t path)
{
    hasher->met_table = true;
    add_term(hasher, path, table_count(table));
    if (!hasher->enters_tables || (path & KEY_DEPTH_MAX) == KEY_DEPTH_MAX)
        return;
    for (TableCursor entry = {0}; table_next(table, &entry);) {
        if (is_compound_key(hasher->thread, entry.key)) {
            add_part(hasher, entry.key, extend_path(path, 1) + 1);
            add_part(hasher, entry.value, extend_path(path, 2));
        } else {
            uint64_t hash = simple_hash(hasher->thread, entry.key, hasher->seed);
            add_part(hasher, entry.value, extend_path(path, hash));
        }
    }
}

static void add_collection(Hasher *hasher, Value collection, uint64_t path)
{
    ValueStack parts = {0};
    collection_push_parts(hasher->thread, collection, &parts, HASHED_PARTS_MAX + 1);
    add_term(hasher, path, collection_kind(hasher->thread, collection));
    for (size_t index = 0; index < parts.count; index++)
        add_part(hasher, parts.values[index], extend_path(path, index + 1));
    value_stack_free(&parts);
}

static void add_instance(Hasher *hasher, Value instance, uint64_t path)
{
    add_term(hasher, path, identity_hash(hasher->thread, schema_of(hasher->thread, instance)));
    Value vector = unwrap_vector(hasher->thread, instance);
    size_t count = is_vector(vector) ? vector_length(vector) : instance_slot_count(instance);
    for (size_t index = 0; index < count; index++)
        add_part(hasher,
                 is_vector(vector) ? vector_element(hasher->thread, vector, index)
                                   : load(&as_instance(instance)->slots[index]),
                 extend_path(path, index + 1));
    if (further_fields(hasher->thread, instance) != NOTHING)
        add_part(hasher, further_fields(hasher->thread, instance), extend_path(path, 0));
}

static void add_pairs(Hasher *hasher, Value list, uint64_t path)
{
    for (; is_pair(list) && hasher->part_count <= HASHED_PARTS_MAX; list = rest(list)) {
        add_part(hasher, first(list), extend_path(path, 1));
        path = extend_path(path, 2);
    }
    add_part(hasher, list, path);
}

static void add_whole(Hasher *hasher, Value part)
{
    uint64_t path = hasher->seed & ~(uint64_t)KEY_DEPTH_MAX;
    for (;;) {
        if (is_pair(part))
            add_pairs(hasher, part, path);
        else if (is_collection(hasher->thread, part))
            add_collection(hasher, part, path);
        else if (is_instance(part))
            add_instance(hasher, part, path);
        else
            add_table(hasher, part, path);
        if (hasher->pending.count == 0 || hasher->part_count > HASHED_PARTS_MAX)
            break;
        path = value_stack_pop(&hasher->pending);
        part = value_stack_pop(&hasher->pending);
    }
    value_stack_free(&hasher->pending);
}

uint64_t structure_hash(Thread *thread, Value key, uint64_t seed)
{
    if (!is_compound_key(thread, key))
        return simple_hash(thread, key, seed);
    Hasher hasher = {.thread = thread, .seed = seed, .enters_tables = true};
    add_whole(&hasher, key);
    // The walk was cut short, and which parts it reached depends on the order of some table's
    // entries. Equal tables must hash alike, so hash again and use only the size of each table.
    if (hasher.part_count > HASHED_PARTS_MAX && hasher.met_table) {
        hasher = (Hasher){.thread = thread, .seed = seed};
        add_whole(&hasher, key);
    }
    return hash_word(hasher.sum);
}

Value fail_undefined_entry(Thread *thread, Value key)
{
    if (key == UNDEFINED)
        return fail(thread, TYPE_ERROR, "undefined cannot be a key");
    return fail(thread, TYPE_ERROR, "undefined cannot be the value of the key %v", key);
}
