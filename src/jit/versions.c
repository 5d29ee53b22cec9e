#include "jit/versions.h"

#include "base/hash.h"
#include "jit/feedback.h"

#define TOLERATED_WASTE (2 * MEBIBYTE)

enum {
    MOST_SPECIAL_VERSIONS = 4,
    // After this many redefinitions a method waits twice as long each time, up to the limit.
    FREE_REDEFINITIONS = 2,
    LONGEST_WAIT_BITS = 24,
};

// Versions

Premises no_premises(Value code)
{
    Premises premises = {.code = code};
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        premises.arguments[index] = ANY_VALUE;
    return premises;
}

static bool follow_from(const Premises *weaker, const Premises *stronger)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        if (!domain_holds(weaker->arguments[index], stronger->arguments[index]))
            return false;
    return weaker->loop == stronger->loop &&
           (weaker->closure == 0 || weaker->closure == stronger->closure);
}

bool is_general(const Premises *premises)
{
    Premises general = no_premises(premises->code);
    return follow_from(premises, &general);
}

static Method *method_of(Value code)
{
    Value profile = load(&as_code(code)->profile);
    return profile == NOTHING ? NULL : (Method *)as_profile(profile)->method;
}

Version *first_version(Value code)
{
    return method_of(code) ? method_of(code)->versions : NULL;
}

static Version *find_version(const Premises *premises)
{
    Version *version = first_version(premises->code);
    while (version && !(follow_from(&version->premises, premises) &&
                        follow_from(premises, &version->premises)))
        version = version->next;
    return version;
}

static Version *add_version(Native *native, Method *method, const Premises *premises)
{
    Version *version = memory_allocate(1, sizeof(Version));
    *version = (Version){.next = method->versions, .method = method, .premises = *premises};
    method->versions = version;

    Arena arena = {0};
    Listing listing = listing_open(&arena, &native->stubs);
    emit_version_stub(&listing, version);
    version->stub = space_add(&native->space, &listing);
    listing_close(&listing);
    arena_free(&arena);
    return version;
}

Version *version_for(Thread *thread, const Premises *premises)
{
    Native *native = thread->runtime->native;
    Version *found = find_version(premises);
    if (found)
        return found;
    Method *method = method_of(premises->code);
    if (!method) {
        method = memory_allocate(1, sizeof(Method));
        *method = (Method){.next = native->methods, .code = premises->code};
        native->methods = method;
        profile_of(thread, as_code(premises->code))->method = (Value)method;
    }
    size_t count = 0;
    for (Version *each = method->versions; each; each = each->next) {
        count += each->premises.loop == 0;
        if (follow_from(&each->premises, premises) &&
            (!found || follow_from(&found->premises, &each->premises)))
            found = each;
    }
    if (count < MOST_SPECIAL_VERSIONS || premises->loop != 0)
        return add_version(native, method, premises);
    Premises general = no_premises(premises->code);
    return found ? found : add_version(native, method, &general);
}

uintptr_t version_entry(const Version *version)
{
    if (!version->unit)
        return version->stub;
    return version->unit->start + (is_general(&version->premises) ? COUNT_CHECK_SIZE : 0);
}

static void aim_at_version(const Native *native, uintptr_t end, const Version *version)
{
    aim_instruction(writable_address(&native->space, end), end, version_entry(version));
}

static void set_unit(Native *native, Version *version, Unit *unit)
{
    version->unit = unit;
    for (size_t index = 0; index < version->callers.count; index++)
        aim_at_version(native, version->callers.values[index], version);
    if (is_general(&version->premises))
        as_code(version->premises.code)->native = unit ? unit->start - native->stubs.call : 0;
}

// Snapshots

static SnapshotEntry *snapshot_entry(const Native *native, uintptr_t address)
{
    size_t mask = native->snapshot_capacity - 1;
    size_t index = hash_word(address) & mask;
    while (native->snapshots[index].address != address && native->snapshots[index].address != 0)
        index = (index + 1) & mask;
    return &native->snapshots[index];
}

static void add_snapshot(Native *native, SnapshotEntry entry)
{
    if (2 * ++native->snapshot_count > native->snapshot_capacity) {
        SnapshotEntry *old = native->snapshots;
        size_t old_capacity = native->snapshot_capacity;
        native->snapshot_capacity = larger_size(256, 2 * old_capacity);
        native->snapshots = memory_allocate(native->snapshot_capacity, sizeof(SnapshotEntry));
        for (size_t index = 0; index < old_capacity; index++)
            if (old[index].address != 0)
                *snapshot_entry(native, old[index].address) = old[index];
        free(old);
    }
    *snapshot_entry(native, entry.address) = entry;
}

const struct Snapshot *find_snapshot(const Native *native, uintptr_t return_address)
{
    return snapshot_entry(native, return_address)->snapshot;
}

// Units

uint32_t add_constant(Unit *unit, Value value)
{
    // A repeat does no harm, so one look is enough.
    uint32_t *latest = &unit->latest_constants[hash_word(value) % COUNT_OF(unit->latest_constants)];
    if (*latest >= unit->constants.count || unit->constants.values[*latest] != value) {
        *latest = (uint32_t)unit->constants.count;
        value_stack_push(&unit->constants, value);
    }
    return *latest;
}

static void free_unit(Unit *unit)
{
    value_stack_free(&unit->constants);
    arena_free(&unit->arena);
    free(unit);
}

bool install_unit(Native *native, Unit *unit, Listing *listing)
{
    unit->start = space_add(&native->space, listing);
    if (unit->start == 0) {
        free_unit(unit);
        return false;
    }
    unit->size = listing->cold_end->offset;
    native->live_size += unit->size;
    unit->mentions = arena_allocate(&unit->arena, listing->mark_count, sizeof(Mention));
    for (size_t index = 0; index < listing->mark_count; index++) {
        const Mark *mark = &listing->marks[index];
        uintptr_t end = unit->start + mark_offset(mark);
        if (!mark->piece->is_reached)
            continue;
        if (mark->kind == MARK_CONSTANT) {
            unit->mentions[unit->mention_count++] =
                (Mention){mark_offset(mark), (uint32_t)mark->datum};
        } else if (mark->kind == MARK_SNAPSHOT) {
            add_snapshot(native, (SnapshotEntry){end, (const struct Snapshot *)mark->datum});
        } else if (mark->kind == MARK_VERSION) {
            value_stack_push(&((Version *)mark->datum)->callers, end);
            aim_at_version(native, end, (Version *)mark->datum);
        }
    }
    set_unit(native, unit->version, unit);
    return true;
}

void discard_unit(Native *native, Version *version)
{
    Unit *unit = version->unit;
    if (!unit)
        return;
    set_unit(native, version, NULL);
    native->live_size -= unit->size;
    native->generation++;
    free_unit(unit);
}

static void drop_version(Native *native, Version **link)
{
    Version *version = *link;
    discard_unit(native, version);
    *link = version->next;
    value_stack_free(&version->callers);
    free(version);
}

static void drop_versions(Native *native, Method *method)
{
    while (method->versions)
        drop_version(native, &method->versions);
}

void tidy_code_space(Native *native)
{
    size_t waste = native->space.used - native->live_size;
    if (waste < native->live_size + TOLERATED_WASTE && native->space.used < native->space.size / 2)
        return;
    for (Method *method = native->methods; method; method = method->next)
        drop_versions(native, method);
    free(native->snapshots);
    native->snapshots = NULL;
    native->snapshot_count = native->snapshot_capacity = native->live_size = 0;
    space_rewind(&native->space, native->stubs_size);
}

void free_methods(Native *native)
{
    while (native->methods) {
        Method *method = native->methods;
        drop_versions(native, method);
        native->methods = method->next;
        free(method);
    }
    free(native->snapshots);
}

// Redefinition

static bool rests_on(const Unit *unit, Value subject)
{
    for (size_t index = 0; index < unit->constants.count && is_pointer(subject); index++)
        if (unit->constants.values[index] == subject)
            return true;
    return subject == OUTDATE_ALL || (subject == OUTDATE_TYPES && unit->assumes_types);
}

static void make_wait(Method *method)
{
    if (++method->redefinitions > FREE_REDEFINITIONS)
        as_code(method->code)->heat =
            fixnum(-(INT64_C(64) << smaller_size(method->redefinitions, LONGEST_WAIT_BITS)));
}

void outdate_units(Runtime *runtime, Value subject)
{
    Native *native = runtime->native;
    for (Method *method = native->methods; method; method = method->next) {
        size_t generation = native->generation;
        for (Version *version = method->versions; version; version = version->next)
            if (version->unit && rests_on(version->unit, subject))
                discard_unit(native, version);
        if (generation != native->generation)
            make_wait(method);
    }
}

// Collection. The objects have not moved yet, so what ends must end before any address changes.

static Value fate_of(Visitor *visitor, Value value)
{
    if (is_pointer(value))
        visitor->visit(visitor, &value);
    return value;
}

static bool is_dead(Visitor *visitor, Value value)
{
    return is_pointer(value) && fate_of(visitor, value) == ABSENT;
}

static bool have_died(Visitor *visitor, const Premises *premises)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        if (is_dead(visitor, premises->arguments[index].code))
            return true;
    return is_dead(visitor, premises->code) || is_dead(visitor, premises->closure);
}

static bool mentions_the_dead(Visitor *visitor, const Unit *unit)
{
    for (size_t index = 0; index < unit->constants.count; index++)
        if (is_dead(visitor, unit->constants.values[index]))
            return true;
    return false;
}

static void move_constants(const Native *native, Visitor *visitor, Unit *unit)
{
    Value *constants = unit->constants.values;
    for (size_t index = 0; index < unit->mention_count; index++) {
        Mention mention = unit->mentions[index];
        Value distance =
            fate_of(visitor, constants[mention.constant]) - constants[mention.constant];
        if (distance == 0)
            continue;
        Value word = 0;
        uint8_t *place = writable_address(&native->space, unit->start + mention.end) - sizeof word;
        memcpy(&word, place, sizeof word);
        word += distance;
        memcpy(place, &word, sizeof word);
    }
    for (size_t index = 0; index < unit->constants.count; index++)
        constants[index] = fate_of(visitor, constants[index]);
}

static void visit_version(Native *native, Visitor *visitor, Version *version)
{
    Premises *premises = &version->premises;
    if (version->unit && mentions_the_dead(visitor, version->unit))
        discard_unit(native, version);
    if (version->unit)
        move_constants(native, visitor, version->unit);
    premises->code = fate_of(visitor, premises->code);
    premises->closure = fate_of(visitor, premises->closure);
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        premises->arguments[index].code = fate_of(visitor, premises->arguments[index].code);
}

void visit_units(Runtime *runtime, Visitor *visitor)
{
    Native *native = runtime->native;
    for (Method **each = &native->methods; *each && !visitor->young_only;) {
        Method *method = *each;
        for (Version **link = &method->versions; *link;) {
            if (have_died(visitor, &(*link)->premises)) {
                drop_version(native, link);
            } else {
                visit_version(native, visitor, *link);
                link = &(*link)->next;
            }
        }
        method->code = fate_of(visitor, method->code);
        if (method->code == ABSENT) {
            *each = method->next;
            free(method);
        } else {
            each = &method->next;
        }
    }
}
