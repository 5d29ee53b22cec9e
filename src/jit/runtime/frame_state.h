// Snapshots: how to make interpreter frames of native ones.
//
// Native code keeps its frames on the actor's stack, each just where the interpreter would have it,
// inlined ones too. But it writes only what it must: no links, no constants, and nothing that a
// register still holds. The machine stack has only return addresses, and each of those names a
// snapshot that says what is missing. So the collector, traces, continuations and the debugger
// never meet a native frame, and a call costs no more than it does in C.
#ifndef BARD_JIT_RUNTIME_FRAME_STATE_H
#define BARD_JIT_RUNTIME_FRAME_STATE_H

#include "jit/code/versions.h"

// A word of the stack, counted from the closure of a unit's own frame.
typedef int StackSlot;

typedef enum {
    AT_CALL,
    AT_SAFEPOINT,
    AT_GUARD_FAILURE,
    AT_TIER_UP,
    AT_UNCOMMON_CASE, // such as an error, which is left to the interpreter on purpose
} ExitReason;

// One frame. The instruction is the call that it waits for, or for the last the one to run next.
typedef struct {
    StackSlot base;
    uint32_t instruction;
} VirtualFrame;

typedef struct {
    uint16_t slot;
    enum __attribute__((packed)) {
        FROM_CONSTANT,
        FROM_GENERAL,
        FROM_FLOATING,
    } origin;
    uint32_t source;
} ValueLocation;

typedef struct FrameState {
    NativeCode *compiled;
    ExitReason reason;
    uint32_t revision;     // of the site, for a wrong guess
    StackSlot callee_base; // for a call
    uint16_t virtual_frame_count;
    uint16_t location_count;
    VirtualFrame *virtual_frames; // outermost first
    ValueLocation *locations;
} FrameState;

// What the stubs save.
typedef struct {
    Value general[MACHINE_REGISTER_COUNT];
    double floating[MACHINE_REGISTER_COUNT];
    uintptr_t returns[]; // the machine stack
} MachineState;

// Completes the frames of the callers that led to a frame, and its link. Returns the frame at which
// native code was entered.
Value *restore_callers(Thread *thread, Value *frame, const uintptr_t *returns);

// The same for all frames at an exit, and the actor is then at the instruction to run next.
Value *restore_frames(Thread *thread, const FrameState *frame_state, const MachineState *machine);

// Takes the registers' values back from the frames, where a collection may have changed them.
void reload_registers(const Thread *thread, const FrameState *frame_state, MachineState *machine);

#endif
