// What native code calls when it needs C, by way of the stubs.
//
// Each of these finishes the job and goes back if it can. If it cannot, it restores the frames and
// leaves: the machine stack is dropped, and the interpreter goes on from where the actor is.
#ifndef BARD_JIT_RUNTIME_RUNTIME_CALLS_H
#define BARD_JIT_RUNTIME_RUNTIME_CALLS_H

#include "jit/runtime/frame_state.h"
#include "vm/interpreter.h"
#include "vm/stack.h"

typedef struct {
    Value value;
    Value list; // as a call leaves it in SPARE, or one of these:
} Outcome;

#define OUTCOME_ENTER ABSENT // the value is the address of code, for which the frame is ready
#define OUTCOME_LEAVE FAILURE

// Why native code has left. It lies in the C frame that entered it.
typedef struct ExitRecord {
    Halt halt;
    // The actor's frame is a call that the interpreter is to make, or a primitive's that has
    // returned this marker. That waits until the machine stack is gone, since it may redefine
    // things.
    bool has_call;
    Value marker;
    uint64_t count;
    Version *wanted;       // the actor is at the start of this one, which has not been compiled
    Version *to_recompile; // its unit has guessed wrong too often, or is a draft with no more fuel
    ParkedCalls resumed;   // for the stub that goes back into them
} ExitRecord;

// Runs native code for a frame. Arguments are taken from the frame.
typedef Outcome EntryStub(Thread *thread, Value *frame, uintptr_t address);

// A plain function, which neither collects nor calls.
typedef Value Helper(Thread *thread, Value *frame, Value word);

// A stub goes on with whatever these two have become.
typedef struct {
    Value *frame;
    const uintptr_t *returns;
} MachineStack;

// A count of arguments comes with these above it.
#define IN_TAIL_POSITION (UINT64_C(1) << 32) // and the caller's frame is still there
#define FROM_PROGRAM (UINT64_C(1) << 33)

Outcome runtime_call(Thread *thread, MachineStack *stack, uint64_t count);
Outcome runtime_finish_primitive(Thread *thread, MachineStack *stack, uint64_t count, Value result);
Outcome runtime_request_version(Thread *thread, MachineStack *stack, Version *version);
// Returns OUTCOME_LEAVE, or zero to go on.
Value runtime_exit(Thread *thread, Value unused, MachineState *machine);

// An actor mostly parks within a few calls, and then its return addresses are kept, so that it can
// go on in native code. This passes the safepoint that comes first, and says whether it still can.
bool unpark_calls(Thread *thread, ParkedCalls parked);

Value box_float_bits(Thread *thread, uint64_t bits);

// A Helper. The closure that the frame's function is known to run for `count` arguments, if there
// is one, and otherwise the frame's procedure itself.
Value find_closure_to_call(Thread *thread, Value *frame, Value count);

#endif
