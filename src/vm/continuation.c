// Moving frames between the stack and segments in the heap, and walking the callers in both.
//
// A continuation is a pair of a segment and a depth. Segments never change, so any number of
// continuations can share one, each using the frames below its own depth.
#include "vm/continuation.h"

#include "compiler/liveness.h"

// A copy of consecutive frames. It ends with the link of the call that was on top of them.
typedef struct {
    Header header;
    Value length;
    Value older;       // the segment with the frames below these, or nothing
    Value start_depth; // the depth of its bottom frame
    Value words[];
} Segment;

enum {
    SEGMENT_FIELDS = 2,
    REFILL_WORDS = 32,
    DISTANCE_BITS = 16,
};

static Segment *as_segment(Value value)
{
    return object_address(value);
}

static Value *frame_at(Segment *segment, size_t depth)
{
    ASSERT(depth >= fixnum_to_size(segment->start_depth));
    ASSERT(depth - fixnum_to_size(segment->start_depth) + FRAME_OVERHEAD + SEGMENT_FIELDS <=
           fixnum_to_size(segment->length));
    return segment->words + FRAME_OVERHEAD + (depth - fixnum_to_size(segment->start_depth));
}

// In a segment a link is a fixnum that holds an instruction's index, so that it stays valid when
// the code moves. The index counts from the caller's first instruction, or from the first
// trampoline if the caller is an empty frame.
static const Instruction *link_origin(const Value *caller)
{
    return is_closure(caller[REGISTER_SELF]) ? closure_code(caller[REGISTER_SELF])->instructions
                                             : trampoline(OP_FINISH);
}

static Value stored_link(Value link, const Value *caller)
{
    ASSERT(link_pc(link) != trampoline(OP_WATERMARK));
    ASSERT(link_pc(link) >= link_origin(caller));
    size_t index = (size_t)(link_pc(link) - link_origin(caller));
    return size_to_fixnum(index << DISTANCE_BITS | link_distance(link));
}

static size_t stored_distance(Value stored)
{
    ASSERT(is_fixnum(stored));
    return fixnum_to_size(stored) & ((1U << DISTANCE_BITS) - 1);
}

static Value restored_link(Value stored, const Value *caller)
{
    return make_link(link_origin(caller) + (fixnum_to_size(stored) >> DISTANCE_BITS),
                     stored_distance(stored));
}

// Empties the stack but for a bottom frame at `depth`, whose callers are in `segment` and the older
// segments. Segments that lie wholly above that depth are dropped.
static void reset_stack_onto(Actor *actor, Value segment, size_t depth)
{
    while (segment != NOTHING && fixnum_to_size(as_segment(segment)->start_depth) >= depth)
        segment = as_segment(segment)->older;
    ASSERT((segment == NOTHING) == (depth == 0));
    actor->older = segment;
    actor->base_depth = depth;
    actor->watermark = NULL;
    actor->frame = bottom_frame(actor);
    actor->frame[-1] = make_link(trampoline(OP_UNDERFLOW), FRAME_OVERHEAD);
}

// Copies all the frames below the actor's frame to a new segment.
static Value make_segment(Thread *thread)
{
    Actor *actor = thread->actor;
    remove_watermark(actor);
    Segment *segment =
        (Segment *)allocate_array(thread, LAYOUT_INTERNAL,
                                  SEGMENT_FIELDS + (size_t)(actor->frame - actor->base));
    segment->older = actor->older;
    segment->start_depth = size_to_fixnum(actor->base_depth);
    Value *copy = frame_at(segment, depth_of(actor, actor->frame));
    copy[REGISTER_SELF] = NOTHING;
    // Walk down the stack and the segment together. Dead registers may hold stale pointers, and the
    // collector will scan the whole segment, so they are cleared.
    for (const Value *frame = actor->frame; frame != bottom_frame(actor);) {
        Value link = frame[-1];
        frame -= link_distance(link);
        copy[-1] = stored_link(link, frame);
        copy -= link_distance(link);
        copy[REGISTER_SELF] = frame[REGISTER_SELF];
        if (!is_closure(frame[REGISTER_SELF]))
            continue;
        LiveSet live = live_below(frame + link_distance(link), closure_code(frame[REGISTER_SELF]),
                                  link_pc(link));
        for (size_t index = 0; index + FRAME_OVERHEAD < link_distance(link); index++)
            copy[index] = is_live(live, index) ? frame[index] : NOTHING;
    }
    ASSERT(copy == segment->words + FRAME_OVERHEAD);
    copy[-1] = NOTHING;
    return object_value(segment);
}

Value capture_continuation(Thread *thread)
{
    Actor *actor = thread->actor;
    if (actor->frame != bottom_frame(actor))
        reset_stack_onto(actor, make_segment(thread), depth_of(actor, actor->frame));
    return cons(thread, actor->older, size_to_fixnum(actor->base_depth));
}

void reinstate_continuation(Actor *actor, Value continuation)
{
    ASSERT(is_pair(continuation) && is_fixnum(rest(continuation)));
    reset_stack_onto(actor, first(continuation), fixnum_to_size(rest(continuation)));
}

void escape_to_depth(Actor *actor, size_t depth)
{
    ASSERT(depth <= depth_of(actor, actor->frame));
    if (depth <= actor->base_depth) {
        reset_stack_onto(actor, actor->older, depth);
        return;
    }
    actor->frame = bottom_frame(actor) + (depth - actor->base_depth);
    if (actor->watermark && actor->watermark > actor->frame)
        set_watermark_below(actor, actor->frame);
}

bool refill_stack(Thread *thread)
{
    Actor *actor = thread->actor;
    if (actor->older == NOTHING)
        return false;
    ASSERT(actor->frame == bottom_frame(actor));
    // Choose whole frames from the top of the segment, until they come to about REFILL_WORDS.
    Segment *segment = as_segment(actor->older);
    const Value *top = frame_at(segment, actor->base_depth);
    const Value *lowest = top;
    size_t reach = 0; // how far above `top` the frames may write
    while (lowest != segment->words + FRAME_OVERHEAD && top - lowest < REFILL_WORDS) {
        lowest -= stored_distance(lowest[-1]);
        if (is_closure(lowest[REGISTER_SELF]))
            reach =
                larger_size(reach, fixnum_to_size(closure_code(lowest[REGISTER_SELF])->frame_size));
    }
    size_t words = (size_t)(top - lowest);
    ASSERT(words > 0 && words <= actor->base_depth);
    reset_stack_onto(actor, actor->older, actor->base_depth - words);
    if (!stack_reserve(thread, words + reach))
        out_of_memory();

    // Copy those frames to the stack, and turn their links back into addresses.
    Value *bottom = bottom_frame(actor);
    bottom[REGISTER_SELF] = lowest[REGISTER_SELF];
    memcpy(bottom, lowest, words * sizeof(Value));
    actor->frame = bottom + words;
    for (Value *frame = actor->frame; frame != bottom;) {
        Value *caller = frame - stored_distance(frame[-1]);
        ASSERT(caller >= bottom && caller < frame);
        frame[-1] = restored_link(frame[-1], caller);
        frame = caller;
    }
    return true;
}

typedef struct {
    Thread *thread;
    Value (*describe)(Thread *thread, Caller caller);
    ListBuilder entries;
    size_t remaining;
} Trace;

static void note_caller(Trace *trace, const Value *callee, const Value *frame, Value link)
{
    if (!is_closure(frame[REGISTER_SELF]))
        return;
    list_add(trace->thread, &trace->entries,
             trace->describe(trace->thread, (Caller){frame, callee, link}));
    trace->remaining--;
}

// An ordinary call's link points to the instruction after the call. A suspended instruction's link
// points to that instruction itself.
size_t caller_index(Caller caller)
{
    return (size_t)(link_pc(caller.link) - link_origin(caller.frame)) -
           !is_marker(caller.callee[REGISTER_SELF]);
}

Value caller_place(Thread *thread, Caller caller)
{
    return cons(thread, as_closure(caller.frame[REGISTER_SELF])->code,
                size_to_fixnum(caller_index(caller)));
}

Value trace_callers(Thread *thread, size_t most)
{
    return map_callers(thread, thread->actor, most, caller_place);
}

Value map_callers(Thread *thread, const Actor *actor, size_t most,
                  Value (*describe)(Thread *thread, Caller caller))
{
    Trace trace = {thread, describe, EMPTY_LIST_BUILDER, most};
    // First come the frames on the stack, and then those in segments.
    const Value *callee = actor->frame;
    while (callee != bottom_frame(actor) && trace.remaining > 0) {
        Value link = real_link(actor, callee);
        note_caller(&trace, callee, callee - link_distance(link), link);
        callee -= link_distance(link);
    }
    size_t depth = actor->base_depth;
    for (Value older = actor->older; older != NOTHING && trace.remaining > 0;) {
        Segment *segment = as_segment(older);
        if (depth <= fixnum_to_size(segment->start_depth)) {
            older = segment->older;
            continue;
        }
        Value stored = frame_at(segment, depth)[-1];
        depth -= stored_distance(stored);
        const Value *caller = frame_at(segment, depth);
        note_caller(&trace, callee, caller, restored_link(stored, caller));
        callee = caller;
    }
    return trace.entries.list;
}
