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
    CALL_LAST_TRY, // in place, after a collection, so a full heap is an error
} CallKind;

static ALWAYS_INLINE Value run_primitive(Thread *thread, const Primitive *primitive,
                                         const Value *arguments, size_t count)
{
    return thread->runtime->primitives[fixnum_to_size(primitive->index)]->body(thread, arguments,
                                                                               count);
}

// The values for which a call `(map key)` means `(get map key)`: nothing, instances, and the
// built-in layouts from pairs to sets.
#define MAP_LAYOUTS                                                \
    (layout_bit(LAYOUT_NULL) | layout_bit(FIRST_INSTANCE_LAYOUT) | \
     (2 * layout_bit(LAYOUT_SET) - layout_bit(LAYOUT_PAIR)))

// The steps of a call that need no more than its frame.

// Reads or writes a slot, for a dispatch target that is a fixnum (types/dispatch.h).
static ALWAYS_INLINE Value access_slot(Thread *thread, Value target, const Value *arguments)
{
    ASSERT(is_fixnum(target) && is_instance(arguments[0]));
    Value *slots = as_instance(arguments[0])->slots;
    if (LIKELY(fixnum_value(target) >= 0))
        return load(&slots[fixnum_value(target)]);
    store(thread, &slots[-1 - fixnum_value(target)], arguments[1]);
    return arguments[1];
}

// Fills in the optional parameters and the rest list.
void arrange_arguments(Thread *thread, const Code *code, Value *frame, size_t count);
// If the callee is a map or a keyword, rewrites the frame from `(map key ...)` or `(key: map ...)`
// to `(get map key ...)`, which has one more argument, and returns true.
bool turn_into_get(const Thread *thread, Value *frame, size_t count);

// Makes the call that the actor's frame describes. The frame holds the callee, which may be any
// value, a link, and `count` arguments.
void call_frame(Thread *thread, size_t count, CallKind kind);
// Like call_frame(), where the callee is a primitive that has already run and returned `marker`.
void continue_primitive(Thread *thread, size_t count, Value marker, CallKind kind);
// Like call_frame(), but calls a hook instead, with `subject` and a list of the frame's arguments.
void call_hook_instead(Thread *thread, size_t count, Hook hook, Value subject);

// Makes the outermost call of an actor that is idle.
void start_call(Thread *thread, Value procedure, const Value *arguments, size_t count);

// These return from the actor's frame. For return_all(), `value` is the first value, and `list` has
// all the values, or is ABSENT if `value` is the only one.
void return_all(Thread *thread, Value value, Value list);
void return_value(Thread *thread, Value value);
void return_values(Thread *thread, Value list);

// Suspends the actor's instruction and starts a call on top of it. `afterwards` is OP_FINISH or
// OP_RETRY. Returns where the arguments go; the caller fills them in and calls call_frame().
Value *suspend_instruction(Actor *actor, Opcode afterwards, Value procedure);

// Writes the empty frame and the links that suspend `instruction`, and returns the new call's
// frame. Unlike suspend_instruction(), it leaves the actor as it is.
Value *link_above(Value *frame, const Instruction *instruction, Opcode afterwards);

// Does the actor's instruction by calling the procedure that it stands for.
void call_for_instruction(Thread *thread);
// Suspends the actor's instruction and calls a hook with one argument.
void call_hook_for_instruction(Thread *thread, Hook hook, Value argument);

// Returns the description of the thread's failure, and clears it. A lack of room becomes a
// <limit-error> that names the heap's limit.
Value take_failure(Thread *thread);

#endif
