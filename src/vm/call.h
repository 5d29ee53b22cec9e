// Calls and returns in full generality.
//
// The interpreter does the common cases itself and leaves the rest to these functions. They work on
// the actor's `frame` and `pc`, and leave them at the next instruction to run, so the interpreter
// has only to load the two and carry on.
#ifndef BARD_VM_CALL_H
#define BARD_VM_CALL_H

#include "types/function.h"
#include "vm/hooks.h"
#include "vm/primitive.h"
#include "vm/stack.h"

typedef enum {
    CALL_FRESH,    // an instruction made the frame, so it may turn out to be a tail call
    CALL_IN_PLACE, // the frame stays where it is
    CALL_LAST_TRY, // the same, and a full heap is an error
} CallKind;

static ALWAYS_INLINE Value run_primitive(Thread *thread, const Primitive *primitive,
                                         const Value *arguments, size_t count)
{
    return thread->runtime->primitives[fixnum_to_size(primitive->index)]->body(thread, arguments,
                                                                               count);
}

// What is called by `get`: nothing, the layouts from pairs to sets, and instances.
#define MAP_LAYOUTS                                                \
    (layout_bit(LAYOUT_NULL) | layout_bit(FIRST_INSTANCE_LAYOUT) | \
     (2 * layout_bit(LAYOUT_SET) - layout_bit(LAYOUT_PAIR)))

// The steps of a call that need no more than its frame.

// Does what a fixnum does as a target of dispatch.
static ALWAYS_INLINE Value access_slot(Thread *thread, Value target, const Value *arguments)
{
    Value *slots = as_instance(arguments[0])->slots;
    if (LIKELY(fixnum_value(target) >= 0))
        return load(&slots[fixnum_value(target)]);
    store(thread, &slots[-1 - fixnum_value(target)], arguments[1]);
    return arguments[1];
}

// Fills in the optional parameters and the rest list.
void arrange_arguments(Thread *thread, const Code *code, Value *frame, size_t count);
// If a map is being called, it becomes the first of one more arguments.
bool turn_into_get(const Thread *thread, Value *frame, size_t count);

// The actor's frame holds anything at all as its closure, a link, and `count` arguments.
void call_frame(Thread *thread, size_t count, CallKind kind);
// The same for a frame whose primitive has just returned a marker.
void continue_primitive(Thread *thread, size_t count, Value marker, CallKind kind);
// The same with a hook in place of its closure, which gets `subject` and a list of the arguments.
void call_hook_instead(Thread *thread, size_t count, Hook hook, Value subject);

// Makes the outermost call of an actor that is idle.
void start_call(Thread *thread, Value procedure, const Value *arguments, size_t count);

// These return from the actor's frame. `list` has all the values, or is ABSENT if there is just the
// one.
void return_all(Thread *thread, Value value, Value list);
void return_value(Thread *thread, Value value);
void return_values(Thread *thread, Value list);

// Suspends the actor's instruction and starts a call on top of it. `afterwards` is OP_FINISH or
// OP_RETRY. Returns where the arguments go; the caller fills them in and calls call_frame().
Value *suspend_instruction(Actor *actor, Opcode afterwards, Value procedure);

// Writes just the links for that, and returns the frame of the call.
Value *link_above(Value *frame, const Instruction *instruction, Opcode afterwards);

// Does the actor's instruction by calling the procedure that it stands for.
void call_for_instruction(Thread *thread);
// Suspends the actor's instruction and calls a hook with one argument.
void call_hook_for_instruction(Thread *thread, Hook hook, Value argument);

// The thread's failure, with the words for a full heap if that is what it was.
Value take_failure(Thread *thread);

#endif
