// The slow path of a safepoint. It answers other threads' requests, collects, delivers signals and
// checks the stack's limit, in that order, and then sets the poll address again.
#include "vm/safepoint.h"

#include "heap/heap.h"
#include "heap/world.h"
#include "vm/call.h"

// A handler runs on top of the frames that overflowed, so each overflow lets the stack grow by one
// more step. Once handlers have themselves overflowed past the maximum, the library tries only
// handlers that unwind the stack first.
#define HEADROOM_STEP (512 * KIBIBYTE / sizeof(Value))
#define HEADROOM_MAX (8 * HEADROOM_STEP)

static size_t frame_size(const Actor *actor)
{
    return fixnum_to_size(closure_code(actor->frame[REGISTER_SELF])->frame_size);
}

// Sets the poll address to the nearest of the end of the stack's memory, the depth limit, and the
// end of the poll window.
static void reset_poll(Thread *thread, size_t allowed_depth)
{
    const Actor *actor = thread->actor;
    ASSERT(actor->capacity > STACK_SLACK && allowed_depth >= actor->base_depth);
    size_t words = smaller_size(actor->capacity - STACK_SLACK,
                                allowed_depth - actor->base_depth + FRAME_OVERHEAD);
    words = smaller_size(words, (size_t)(actor->frame - actor->base) + POLL_WINDOW);
    thread->poll = STRESSING ? 0 : (uintptr_t)(actor->base + words);
    // Another thread may have just cleared the poll address for a request, and the store above
    // would have undone that.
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

// Starts a call of the library's interrupt hook if a signal is pending, and says whether it did.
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

// Stops the world and collects. Returns false if the live data exceeds the heap's limit.
static bool collect(Thread *thread)
{
    bool had_world = world_ensure_stopped(thread);
    // Another thread may have collected while this one waited for the world to stop.
    bool fits = !collection_is_due(thread) || heap_collect(thread);
    world_restore(thread, had_world);
    stack_trim(thread, frame_size(thread->actor));
    return fits;
}

static Halt answer_requests(Thread *thread)
{
    Actor *actor = thread->actor;
    unsigned requests = thread->requests == 0 ? 0 : atomic_exchange(&thread->requests, 0);
    // An interrupt that the library has postponed is raised again when the actor is next
    // descheduled.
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
    // Stop or resume the world to match what the actor wants.
    if (actor->wants_world == thread->has_world)
        world_pause_if_stopping(thread);
    else if (actor->wants_world)
        world_stop(thread);
    else
        world_resume(thread);
    ASSERT(actor->wants_world == thread->has_world);
    return HALT_NONE;
}

// Returns true if the actor can run its next instruction. Returns false if a call has been started
// on top of that instruction instead, for a full heap, a signal or a stack overflow.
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
    // Once the stack is well below its limit again, any overflow is over, and the usual limit
    // applies.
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
    // A call that is started here has a frame of its own, which must pass the same checks.
    while (thread->actor->pc) {
        if (!stack_reserve(thread, frame_size(thread->actor)))
            out_of_memory();
        Halt halt = answer_requests(thread);
        if (halt != HALT_NONE || prepare_to_continue(thread))
            return halt;
    }
    return HALT_FINISHED;
}
