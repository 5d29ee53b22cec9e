// Snapshots: how to make interpreter frames of native ones.
//
// Native code keeps its frames on the actor's stack, each just where the interpreter would have it,
// inlined ones too. But it writes only what it must: no links, no constants, and nothing that a
// register still holds. The machine stack has only return addresses, and each of those names a
// snapshot that says what is missing. So the collector, traces, continuations and the debugger
// never meet a native frame, and a call costs no more than it does in C.
#ifndef BARD_JIT_SNAPSHOT_H
#define BARD_JIT_SNAPSHOT_H

#include "jit/versions.h"

// A word of the stack, counted from the closure of a unit's own frame.
typedef int StackSlot;

typedef enum {
    AT_CALL,
    AT_SAFEPOINT,
    AT_WRONG_GUESS,
    AT_LAST_OF_FUEL,
    AT_RARE_WORK, // such as an error, which is left to the interpreter on purpose
} Occasion;

// One frame. The instruction is the call that it waits for, or for the last the one to run next.
typedef struct {
    StackSlot base;
    uint32_t instruction;
} Level;

typedef struct {
    uint16_t slot;
    enum __attribute__((packed)) {
        FROM_CONSTANT,
        FROM_GENERAL,
        FROM_FLOATING,
    } origin;
    uint32_t source;
} Holding;

typedef struct Snapshot {
    Unit *unit;
    Occasion occasion;
    uint32_t revision;     // of the site, for a wrong guess
    StackSlot callee_base; // for a call
    uint16_t level_count;
    uint16_t holding_count;
    Level *levels; // outermost first
    Holding *holdings;
} Snapshot;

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
Value *restore_frames(Thread *thread, const Snapshot *snapshot, const MachineState *machine);

// Takes the registers' values back from the frames, where a collection may have changed them.
void reload_registers(const Thread *thread, const Snapshot *snapshot, MachineState *machine);

#endif
