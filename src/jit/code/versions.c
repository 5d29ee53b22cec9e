#include "jit/code/versions.h"

#include "base/assertions.h"
#include "base/hash.h"
#include "jit/policy.h"
#include "jit/profiling/feedback.h"

#define TOLERATED_WASTE (2 * MEBIBYTE)

enum {
    MOST_SPECIAL_VERSIONS = 4,
};

// Versions

EntryAssumptions no_assumptions(Value code)
{
    EntryAssumptions assumptions = {.code = code};
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        assumptions.arguments[index] = ANY_VALUE;
    return assumptions;
}

// Whether a call that satisfies `stronger` also satisfies `weaker`.
static bool are_implied_by(const EntryAssumptions *weaker, const EntryAssumptions *stronger)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        if (!domain_holds(weaker->arguments[index], stronger->arguments[index]))
            return false;
    return weaker->loop == stronger->loop &&
           (weaker->closure == 0 || weaker->closure == stronger->closure);
}

bool is_general(const EntryAssumptions *assumptions)
{
    EntryAssumptions general = no_assumptions(assumptions->code);
    return are_implied_by(assumptions, &general);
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

static Version *find_version(const EntryAssumptions *assumptions)
{
    Version *version = first_version(assumptions->code);
    while (version && !(are_implied_by(&version->assumptions, assumptions) &&
                        are_implied_by(assumptions, &version->assumptions)))
        version = version->next;
    return version;
}

static Version *add_version(Native *native, Method *method, const EntryAssumptions *assumptions)
{
    Version *version = memory_allocate(1, sizeof(Version));
    *version = (Version){.next = method->versions, .method = method, .assumptions = *assumptions};
    method->versions = version;

    Arena arena = {0};
    Assembler assembler = assembler_open(&arena, &native->stubs);
    emit_version_stub(&assembler, version);
    version->stub = space_add(&native->space, &assembler);
    assembler_close(&assembler);
    arena_free(&arena);
    return version;
}

Version *version_for(Thread *thread, const EntryAssumptions *assumptions)
{
    ASSERT(thread->has_world);
    Native *native = thread->runtime->native;
    Version *found = find_version(assumptions);
    if (found)
        return found;
    Method *method = method_of(assumptions->code);
    if (!method) {
        method = memory_allocate(1, sizeof(Method));
        *method = (Method){.next = native->methods, .code = assumptions->code};
        native->methods = method;
        profile_of(thread, as_code(assumptions->code))->method = (Value)method;
    }
    // Count the versions for calls, and find the most specific one that these assumptions satisfy.
    // That one is used if the method may have no more.
    size_t count = 0;
    for (Version *each = method->versions; each; each = each->next) {
        count += each->assumptions.loop == 0;
        if (are_implied_by(&each->assumptions, assumptions) &&
            (!found || are_implied_by(&found->assumptions, &each->assumptions)))
            found = each;
    }
    if (count < MOST_SPECIAL_VERSIONS || assumptions->loop != 0)
        return add_version(native, method, assumptions);
    EntryAssumptions general = no_assumptions(assumptions->code);
    return found ? found : add_version(native, method, &general);
}

uintptr_t version_entry(const Version *version)
{
    if (!version->compiled)
        return version->stub;
    return version->compiled->start + (is_general(&version->assumptions) ? COUNT_CHECK_SIZE : 0);
}

static void patch_call(const Native *native, uintptr_t end, const Version *version)
{
    patch_target(writable_address(&native->space, end), end, version_entry(version));
}

// Changes a version's code, or removes it, and redirects everything that calls the version.
static void set_code(Native *native, Version *version, NativeCode *compiled)
{
    version->compiled = compiled;
    for (size_t index = 0; index < version->callers.count; index++)
        patch_call(native, version->callers.values[index], version);
    if (is_general(&version->assumptions))
        as_code(version->assumptions.code)->native =
            compiled ? compiled->start - native->stubs.call : 0;
}

// Frame states

static FrameStateEntry *frame_state_entry(const Native *native, uintptr_t address)
{
    size_t mask = native->frame_state_capacity - 1;
    size_t index = hash_word(address) & mask;
    while (native->frame_states[index].address != address &&
           native->frame_states[index].address != 0)
        index = (index + 1) & mask;
    return &native->frame_states[index];
}

static void add_frame_state(Native *native, FrameStateEntry entry)
{
    if (2 * ++native->frame_state_count > native->frame_state_capacity) {
        FrameStateEntry *old = native->frame_states;
        size_t old_capacity = native->frame_state_capacity;
        native->frame_state_capacity = larger_size(256, 2 * old_capacity);
        native->frame_states =
            memory_allocate(native->frame_state_capacity, sizeof(FrameStateEntry));
        for (size_t index = 0; index < old_capacity; index++)
            if (old[index].address != 0)
                *frame_state_entry(native, old[index].address) = old[index];
        free(old);
    }
    *frame_state_entry(native, entry.address) = entry;
}

const struct FrameState *find_frame_state(const Native *native, uintptr_t return_address)
{
    ASSERT(native->frame_state_count > 0);
    return frame_state_entry(native, return_address)->frame_state;
}

// Installing and discarding code

uint32_t add_constant(NativeCode *compiled, Value value)
{
    // A duplicate constant is harmless, so a collision simply overwrites the entry.
    uint32_t *latest =
        &compiled->latest_constants[hash_word(value) % COUNT_OF(compiled->latest_constants)];
    if (*latest >= compiled->constants.count || compiled->constants.values[*latest] != value) {
        *latest = (uint32_t)compiled->constants.count;
        value_stack_push(&compiled->constants, value);
    }
    return *latest;
}

static void free_code(NativeCode *compiled)
{
    value_stack_free(&compiled->constants);
    arena_free(&compiled->arena);
    free(compiled);
}

bool install_code(Native *native, NativeCode *compiled, Assembler *assembler)
{
    ASSERT(!compiled->version->compiled);
    compiled->start = space_add(&native->space, assembler);
    if (compiled->start == 0) {
        free_code(compiled);
        return false;
    }
    compiled->size = assembler->cold_end->offset;
    native->live_size += compiled->size;
    compiled->pointers =
        arena_allocate(&compiled->arena, assembler->relocation_count, sizeof(EmbeddedPointer));
    // Now that the code has an address, record its embedded pointers and frame states, and link its
    // calls to other versions.
    for (size_t index = 0; index < assembler->relocation_count; index++) {
        const Relocation *relocation = &assembler->relocations[index];
        uintptr_t end = compiled->start + relocation_offset(relocation);
        if (!relocation->block->is_reached)
            continue;
        if (relocation->kind == RELOCATION_CONSTANT) {
            compiled->pointers[compiled->pointer_count++] =
                (EmbeddedPointer){relocation_offset(relocation), (uint32_t)relocation->datum};
        } else if (relocation->kind == RELOCATION_FRAME_STATE) {
            add_frame_state(native,
                            (FrameStateEntry){end, (const struct FrameState *)relocation->datum});
        } else if (relocation->kind == RELOCATION_VERSION) {
            value_stack_push(&((Version *)relocation->datum)->callers, end);
            patch_call(native, end, (Version *)relocation->datum);
        }
    }
    set_code(native, compiled->version, compiled);
    return true;
}

void discard_code(Native *native, Version *version)
{
    NativeCode *compiled = version->compiled;
    if (!compiled)
        return;
    ASSERT(compiled->version == version);
    ASSERT(native->live_size >= compiled->size);
    set_code(native, version, NULL);
    native->live_size -= compiled->size;
    native->generation++;
    free_code(compiled);
}

static void drop_version(Native *native, Version **link)
{
    Version *version = *link;
    discard_code(native, version);
    *link = version->next;
    value_stack_free(&version->callers);
    free(version);
}

static void drop_versions(Native *native, Method *method)
{
    while (method->versions)
        drop_version(native, &method->versions);
}

void flush_code_space_if_wasteful(Native *native)
{
    size_t waste = native->space.used - native->live_size;
    if (waste < native->live_size + TOLERATED_WASTE && native->space.used < native->space.size / 2)
        return;
    for (Method *method = native->methods; method; method = method->next)
        drop_versions(native, method);
    ASSERT(native->live_size == 0);
    free(native->frame_states);
    native->frame_states = NULL;
    native->frame_state_count = native->frame_state_capacity = native->live_size = 0;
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
    free(native->frame_states);
}

// Redefinition

static bool depends_on(const NativeCode *compiled, Value subject)
{
    for (size_t index = 0; index < compiled->constants.count && is_pointer(subject); index++)
        if (compiled->constants.values[index] == subject)
            return true;
    return subject == INVALIDATE_ALL || (subject == INVALIDATE_TYPES && compiled->assumes_types);
}

void invalidate_dependent_code(Runtime *runtime, Value subject)
{
    Native *native = runtime->native;
    for (Method *method = native->methods; method; method = method->next) {
        size_t generation = native->generation;
        for (Version *version = method->versions; version; version = version->next)
            if (version->compiled && depends_on(version->compiled, subject))
                discard_code(native, version);
        if (generation != native->generation)
            policy_note_invalidation(method);
    }
}

// Collection. The objects have not moved yet, and discarding code writes to its code object. So a
// version is discarded, if need be, before its addresses are updated.

// The address that a value will have after this collection, or ABSENT if it is dead.
static Value forwarded(Visitor *visitor, Value value)
{
    if (is_pointer(value))
        visitor->visit(visitor, &value);
    return value;
}

static bool is_dead(Visitor *visitor, Value value)
{
    return is_pointer(value) && forwarded(visitor, value) == ABSENT;
}

static bool have_died(Visitor *visitor, const EntryAssumptions *assumptions)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        if (is_dead(visitor, assumptions->arguments[index].code))
            return true;
    return is_dead(visitor, assumptions->code) || is_dead(visitor, assumptions->closure);
}

static bool has_dead_constant(Visitor *visitor, const NativeCode *compiled)
{
    for (size_t index = 0; index < compiled->constants.count; index++)
        if (is_dead(visitor, compiled->constants.values[index]))
            return true;
    return false;
}

static void move_constants(const Native *native, Visitor *visitor, NativeCode *compiled)
{
    Value *constants = compiled->constants.values;
    for (size_t index = 0; index < compiled->pointer_count; index++) {
        EmbeddedPointer pointer = compiled->pointers[index];
        Value distance =
            forwarded(visitor, constants[pointer.constant]) - constants[pointer.constant];
        if (distance == 0)
            continue;
        ASSERT(pointer.end <= compiled->size);
        Value word = 0;
        uint8_t *place =
            writable_address(&native->space, compiled->start + pointer.end) - sizeof word;
        memcpy(&word, place, sizeof word);
        word += distance;
        memcpy(place, &word, sizeof word);
    }
    for (size_t index = 0; index < compiled->constants.count; index++)
        constants[index] = forwarded(visitor, constants[index]);
}

static void visit_version(Native *native, Visitor *visitor, Version *version)
{
    EntryAssumptions *assumptions = &version->assumptions;
    if (version->compiled && has_dead_constant(visitor, version->compiled))
        discard_code(native, version);
    if (version->compiled)
        move_constants(native, visitor, version->compiled);
    assumptions->code = forwarded(visitor, assumptions->code);
    assumptions->closure = forwarded(visitor, assumptions->closure);
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        assumptions->arguments[index].code = forwarded(visitor, assumptions->arguments[index].code);
}

void visit_native_code(Runtime *runtime, Visitor *visitor)
{
    Native *native = runtime->native;
    for (Method **each = &native->methods; *each && !visitor->young_only;) {
        Method *method = *each;
        for (Version **link = &method->versions; *link;) {
            if (have_died(visitor, &(*link)->assumptions)) {
                drop_version(native, link);
            } else {
                visit_version(native, visitor, *link);
                link = &(*link)->next;
            }
        }
        method->code = forwarded(visitor, method->code);
        if (method->code == ABSENT) {
            *each = method->next;
            ASSERT(!method->versions);
            free(method);
        } else {
            each = &method->next;
        }
    }
}
