// Continuations, and escapes.
//
// Capturing moves the stack's frames into a segment in the heap, and leaves the stack empty on top
// of it. Returning into a segment copies back only a few frames. So frames that were captured
// before are shared, not copied again, and calling a continuation copies next to nothing.
//
// A segment is an ordinary array. Dead registers are cleared on the way in, and links become
// offsets into their code, so the collector needs to know nothing about it.
//
// These functions start from the actor's top frame. That frame belongs to a call that has not
// started yet or is about to return, so they use only its link to the caller.
#ifndef BARD_VM_CONTINUATION_H
#define BARD_VM_CONTINUATION_H

#include "vm/stack.h"

// Returns the continuation of the actor's frame, which becomes the bottom one.
Value capture_continuation(Thread *thread);
void reinstate_continuation(Actor *actor, Value continuation);

// Drops the frames above the one at this depth.
void escape_to_depth(Actor *actor, size_t depth);

// Copies a few of the bottom frame's callers back from their segment. False if it has no callers.
bool refill_stack(Thread *thread);

// A frame that is suspended in a call. It may be on the stack or in a segment.
typedef struct {
    const Value *frame;
    const Value *callee; // only its closure may be read
    Value link;          // the callee's link, which leads into `frame`
} Caller;

// The index, in the caller's code, of the instruction that is waiting for the callee.
size_t caller_index(Caller caller);
// The pair (code . instruction index) for a caller.
Value caller_place(Thread *thread, Caller caller);

// A list of what `describe` makes of the callers of an actor's frame, innermost first.
Value map_callers(Thread *thread, const Actor *actor, size_t most,
                  Value (*describe)(Thread *thread, Caller caller));
// A list of the caller_place() of each of the running actor's callers, innermost first.
Value trace_callers(Thread *thread, size_t most);

#endif
