// The driver: what happens when the interpreter finds code hot. It compiles the code if the policy
// agrees, enters it, and does whatever native code asked for when it left.
#include "jit/native.h"

#include <unistd.h>

#include "base/assertions.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/heap.h"
#include "jit/policy.h"
#include "jit/profiling/feedback.h"
#include "jit/runtime/runtime_calls.h"
#include "jit/translation/translation.h"
#include "vm/call.h"
#include "vm/safepoint.h"

// How much of the C stack native code may use before its next safepoint. Each native call takes one
// word of the machine stack and at least two of the actor's stack, and the poll window bounds how
// far the actor's stack can grow.
#define MACHINE_STACK_NEEDED (3 * POLL_WINDOW / 2 * sizeof(uintptr_t))

// Compiling

// Maps the code space and writes the stubs, on first use. False if the system refuses the memory.
static bool open_code_space(Native *native)
{
    if (!native->space.running && !native->is_refused) {
        native->is_refused = !space_open(&native->space);
        if (!native->is_refused)
            write_stubs(&native->space, &native->stubs);
        native->stubs_size = native->space.used;
    }
    return !native->is_refused;
}

// Tells Linux's `perf` the name of the new code.
static void write_perf_line(const Native *native, const NativeCode *compiled)
{
    const EntryAssumptions *assumptions = &compiled->version->assumptions;
    Value name = as_code(assumptions->code)->name;
    const char *text = name == TRUE ? "top level" : "a method";
    int size = (int)strlen(text);
    if (is_symbol(name)) {
        text = text_bytes(name_text(name));
        size = (int)smaller_size(text_size(name_text(name)), 200);
    }
    (void)fprintf(native->perf_map, "%zx %zx %.*s%s\n", (size_t)compiled->start, compiled->size,
                  size, text, assumptions->loop ? " (loop)" : "");
    (void)fflush(native->perf_map);
}

static Code *running_code(const Thread *thread)
{
    return closure_code(thread->actor->frame[REGISTER_SELF]);
}

// The actor's position, in the form of EntryAssumptions.loop.
static uint32_t loop_here(const Thread *thread)
{
    return (uint32_t)(thread->actor->pc - running_code(thread)->instructions) + 1;
}

// Compiles an entry for the actor's position: the start of a method, or the head of a loop.
// `wanted` is the version that a native caller asked for, or null for one that assumes nothing.
static void compile_here(Thread *thread, bool is_loop, Version *wanted)
{
    Native *native = thread->runtime->native;
    size_t collections = thread->runtime->heap.major_count;
    size_t generation = native->generation;
    bool had_world = world_ensure_stopped(thread);
    // Collecting first makes every object old. Native code then embeds only addresses that a minor
    // collection does not change.
    bool fits = heap_collect(thread);
    thread->runtime->heap.major_wanted = !fits;
    if (open_code_space(native)) {
        flush_code_space_if_wasteful(native);
        EntryAssumptions assumptions = no_assumptions(object_value(running_code(thread)));
        assumptions.loop = is_loop ? loop_here(thread) : 0;
        // `wanted` may have been freed while this thread waited for the world or collected.
        bool is_stale =
            generation != native->generation || collections != thread->runtime->heap.major_count;
        Version *version = wanted && !is_stale ? wanted : version_for(thread, &assumptions);
        if (!version->compiled &&
            translate(thread, version, policy_baseline_budget(thread, version)) && native->perf_map)
            write_perf_line(native, version->compiled);
        if (!version->compiled)
            policy_give_up(running_code(thread));
    }
    world_restore(thread, had_world);
    if (!fits)
        request_safepoint(thread);
}

static void discard_for_recompiling(Thread *thread, Version *version)
{
    Native *native = thread->runtime->native;
    size_t generation = native->generation;
    bool had_world = world_ensure_stopped(thread);
    // If any code was discarded while this thread waited for the world, `version` may be gone.
    if (generation == native->generation) {
        policy_note_recompilation(version);
        discard_code(native, version);
    }
    world_restore(thread, had_world);
}

// Running

// The address of native code for the actor's position, or zero if there is none.
static uintptr_t find_entry(const Thread *thread, bool is_loop)
{
    if (!is_loop) {
        Value offset = running_code(thread)->native;
        return offset ? thread->runtime->native->stubs.call + offset + COUNT_CHECK_SIZE : 0;
    }
    const Version *version = first_version(object_value(running_code(thread)));
    while (version && version->assumptions.loop != loop_here(thread))
        version = version->next;
    return version && version->compiled ? version->compiled->start : 0;
}

// Whether the actor is at the start of a method that native code has called, and that method is
// hot.
static bool is_at_hot_callee(Thread *thread)
{
    if (!thread->actor->pc || thread->actor->pc != running_code(thread)->instructions)
        return false;
    return policy_note_native_call(thread, running_code(thread));
}

// Does the work that native code left for after its exit. Returns whether the actor is then at the
// start of a hot method.
static bool follow_exit_record(Thread *thread, const ExitRecord *exit_record)
{
    CallKind kind = exit_record->count & IN_TAIL_POSITION ? CALL_FRESH : CALL_IN_PLACE;
    if (exit_record->to_recompile)
        discard_for_recompiling(thread, exit_record->to_recompile);
    if (exit_record->wanted && is_at_hot_callee(thread) &&
        policy_should_compile(thread, running_code(thread), NULL))
        compile_here(thread, false, exit_record->wanted);
    if (exit_record->marker)
        continue_primitive(thread, (uint32_t)exit_record->count, exit_record->marker, kind);
    else if (exit_record->has_call)
        call_frame(thread, (uint32_t)exit_record->count, kind);
    return exit_record->has_call && is_at_hot_callee(thread);
}

static bool has_machine_stack(const Thread *thread)
{
    return (uintptr_t)__builtin_frame_address(0) - MACHINE_STACK_NEEDED >= thread->c_stack_floor;
}

// Runs native code from `entry` until it leaves, or until the frame `height` words below the
// actor's returns. Returns whether the actor is then at the start of a hot method.
static bool run_native(Thread *thread, uintptr_t entry, size_t height, ExitRecord *exit_record)
{
    ASSERT(entry != 0);
    ASSERT(height <= (size_t)(thread->actor->frame - thread->actor->base));
    Actor *actor = thread->actor;
    size_t first_frame = (size_t)(actor->frame - actor->base) - height;
    // The poll address also limits how deep the machine stack gets. If it is too far above this
    // frame, a safepoint sets it again.
    if (poll_address(thread) > (uintptr_t)(actor->frame + 2 * POLL_WINDOW))
        request_safepoint(thread);
    thread->exit_record = exit_record;
    Outcome outcome =
        ((EntryStub *)thread->runtime->native->stubs.enter)(thread, actor->frame, entry);
    thread->exit_record = NULL;
    if (outcome.list == OUTCOME_LEAVE)
        return follow_exit_record(thread, exit_record);
    actor->frame = actor->base + first_frame;
    return_all(thread, outcome.value, outcome.list == 0 ? ABSENT : outcome.list);
    return false;
}

// NativeHooks.run. It goes round again whenever native code leaves in order to call another hot
// method.
static Halt run_hot(Thread *thread, const Instruction *loop)
{
    for (; has_machine_stack(thread); loop = NULL) {
        uintptr_t entry = find_entry(thread, loop != NULL);
        if (!entry && policy_should_compile(thread, running_code(thread), loop)) {
            compile_here(thread, loop != NULL, NULL);
            entry = find_entry(thread, loop != NULL);
        }
        ExitRecord exit_record = {0};
        if (!entry || !run_native(thread, entry, 0, &exit_record))
            return exit_record.halt;
    }
    return HALT_NONE;
}

// NativeHooks.resume: continues an actor in the native code in which it parked, if that is still
// valid.
static Halt resume_parked(Thread *thread)
{
    ExitRecord exit_record = {.resumed = thread->actor->parked};
    thread->actor->parked.count = 0;
    thread->exit_record = &exit_record;
    bool can_resume = has_machine_stack(thread) && unpark_calls(thread, exit_record.resumed);
    thread->exit_record = NULL;
    if (can_resume && run_native(thread, thread->runtime->native->stubs.resume,
                                 exit_record.resumed.height, &exit_record))
        return run_hot(thread, NULL);
    return exit_record.halt;
}

// NativeHooks.observe: collects feedback from one instruction.
static bool observe_next(Thread *thread, const Value *frame, const Instruction *instruction)
{
    Actor *actor = thread->actor;
    // Trampolines belong to no method, and so have no profile.
    if (instruction->opcode >= OP_FINISH && instruction->opcode <= OP_UNDERFLOW)
        return true;
    if (actor->observations == 0 || depth_of(actor, frame) < actor->observed_depth) {
        actor->observations = 0;
        return false;
    }
    actor->observations--;
    observe(thread, frame, instruction);
    return true;
}

// Opening and closing

static FILE *open_perf_map(void)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/tmp/perf-%ld.map", (long)getpid());
    // Another user may have left a symbolic link under this name, which must not be followed.
    unlink(path);
    return fopen(path, "wxe");
}

void native_open(Runtime *runtime, NativeOptions options)
{
    static const NativeHooks hooks = {run_hot, resume_parked, observe_next};
    if (options.is_off || !IS_PROCESSOR_SUPPORTED)
        return;
    runtime->native = memory_allocate(1, sizeof(Native));
    runtime->native->perf_map = options.writes_perf_map ? open_perf_map() : NULL;
    runtime->native_hooks = &hooks;
    runtime->invalidate = invalidate_dependent_code;
    policy_open(runtime, options);
}

void native_close(Runtime *runtime)
{
    Native *native = runtime->native;
    if (!native)
        return;
    free_methods(native);
    space_close(&native->space);
    if (native->perf_map)
        (void)fclose(native->perf_map);
    free(native);
    runtime->native = NULL;
}

void native_visit(Runtime *runtime, Visitor *visitor)
{
    if (runtime->native)
        visit_native_code(runtime, visitor);
}
