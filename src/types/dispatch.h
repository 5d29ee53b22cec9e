// Dispatch caches.
//
// Each function keeps one open-addressed table from the number of arguments and the layouts of the
// first two to a target, so a call costs the same however many methods there are and however many
// types its site sees. A function that looks at more arguments has further tables as targets.
// A target is one of:
//
//     a closure or a primitive   call it
//     a fixnum n >= 0            the method is a reader: yield slot n of the first argument
//     a fixnum n < 0             it is a writer with nothing to check: set slot -1 - n
//
// Where the choice depends on values, or the method calls `next-method`, the target is a closure
// that the library composes from the candidates (lib/language/dispatch.bard).
//
// A function drops its tables when its own methods change. For the changes that could matter to any
// function, such as a new member of a class, each table records the epoch in which it was made.
#ifndef BARD_TYPES_DISPATCH_H
#define BARD_TYPES_DISPATCH_H

#include "types/function.h"
#include "types/method_order.h"

typedef struct {
    Value key; // zero where the entry is free
    Value target;
} CacheEntry;

// To the collector this is an array. Invariants: the number of entries is a power of two, at most
// half of them are in use, and a key is never removed.
typedef struct {
    Header header;
    Value length;
    Value epoch;
    Value mask;  // the number of entries, less one
    Value count; // the entries in use
    Value width; // how many of the remaining arguments can affect the choice
    CacheEntry entries[];
} Cache;

// Packs the argument count and the layouts of up to two arguments into a fixnum that is never zero.
static ALWAYS_INLINE Value cache_key(const Value *arguments, size_t count, size_t width)
{
    uint64_t key = (uint64_t)(count + 1) << 40;
    if (count > 0)
        key |= layout_of(arguments[0]);
    if (count > 1 && width > 1)
        key |= (uint64_t)layout_of(arguments[1]) << 20;
    return size_to_fixnum(key);
}

// Where probing starts, by Fibonacci hashing.
static ALWAYS_INLINE size_t home_index(Value key)
{
    return key * UINT64_C(0x9E3779B97F4A7C15) >> 44;
}

// Nothing if the key is missing. Writers take a lock, and readers need none.
static ALWAYS_INLINE Value cache_look_up(const Cache *cache, Value key)
{
    size_t mask = fixnum_to_size(cache->mask);
    for (size_t index = home_index(key);; index++) {
        const CacheEntry *entry = &cache->entries[index & mask];
        Value found = load(&entry->key);
        if (LIKELY(found == key))
            return load(&entry->target);
        if (found == 0)
            return NOTHING;
    }
}

// The interpreter's fast path, which looks only in the first table. Returns nothing on a miss. The
// result may be a nested table, which the caller must treat as a miss too.
static ALWAYS_INLINE Value probe_cache(const Thread *thread, const Function *function,
                                       const Value *arguments, size_t count)
{
    Value table = load(&function->cache);
    if (UNLIKELY(table == NOTHING))
        return NOTHING;
    const Cache *cache = object_address(table);
    if (UNLIKELY(cache->epoch != current_epoch(thread)))
        return NOTHING;
    return cache_look_up(cache, cache_key(arguments, count, fixnum_to_size(cache->width)));
}

// The target that has been cached for a call, or nothing.
Value cached_target(const Thread *thread, Value function, const Value *arguments, size_t count,
                    MethodChoice choice);

// Returns the target for a call, and caches it. If no single target will do, returns the list of
// candidate methods, from which the library composes one. Nothing means that no method applies.
Value dispatch(Thread *thread, Value function, const Value *arguments, size_t count,
               MethodChoice choice);

void remember_target(Thread *thread, Value function, const Value *arguments, size_t count,
                     MethodChoice choice, Value target);

#endif
