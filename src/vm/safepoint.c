#include "vm/safepoint.h"

#include "heap/heap.h"
#include "heap/world.h"
#include "vm/call.h"

// A handler runs on top of the frames that overflowed, so each overflow grants the stack this much
// more. If handlers overflow in turn for long enough, only those that unwind first are tried.
#define HEADROOM_STEP (512 * KIBIBYTE / sizeof(Value))
#define HEADROOM_MAX (8 * HEADROOM_STEP)

static size_t frame_size(const Actor *actor)
{
    return fixnum_to_size(closure_code(actor->frame[REGISTER_SELF])->frame_size);
}

static void reset_poll(Thread *thread, size_t allowed_depth)
{
    const Actor *actor = thread->actor;
    size_t words = smaller_size(actor->capacity - STACK_SLACK,
                                allowed_depth - actor->base_depth + FRAME_OVERHEAD);
    words = smaller_size(words, (size_t)(actor->frame - actor->base) + POLL_WINDOW);
    thread->poll = STRESSING ? 0 : (uintptr_t)(actor->base + words);
    // A request that has come meanwhile may have had its zero overwritten.
    if (thread->requests != 0)
        request_safepoint(thread);
}

static size_t depth_limit(const Thread *thread)
{
    size_t limit = thread->runtime->stack_limit / sizeof(Value);
    return thread->actor->reduced_limit > 0 ? smaller_size(thread->actor->reduced_limit, limit)
                                            : limit;
}

static void interrupt_for_overflow(Thread *thread, size_t depth)
{
    Actor *actor = thread->actor;
    size_t size = thread->runtime->stack_limit;
    size_t limit = depth_limit(thread);
    actor->headroom =
        larger_size(actor->headroom, depth - smaller_size(depth, limit)) + HEADROOM_STEP;
    if (limit < size / sizeof(Value))
        fail(thread, LIMIT_ERROR, "the stack cannot grow: those of other actors take over %z MiB",
             thread->runtime->stack_budget / MEBIBYTE);
    else
        fail(thread, LIMIT_ERROR, "the stack is full: its limit is %z %s",
             size / (size % MEBIBYTE == 0 ? MEBIBYTE : KIBIBYTE),
             size % MEBIBYTE == 0 ? "MiB" : "KiB");
    Value *arguments = suspend_instruction(actor, OP_RETRY, hook_procedure(thread, HOOK_OVERFLOW));
    arguments[0] = take_failure(thread);
    arguments[1] = boolean(actor->headroom > HEADROOM_MAX);
    call_frame(thread, 2, CALL_IN_PLACE);
}

static void interrupt_for_full_heap(Thread *thread)
{
    fail_heap_full(thread);
    *suspend_instruction(thread->actor, OP_RETRY, hook_procedure(thread, HOOK_FAILURE)) =
        take_failure(thread);
    call_frame(thread, 1, CALL_IN_PLACE);
}

static bool interrupt_for_signals(Thread *thread)
{
    Actor *actor = thread->actor;
    unsigned waiting = actor->is_waiting ? SIGNAL_WAITING : 0;
    actor->is_waiting = false;
    if (LIKELY((actor->signals & ~(unsigned)(SIGNAL_POSTPONED | SIGNAL_POSTPONED_KEYBOARD)) == 0))
        return false;
    unsigned signals = atomic_exchange(&actor->signals, 0) | waiting;
    *suspend_instruction(actor, OP_RETRY, hook_procedure(thread, HOOK_INTERRUPT)) = fixnum(signals);
    call_frame(thread, 1, CALL_IN_PLACE);
    return true;
}

// False if what is alive exceeds the limit.
static bool collect(Thread *thread)
{
    bool had_world = world_ensure_stopped(thread);
    // Another thread may have been first.
    bool fits = !collection_is_due(thread) || heap_collect(thread);
    world_restore(thread, had_world);
    stack_trim(thread, frame_size(thread->actor));
    return fits;
}

static Halt answer_requests(Thread *thread)
{
    Actor *actor = thread->actor;
    unsigned requests = thread->requests == 0 ? 0 : atomic_exchange(&thread->requests, 0);
    if (UNLIKELY(actor->signals & SIGNAL_POSTPONED) &&
        (requests & (REQUEST_PARK | REQUEST_PREEMPT))) {
        actor->signals |= SIGNAL_INTERRUPT;
        actor->signals &= ~(unsigned)SIGNAL_POSTPONED;
    }
    if (requests & REQUEST_SAMPLE)
        actor->signals |= SIGNAL_SAMPLE;
    if (requests & REQUEST_PARK)
        return HALT_PARKED;
    if ((requests & REQUEST_PREEMPT) && !actor->wants_world)
        return HALT_PREEMPTED;
    if (actor->wants_world == thread->has_world)
        world_pause_if_stopping(thread);
    else if (actor->wants_world)
        world_stop(thread);
    else
        world_resume(thread);
    return HALT_NONE;
}

// False if it has started a call instead.
static bool prepare_to_continue(Thread *thread)
{
    Actor *actor = thread->actor;
    if (collection_is_due(thread) && !collect(thread) && !actor->ignores_full_heap) {
        interrupt_for_full_heap(thread);
        return false;
    }
    if (interrupt_for_signals(thread))
        return false;
    size_t depth = depth_of(actor, actor->frame) + frame_size(actor);
    if (depth + STACK_SLACK * (size_t)STACK_SLACK < depth_limit(thread)) {
        if (actor->reduced_limit > 0)
            stack_trim(thread, frame_size(actor));
        actor->headroom = actor->reduced_limit = 0;
    }
    size_t limit = depth_limit(thread);
    if (depth > limit + actor->headroom) {
        interrupt_for_overflow(thread, depth);
        return false;
    }
    reset_poll(thread, limit + actor->headroom);
    return true;
}

Halt run_safepoint(Thread *thread)
{
    while (thread->actor->pc) {
        if (!stack_reserve(thread, frame_size(thread->actor)))
            out_of_memory();
        Halt halt = answer_requests(thread);
        if (halt != HALT_NONE || prepare_to_continue(thread))
            return halt;
    }
    return HALT_FINISHED;
}
