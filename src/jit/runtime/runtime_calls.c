#include "jit/runtime/runtime_calls.h"

#include "base/assertions.h"
#include "data/numbers/flonum.h"
#include "heap/heap.h"
#include "jit/policy.h"
#include "jit/profiling/feedback.h"
#include "types/dispatch.h"
#include "vm/call.h"
#include "vm/control.h"
#include "vm/intrinsics.h"
#include "vm/safepoint.h"

#define LEAVING ((Outcome){NOTHING, OUTCOME_LEAVE})

enum {
    // A native return does not move the stack's watermark, so every minor collection scans all the
    // native frames. When they hold more words than this, leaving is cheaper.
    MOST_RESCANNED_WORDS = 8192,
};

Value box_float_bits(Thread *thread, uint64_t bits)
{
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return flonum(thread, number);
}

// Safepoints

// Runs a safepoint, once the frames have been completed. Returns whether native code that needs
// `stack_words` more words of stack can continue afterwards.
static bool pass_safepoint(Thread *thread, const Value *entry_frame, size_t stack_words)
{
    ASSERT(thread->exit_record);
    ASSERT(entry_frame <= thread->actor->frame);
    Actor *actor = thread->actor;
    const Runtime *runtime = thread->runtime;
    size_t generation = runtime->native->generation;
    size_t collections = runtime->heap.minor_count;
    size_t depth = depth_of(actor, actor->frame);
    size_t height = (size_t)(actor->frame - entry_frame);
    bool has_stack = stack_reserve(thread, stack_words);
    thread->exit_record->halt = run_safepoint(thread);
    // Native code cannot continue if the actor is to stop running, an interrupt has pushed a frame,
    // any code has been discarded, the stack is full, or the native frames have become too deep.
    if (thread->exit_record->halt != HALT_NONE || depth_of(actor, actor->frame) != depth ||
        runtime->native->generation != generation || !has_stack ||
        depth + stack_words > runtime->stack_limit / sizeof(Value) + actor->headroom ||
        height >
            (runtime->heap.minor_count == collections ? POLL_WINDOW / 2 : MOST_RESCANNED_WORDS))
        return false;
    // The watermark's trampoline sits in a frame's link, which native returns ignore. So it must be
    // below all the native frames.
    if (actor->watermark && actor->watermark > actor->frame - height) {
        remove_watermark(actor);
        set_watermark_below(actor, actor->frame - height);
    }
    return true;
}

static void note_guard_failure(Thread *thread, const FrameState *frame_state,
                               const Value *own_frame)
{
    Actor *actor = thread->actor;
    observe_failure(thread, actor->frame, actor->pc, frame_state->revision);
    start_observing(actor, own_frame);
    if (policy_note_guard_failure(thread, frame_state->compiled))
        thread->exit_record->to_recompile = frame_state->compiled->version;
}

Value runtime_exit(Thread *thread, MAYBE_UNUSED Value unused, MachineState *machine)
{
    const FrameState *frame_state = find_frame_state(thread->runtime->native, machine->returns[0]);
    ASSERT(frame_state && frame_state->reason != AT_CALL);
    const Value *own_frame = (const Value *)machine->general[FRAME];
    const Value *entry_frame = restore_frames(thread, frame_state, machine);
    if (frame_state->reason == AT_GUARD_FAILURE)
        note_guard_failure(thread, frame_state, own_frame);
    if (frame_state->reason == AT_TIER_UP)
        thread->exit_record->to_recompile = frame_state->compiled->version;
    size_t stack_words =
        frame_state->compiled->stack_words - (size_t)(thread->actor->frame - own_frame);
    if (frame_state->reason != AT_SAFEPOINT || !pass_safepoint(thread, entry_frame, stack_words))
        return OUTCOME_LEAVE;
    reload_registers(thread, frame_state, machine);
    return 0;
}

// Calls

static const Value *restore_for_call(Thread *thread, const MachineStack *stack)
{
    thread->actor->frame = stack->frame;
    return restore_callers(thread, stack->frame, stack->returns);
}

static Outcome leave_to_call(Thread *thread, const MachineStack *stack, uint64_t count)
{
    restore_for_call(thread, stack);
    *thread->exit_record = (ExitRecord){.has_call = true, .count = count};
    return LEAVING;
}

// Saves the machine stack in the actor, as offsets into the code space. If it is too deep, nothing
// is saved, and the actor will continue in the interpreter.
static void park_calls(Thread *thread, const uintptr_t *returns, size_t height, size_t generation)
{
    const Stubs *stubs = &thread->runtime->native->stubs;
    ParkedCalls *parked = &thread->actor->parked;
    uint16_t count = 0;
    for (; returns[count] != stubs->entered; count++) {
        if (count == COUNT_OF(parked->returns))
            return;
        parked->returns[count] = (uint32_t)(returns[count] - stubs->call);
    }
    ASSERT(height <= UINT16_MAX);
    parked->generation = generation;
    parked->count = count;
    parked->height = (uint16_t)height;
}

bool unpark_calls(Thread *thread, ParkedCalls parked)
{
    return parked.generation == thread->runtime->native->generation &&
           pass_safepoint(thread, thread->actor->frame - parked.height, 1);
}

// Runs the safepoint that a primitive has asked for. To keep the result visible to the collector,
// the primitive's frame becomes a call of a method that only returns its argument.
static Outcome return_after_safepoint(Thread *thread, MachineStack *stack, Value result)
{
    Actor *actor = thread->actor;
    const Value *entry_frame = restore_for_call(thread, stack);
    actor->frame[REGISTER_SELF] = as_function(hook_procedure(thread, HOOK_PASS_ON))->direct;
    actor->frame[0] = result;
    actor->pc = closure_code(actor->frame[REGISTER_SELF])->instructions;
    size_t height = (size_t)(actor->frame - entry_frame);
    size_t depth = depth_of(actor, actor->frame);
    size_t generation = thread->runtime->native->generation;
    if (!pass_safepoint(thread, entry_frame, 1)) {
        if (thread->exit_record->halt == HALT_PARKED && depth_of(actor, actor->frame) == depth)
            park_calls(thread, stack->returns, height, generation);
        return LEAVING;
    }
    stack->frame = actor->frame;
    return (Outcome){actor->frame[0], 0};
}

// What the function dispatches to for the frame's arguments, or NOTHING if finding out would need
// Bard code.
static Value target_of(Thread *thread, const Value *frame, size_t count, Value function,
                       MethodChoice choice)
{
    Value target = NOTHING;
    if (choice == ALL_METHODS) {
        target = load(&as_function(function)->direct);
        if (target == NOTHING)
            target = probe_cache(thread, as_function(function), frame, count);
    }
    if (target == NOTHING || has_layout(target, LAYOUT_INTERNAL))
        target = cached_target(thread, function, frame, count, choice);
    return target;
}

Value find_closure_to_call(Thread *thread, Value *frame, Value count)
{
    Value callee = frame[REGISTER_SELF];
    if (!has_layout(callee, LAYOUT_FUNCTION))
        return callee;
    Value target = target_of(thread, frame, count, callee, ALL_METHODS);
    return is_closure(target) ? target : callee;
}

// A fixnum as the target of dispatch stands for an access to a slot (types/dispatch.h).
static Outcome call_target(Thread *thread, MachineStack *stack, uint64_t count, Value target)
{
    if (is_fixnum(target))
        return (Outcome){access_slot(thread, target, stack->frame), 0};
    stack->frame[REGISTER_SELF] = target;
    return runtime_call(thread, stack, count);
}

Outcome runtime_finish_primitive(Thread *thread, MachineStack *stack, uint64_t count, Value result)
{
    if (!is_marker(result))
        return poll_address(thread) == 0 ? return_after_safepoint(thread, stack, result)
                                         : (Outcome){result, 0};
    if (result == MANY_VALUES && (STRESSING || poll_address(thread) != 0)) {
        Value list = thread->outcome;
        thread->outcome = NOTHING;
        return (Outcome){list == NOTHING ? NOTHING : first(list), list};
    }
    // The primitive does not take these arguments, so its function's other methods get the call.
    if (result == DECLINED) {
        Value function = as_primitive(stack->frame[REGISTER_SELF])->function;
        Value target = target_of(thread, stack->frame, (uint32_t)count, function, AFTER_DECLINING);
        if (target != NOTHING)
            return call_target(thread, stack, count, target);
    }
    // The interpreter deals with any other marker. A primitive that needs the world stopped is
    // simply called again from there.
    Outcome leaving = leave_to_call(thread, stack, count);
    thread->exit_record->marker = result == NEEDS_WORLD ? 0 : result;
    return leaving;
}

// Unwinds to the frame at the depth in the first argument, and puts the second argument there as
// the procedure to call. This only has to drop return addresses from the machine stack. False if
// the frame is not one that native code has called.
static bool escape(Thread *thread, MachineStack *stack)
{
    const Native *native = thread->runtime->native;
    MachineStack lower = *stack;
    size_t depth = fixnum_to_size(stack->frame[0]);
    while (depth_of(thread->actor, lower.frame) > depth && *lower.returns != native->stubs.entered)
        lower.frame -= find_frame_state(native, *lower.returns++)->callee_base - FRAME_OVERHEAD;
    if (depth_of(thread->actor, lower.frame) != depth || thread->actor->headroom > 0)
        return false;
    lower.frame[REGISTER_SELF] = stack->frame[1];
    *stack = lower;
    return true;
}

// Calls a closure that has no native code. Three of the control operations (vm/control.h) only call
// another procedure, in their own frame or a lower one, and are done here. Anything else leaves.
static Outcome call_control(Thread *thread, MachineStack *stack, size_t count, size_t room)
{
    Value *frame = stack->frame;
    Control control = control_of(closure_code(frame[REGISTER_SELF]), count);
    if (control == CONTROL_CALL_AT_DEPTH && escape(thread, stack))
        return runtime_call(thread, stack, 0);
    if (control == CONTROL_CALL_WITH_DEPTH) {
        frame[REGISTER_SELF] = frame[0];
        frame[0] = size_to_fixnum(depth_of(thread->actor, frame));
        return runtime_call(thread, stack, 1);
    }
    if (control != CONTROL_APPLY || (size_t)list_length(frame[1]) > room)
        return leave_to_call(thread, stack, count);
    return runtime_call(thread, stack, spread_into(frame, frame[0], frame[1]));
}

static Outcome enter_closure(Thread *thread, MachineStack *stack, uint64_t request)
{
    Value *frame = stack->frame;
    const Actor *actor = thread->actor;
    const Code *code = closure_code(frame[REGISTER_SELF]);
    size_t count = (uint32_t)request;
    size_t room = actor->capacity - STACK_SLACK - (size_t)(frame - actor->base);
    // A true tail call must replace the caller's frame, which only the interpreter can do from
    // here.
    if ((request & IN_TAIL_POSITION) && !(code->keeps_caller && (request & FROM_PROGRAM)))
        return leave_to_call(thread, stack, request);
    if (code->native == 0)
        return call_control(thread, stack, count, room);
    if (!code_takes(code, count) || parameter_count(code) > room)
        return leave_to_call(thread, stack, count);
    arrange_arguments(thread, code, frame, count);
    return (Outcome){thread->runtime->native->stubs.call + code->native + COUNT_CHECK_SIZE,
                     OUTCOME_ENTER};
}

Outcome runtime_call(Thread *thread, MachineStack *stack, uint64_t count)
{
    Value *frame = stack->frame;
    Value callee = frame[REGISTER_SELF];
    size_t plain_count = (uint32_t)count;
    if (is_closure(callee))
        return enter_closure(thread, stack, count);
    Value found = ABSENT;
    if (plain_count == 1 && is_keyword(callee) &&
        fast_keyword_call(thread, callee, frame[0], &found))
        return runtime_finish_primitive(thread, stack, count, found);
    if (has_layout(callee, LAYOUT_PRIMITIVE)) {
        const Primitive *primitive = as_primitive(callee);
        return runtime_finish_primitive(thread, stack, count,
                                        primitive_takes(primitive, frame, plain_count)
                                            ? run_primitive(thread, primitive, frame, plain_count)
                                            : DECLINED);
    }
    if (has_layout(callee, LAYOUT_FUNCTION)) {
        Value target = target_of(thread, frame, plain_count, callee, ALL_METHODS);
        if (target != NOTHING)
            return call_target(thread, stack, count, target);
    } else if (turn_into_get(thread, frame, plain_count)) {
        return runtime_call(thread, stack, count + 1);
    }
    return leave_to_call(thread, stack, count);
}

// The caller has already arranged the arguments, but does not pass a closure that the version
// assumes.
Outcome runtime_request_version(Thread *thread, MachineStack *stack, Version *version)
{
    if (version->assumptions.closure != 0)
        stack->frame[REGISTER_SELF] = version->assumptions.closure;
    restore_for_call(thread, stack);
    thread->actor->pc = as_code(version->assumptions.code)->instructions;
    *thread->exit_record = (ExitRecord){.wanted = version};
    return LEAVING;
}
