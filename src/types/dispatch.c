// Filling the dispatch caches, and dispatching on a miss.
//
// Writers hold the runtime's `definitions` lock, and readers take none. An entry's key is published
// before its target, so a reader that comes in between finds nothing, which is just a miss.
#include "types/dispatch.h"

#include "heap/world.h"
#include "types/schema.h"

enum {
    CACHE_FIELDS = 4,
    INITIAL_ENTRIES = 4,
    // When a table would grow beyond this many entries, it is replaced by an empty one.
    MOST_ENTRIES = 1 << 20,
    ARGUMENTS_PER_KEY = 2,
};

static Cache *make_cache(Thread *thread, size_t entry_count, size_t width)
{
    ASSERT(entry_count <= MOST_ENTRIES && (entry_count & (entry_count - 1)) == 0);
    Cache *cache = (Cache *)allocate_array(thread, LAYOUT_INTERNAL, CACHE_FIELDS + 2 * entry_count);
    cache->epoch = current_epoch(thread);
    cache->mask = size_to_fixnum(entry_count - 1);
    cache->count = fixnum(0);
    cache->width = size_to_fixnum(width);
    for (size_t index = 0; index < entry_count; index++)
        cache->entries[index] = (CacheEntry){0, NOTHING};
    return cache;
}

static bool is_current(const Thread *thread, Value cache)
{
    return cache != NOTHING && ((Cache *)object_address(cache))->epoch == current_epoch(thread);
}

// The key's entry, or the free one that it would get.
static CacheEntry *cache_entry(Cache *cache, Value key)
{
    // Probing ends only because some entry is free.
    ASSERT(key != 0 && cache->count <= cache->mask);
    size_t mask = fixnum_to_size(cache->mask);
    size_t index = home_index(key);
    while (cache->entries[index & mask].key != key && cache->entries[index & mask].key != 0)
        index++;
    return &cache->entries[index & mask];
}

static Cache *grow(Thread *thread, const Cache *cache)
{
    size_t entry_count = fixnum_to_size(cache->mask) + 1;
    if (entry_count == MOST_ENTRIES)
        return make_cache(thread, INITIAL_ENTRIES, fixnum_to_size(cache->width));
    Cache *grown = make_cache(thread, 2 * entry_count, fixnum_to_size(cache->width));
    for (size_t index = 0; index < entry_count; index++)
        if (cache->entries[index].key != 0)
            *cache_entry(grown, cache->entries[index].key) = cache->entries[index];
    grown->count = cache->count;
    return grown;
}

// Returns the place for the target of these arguments, in the table that `*place` holds. It first
// makes that table if it is missing or of an old epoch, and grows it if it is half full.
static Value *claim_entry(Thread *thread, Value *place, const Value *arguments, size_t count,
                          size_t width)
{
    if (!is_current(thread, *place))
        store(thread, place, object_value(make_cache(thread, INITIAL_ENTRIES, width)));
    Cache *cache = object_address(*place);
    if (2 * cache->count >= cache->mask) {
        cache = grow(thread, cache);
        store(thread, place, object_value(cache));
    }
    Value key = cache_key(arguments, count, width);
    CacheEntry *entry = cache_entry(cache, key);
    cache->count += entry->key == 0 ? fixnum(1) : 0;
    publish(&entry->key, key);
    ASSERT(2 * cache->count <= cache->mask + fixnum(1));
    return &entry->target;
}

static Value *first_table(Value function, MethodChoice choice)
{
    return choice == ALL_METHODS ? &as_function(function)->cache
                                 : &as_function(function)->declined_cache;
}

// The argument count to put in a key. Counts that no method tells apart share one entry. Otherwise
// `apply` on lists of many lengths would fill the table.
static size_t count_for_key(Value function, size_t count)
{
    size_t most = 4;
    for (; function != NOTHING; function = as_function(function)->fallback)
        most = larger_size(most, fixnum_to_size(as_function(function)->most_counted));
    return smaller_size(count, most);
}

void remember_target(Thread *thread, Value function, const Value *arguments, size_t count,
                     MethodChoice choice, Value target)
{
    size_t width = dispatch_width(function);
    count = count_for_key(function, count);
    shared_lock(thread, &thread->runtime->definitions);
    Value *place = claim_entry(thread, first_table(function, choice), arguments, count, width);
    // A key covers two arguments. Each further pair that matters goes through a nested table.
    for (size_t done = ARGUMENTS_PER_KEY; done < smaller_size(count, width);
         done += ARGUMENTS_PER_KEY)
        place = claim_entry(thread, place, arguments + done, count - done, width - done);
    store(thread, place, target);
    shared_unlock(thread, &thread->runtime->definitions);
}

Value cached_target(const Thread *thread, Value function, const Value *arguments, size_t count,
                    MethodChoice choice)
{
    Value target = load(first_table(function, choice));
    if (!is_current(thread, target))
        return NOTHING;
    count = count_for_key(function, count);
    for (size_t done = 0; has_layout(target, LAYOUT_INTERNAL); done += ARGUMENTS_PER_KEY) {
        Cache *cache = object_address(target);
        Value key = cache_key(arguments + done, count - done, fixnum_to_size(cache->width));
        target = cache_look_up(cache, key);
    }
    return target;
}

// The target for a method: a slot number if the method is a plain accessor (see dispatch.h), or
// else its procedure.
static Value target_of(const Thread *thread, const MethodEntry *entry, const Value *arguments,
                       size_t count)
{
    if (entry->slot == NOTHING)
        return entry->procedure;
    Value schema = schema_of(thread, arguments[0]);
    int64_t index = slot_index(schema, entry->slot);
    ASSERT(count == 1 || count == 2);
    if (index >= 0 && count == 1)
        return fixnum(index);
    if (index >= 0 && slot_takes_anything(thread, schema, (size_t)index))
        return fixnum(-1 - index);
    return entry->procedure;
}

Value dispatch(Thread *thread, Value function, const Value *arguments, size_t count,
               MethodChoice choice)
{
    ASSERT(has_layout(function, LAYOUT_FUNCTION));
    Value target = cached_target(thread, function, arguments, count, choice);
    if (target != NOTHING)
        return target;
    Candidates found = candidate_methods(thread, function, arguments, count, choice, NOTHING);
    Value candidates = found.entries;
    if (candidates == NOTHING || found.is_provisional)
        return candidates;
    // The best method can be cached directly unless the library has more to do: to give it a next
    // method, to test the arguments' values, or to warn of a type that implements only part of a
    // protocol.
    const MethodEntry *best = as_method_entry(first(candidates));
    bool may_warn = is_in_program_protocol(as_function(function)) ||
                    (as_function(function)->signatures != NOTHING && best->is_library != TRUE);
    if (best->factory != NOTHING || may_warn ||
        method_admits(thread, first(candidates), arguments, count) == MAYBE)
        return candidates;
    target = target_of(thread, best, arguments, count);
    remember_target(thread, function, arguments, count, choice, target);
    return target;
}
