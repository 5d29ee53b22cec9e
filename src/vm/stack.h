// An actor's stack of Bard frames.
//
//                     frame[-2]  frame[-1]  frame[0] ...
//     ... caller's registers | closure | link | arguments, then other registers ...
//
// A link holds the instruction to return to, and in its top bits the distance down to the caller's
// frame. No frame holds the address of another, so a stack can move when it grows. The result of a
// call is left where its closure was, which is a register of the caller.
//
// A return that needs special handling has a link to a trampoline, which is an instruction outside
// any method. So an ordinary return needs no tests. There are four trampolines:
//
//     FINISH     The call stands in for an instruction that could not do its job. Below it lies an
//     RETRY      empty frame with no closure, whose link names that instruction. FINISH completes
//                it with the result; RETRY runs it again, after an interruption.
//     WATERMARK  The frames below have not run since the last collection, so they hold nothing
//                young and the next minor one can stop here. The real link is kept aside.
//     UNDERFLOW  This is the bottom frame. Any older ones are in the heap (continuation.h).
//
// Invariants:
//
// - Every link's distance is at least FRAME_OVERHEAD, and following the links from the actor's
//   frame leads exactly to the bottom frame.
// - There is at most one watermark. It is above the bottom frame, and not above the actor's frame.
// - The stack has room for the registers of the running frame, and STACK_SLACK words more, by the
//   time that the frame passes its first safepoint check.
#ifndef BARD_VM_STACK_H
#define BARD_VM_STACK_H

#include "compiler/liveness.h"

// The signals that can be pending for an actor, which it handles at its next safepoint. See
// lib/actors/interrupts.bard.
typedef enum {
    SIGNAL_INTERRUPT = 1, // another actor has left it methods to call
    SIGNAL_KEYBOARD = 2,
    SIGNAL_DEADLOCK = 4,
    SIGNAL_POSTPONED = 8,           // an interrupt, to be raised again at the next tick
    SIGNAL_SAMPLE = 16,             // the profiler wants to know where it is
    SIGNAL_POSTPONED_KEYBOARD = 32, // a Ctrl-C that is raised again with the postponed interrupt
    SIGNAL_WAITING = 64,            // a flag: the other signals came while the actor waited
} ActorSignal;

// The return addresses of an actor that parked inside native code, saved so that it can resume
// there. They are kept only if they all fit (jit/runtime/runtime_calls.h).
typedef struct {
    size_t generation;
    uint16_t count;      // zero if there is none
    uint16_t height;     // of the actor's frame, above the one at which native code was entered
    uint32_t returns[5]; // in the code space, innermost first
} ParkedCalls;

typedef struct Actor {
    // The current frame and instruction. The interpreter keeps both in C variables, and writes them
    // here when it calls out.
    Value *frame;
    const Instruction *pc; // null once the outermost call has returned
    Value *base;
    size_t capacity;  // in words
    Value *watermark; // the frame whose link is a WATERMARK, or null
    Value watermark_link;
    Value older;          // the segment that holds the frames below the bottom one, or nothing
    size_t base_depth;    // the words in all of those frames
    size_t headroom;      // words granted beyond the limit, for an overflow's handler to run in
    size_t reduced_limit; // if not zero, a lower limit, because other stacks use the budget
    Value dynamic;        // handlers, cleanups and parameters: see lib/language/control.bard
    Value result;
    // The interpreter gathers type feedback for `observations` more instructions. It stops early if
    // the actor returns to a frame below `observed_depth`.
    size_t observed_depth;
    unsigned observations;
    ParkedCalls parked;
    _Atomic unsigned signals;
    bool wants_world;       // whether the world is to be stopped whenever it runs
    bool is_waiting;        // set from the start of an unbounded wait until the next safepoint
    bool ignores_full_heap; // whether it goes on when a collection finds the heap over its limit
} Actor;

// The markers that the empty frame below a FINISH or RETRY link has in place of a closure.
#define TO_FINISH DECLINED
#define TO_RETRY ABSENT

enum {
    LINK_DISTANCE_SHIFT = 48,
    // Past the end of any frame there is room for the VM to start a call of its own.
    STACK_SLACK = 16,
};

static inline Value make_link(const Instruction *pc, size_t distance)
{
    ASSERT((Value)pc >> LINK_DISTANCE_SHIFT == 0 && distance <= UINT16_MAX);
    return (Value)pc | (Value)distance << LINK_DISTANCE_SHIFT;
}

static inline const Instruction *link_pc(Value link)
{
    return (const Instruction *)(link & ((UINT64_C(1) << LINK_DISTANCE_SHIFT) - 1));
}

static inline size_t link_distance(Value link)
{
    return link >> LINK_DISTANCE_SHIFT;
}

// One of the four instructions described above.
const Instruction *trampoline(Opcode opcode);

static inline Value *bottom_frame(const Actor *actor)
{
    return actor->base + FRAME_OVERHEAD;
}

// A frame's depth: the number of words below it in the whole continuation, segments included.
// Unlike an address, it stays the same when the stack moves or is captured.
static inline size_t depth_of(const Actor *actor, const Value *frame)
{
    return actor->base_depth + (size_t)(frame - bottom_frame(actor));
}

// The frame's link, as it would be without the watermark.
static inline Value real_link(const Actor *actor, const Value *frame)
{
    return frame == actor->watermark ? actor->watermark_link : frame[-1];
}

// actor_open() prepares an actor that is all zeros or has been retired. actor_retire() ends its use
// but keeps a small stack for the next. actor_close() frees the stack, in any state.
void actor_open(Actor *actor);
void actor_retire(Runtime *runtime, Actor *actor);
void actor_close(Actor *actor);

// Makes room for `words` above the actor's frame, plus the slack. False if memory is refused. The
// stack may move, and the thread's poll address is then stale until its next safepoint.
bool stack_reserve(Thread *thread, size_t words);
// Gives back the memory of a stack that has become mostly empty.
void stack_trim(Thread *thread, size_t words);

// The registers that a frame of this code still needs while `callee`, which links to `pc`, runs.
LiveSet live_below(const Value *callee, const Code *code, const Instruction *pc);

// Puts the real link back, if there is a watermark.
void remove_watermark(Actor *actor);
// Puts the watermark a few frames below `frame`. The frames below `frame` must hold nothing young,
// and none of their links may be a WATERMARK.
void set_watermark_below(Actor *actor, Value *frame);

// Visits the actor's roots and live registers. A minor collection stops at the watermark.
void visit_actor(Actor *actor, Visitor *visitor);

#endif
