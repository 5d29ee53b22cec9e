// Runtime calls: the C functions that native code calls through the stubs (x64/stubs.h).
//
// Each does its job and returns to native code if it can. Otherwise it "leaves": it completes the
// interpreter frames, the stub drops the machine stack, and the interpreter continues from the
// actor's position.
#ifndef BARD_JIT_RUNTIME_RUNTIME_CALLS_H
#define BARD_JIT_RUNTIME_RUNTIME_CALLS_H

#include "jit/runtime/frame_state.h"
#include "vm/interpreter.h"
#include "vm/stack.h"

// The result of a runtime call, which comes back in the registers SCRATCH and SPARE.
typedef struct {
    Value value;
    Value list; // all the values, or zero if there is just one, or one of the two markers below
} Outcome;

#define OUTCOME_ENTER ABSENT // `value` is the address of code to jump to; its frame is ready
#define OUTCOME_LEAVE FAILURE

// Why native code has left, and what remains to be done. It lives in the C frame that entered the
// code.
typedef struct ExitRecord {
    Halt halt;
    // If this is set, the actor's frame is a call with `count` arguments that the interpreter is to
    // make or, if there is a `marker`, the call of a primitive that has returned that marker.
    // Either may redefine things, so it waits until the machine stack is gone.
    bool has_call;
    Value marker;
    uint64_t count;
    Version *wanted;       // the actor is at the start of this version, which has no code
    Version *to_recompile; // its guards fail too often, or its baseline budget is spent
    ParkedCalls resumed;   // the return addresses for the `resume` stub to push
} ExitRecord;

// Runs native code for a frame. Arguments are taken from the frame.
typedef Outcome EntryStub(Thread *thread, Value *frame, uintptr_t address);

// A leaf function for native code to call. It neither collects nor calls Bard code.
typedef Value Helper(Thread *thread, Value *frame, Value word);

// Where native code is. A runtime call may change both fields, and the stub continues from the new
// ones.
typedef struct {
    Value *frame;
    const uintptr_t *returns;
} MachineStack;

// Flags that are passed in the upper half of an argument count.
#define IN_TAIL_POSITION (UINT64_C(1) << 32) // a tail call, whose caller's frame still exists
#define FROM_PROGRAM (UINT64_C(1) << 33)     // the caller is not the library

// Calls the procedure in the frame, whatever it is.
Outcome runtime_call(Thread *thread, MachineStack *stack, uint64_t count);
// Deals with a primitive that has returned a marker, or has asked for a safepoint.
Outcome runtime_finish_primitive(Thread *thread, MachineStack *stack, uint64_t count, Value result);
// Leaves, so that a version which has no code can be compiled or interpreted.
Outcome runtime_request_version(Thread *thread, MachineStack *stack, Version *version);
// Handles a deoptimization or a safepoint. Returns OUTCOME_LEAVE, or zero to continue in native
// code.
Value runtime_exit(Thread *thread, Value unused, MachineState *machine);

// An actor usually parks only a few native calls deep, and then it keeps their return addresses, so
// that it can continue in native code. This runs a safepoint for such an actor, and returns whether
// the addresses are still valid.
bool unpark_calls(Thread *thread, ParkedCalls parked);

Value box_float_bits(Thread *thread, uint64_t bits);

// A Helper. If the frame's procedure is a function that is known to dispatch to a closure for these
// `count` arguments, it returns that closure, and otherwise the procedure itself.
Value find_closure_to_call(Thread *thread, Value *frame, Value count);

#endif
