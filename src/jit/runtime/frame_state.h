// Frame states: the metadata that turns native frames back into interpreter frames.
//
// Native code keeps its frames on the actor's stack, each exactly where the interpreter would have
// it, inlined frames included. But it writes only what it must: no links, no constants, and nothing
// that a register still holds. The machine stack holds only return addresses, and each of those
// maps to a FrameState that says what is missing. The frames are completed before anything else
// looks at them. So the collector, traces, continuations and the debugger never see a native frame,
// and a call costs no more than it does in C.
#ifndef BARD_JIT_RUNTIME_FRAME_STATE_H
#define BARD_JIT_RUNTIME_FRAME_STATE_H

#include "jit/code/versions.h"

// The index of a word on the actor's stack. Slot 0 holds the closure of the compiled method's own
// frame.
typedef int StackSlot;

typedef enum {
    AT_CALL,
    AT_SAFEPOINT,
    AT_GUARD_FAILURE,
    AT_TIER_UP,       // baseline code has spent its budget
    AT_UNCOMMON_CASE, // work that is always left to the interpreter, such as signalling an error
} ExitReason;

// One of the interpreter frames that a native frame stands for. `instruction` is the call that it
// is waiting for or, in the innermost frame at an exit, the instruction to run next.
typedef struct {
    StackSlot base;
    uint32_t instruction;
} VirtualFrame;

// Where to find the value of a slot that native code has not stored.
typedef struct {
    uint16_t slot;
    enum __attribute__((packed)) {
        FROM_CONSTANT,
        FROM_GENERAL,
        FROM_FLOATING,
    } origin;
    uint32_t source; // the index of a constant, or the number of a register
} ValueLocation;

typedef struct FrameState {
    NativeCode *compiled;
    ExitReason reason;
    uint32_t revision;     // for a guard: the revision of the Site that it was compiled from
    StackSlot callee_base; // for a call: where the callee's frame starts
    uint16_t virtual_frame_count;
    uint16_t location_count;
    VirtualFrame *virtual_frames; // outermost first
    ValueLocation *locations;
} FrameState;

// The registers, as a stub saves them on the machine stack.
typedef struct {
    Value general[MACHINE_REGISTER_COUNT];
    double floating[MACHINE_REGISTER_COUNT];
    uintptr_t returns[]; // the machine stack
} MachineState;

// Completes the frames of all the native callers of `frame`, and the link of `frame` itself.
// Returns the frame at which native code was entered.
Value *restore_callers(Thread *thread, Value *frame, const uintptr_t *returns);

// Like restore_callers(), at an exit. It also completes the exiting code's own frames, and leaves
// the actor at the instruction to run next.
Value *restore_frames(Thread *thread, const FrameState *frame_state, const MachineState *machine);

// After a safepoint, reloads the saved registers from the frames, since a collection may have moved
// their values or the stack.
void reload_registers(const Thread *thread, const FrameState *frame_state, MachineState *machine);

#endif
