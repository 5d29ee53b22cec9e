// The comparison and hashing of table keys.
//
// A key's hash must not change while a table holds it, so mutable values are keys by identity:
// vectors, hash tables, cells, and instances with a mutable slot. Everything else is compared by
// structure. Unlike `=`, the comparison never calls a program's methods, and never equates
// different representations: 1 and 1.0 are two keys. All NaNs are one key, whatever their bits.
//
// Hashes depend on a random seed, so that an attacker cannot prepare colliding keys. Each table
// stores the seed that it was made with, because the tables in the start-up snapshot were made by
// another process.
#ifndef BARD_DATA_KEY_H
#define BARD_DATA_KEY_H

#include "base/hash.h"
#include "data/numbers/flonum.h"
#include "data/record.h"
#include "data/text/text.h"

enum {
    KEY_HASH_BITS = 60 // so that a hash is a fixnum
};

// The seed for tables that this process makes, as a fixnum.
static inline Value current_seed(const Thread *thread)
{
    return size_to_fixnum(thread->runtime->hash_seed);
}

// Whether the key is compared and hashed by its parts, as a list or an immutable table is.
static inline bool is_compound_key(const Thread *thread, Value key)
{
    if (is_instance(key)) {
        const Schema *schema = as_schema(schema_of(thread, key));
        return schema->is_mutable != TRUE &&
               (schema->is_opaque != TRUE || schema->is_keyed_by_slots == TRUE);
    }
    Layout layout = layout_of(key);
    return layout == LAYOUT_PAIR || layout == LAYOUT_TABLE || layout == LAYOUT_ALIST_MAP ||
           layout == LAYOUT_SET;
}

// Whether comparing the key needs only a comparison of words, as for a fixnum, a character or a
// symbol.
static ALWAYS_INLINE bool is_unique_key(Value key)
{
    if (!is_pointer(key))
        return !is_nan_value(key);
    return has_layout(key, LAYOUT_KEYWORD) || has_layout(key, LAYOUT_SYMBOL);
}

// The general cases of the two functions below.
bool structures_same(Thread *thread, Value a, Value b);
uint64_t structure_hash(Thread *thread, Value key, uint64_t seed);

static ALWAYS_INLINE bool keys_same(Thread *thread, Value a, Value b)
{
    if (a == b || is_unique_key(a))
        return a == b;
    if (is_ascii_string(a) && is_ascii_string(b))
        return bytes_size(a) == bytes_size(b) &&
               memcmp(as_bytes(a)->bytes, as_bytes(b)->bytes, bytes_size(a)) == 0;
    return structures_same(thread, a, b);
}

static ALWAYS_INLINE uint64_t key_hash(Thread *thread, Value key, Value seed)
{
    uint64_t hash = 0;
    if (!is_pointer(key) && !is_nan_value(key))
        hash = hash_word(key ^ seed);
    else if (is_ascii_string(key))
        hash = hash_bytes(as_bytes(key)->bytes, bytes_size(key), seed);
    else if (is_unique_key(key))
        hash = hash_word(identity_hash(thread, key) ^ seed);
    else
        hash = structure_hash(thread, key, seed);
    return hash >> (64 - KEY_HASH_BITS);
}

// The <type-error> for using `undefined` as a key or a value. Tables cannot hold it, because `get`
// returns it for a missing key.
Value fail_undefined_entry(Thread *thread, Value key);

#endif
