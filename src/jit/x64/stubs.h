// The doors between C and native code. They are written once, at the start of the code space, and
// most lead to a function of jit/runtime/runtime_calls.h.
#ifndef BARD_JIT_X64_STUBS_H
#define BARD_JIT_X64_STUBS_H

#include "jit/code/space.h"
#include "jit/x64/instructions.h"

typedef struct Stubs {
    // A call of anything at all. It is the first stub, so code with no native version leads here.
    uintptr_t call;
    uintptr_t call_stored;    // the same, with every argument in the frame
    uintptr_t call_primitive; // and that for a primitive that takes them; its body is in SCRATCH
    uintptr_t call_version;   // SCRATCH has a version that has not been compiled
    uintptr_t call_helper;    // SCRATCH has a Helper, for the frame in CALLEE and the word in SPARE
    // These four keep every register but SCRATCH.
    uintptr_t exit;     // to the interpreter; from a safepoint it may come back
    uintptr_t refill;   // ALLOCATION_TOP has overrun its block, by adding the size in SCRATCH
    uintptr_t box;      // SCRATCH has the bits of a float that is no immediate
    uintptr_t remember; // SCRATCH has an old place that is about to get a young value
    uintptr_t enter;    // an Entrance
    uintptr_t resume;   // for that to run: returns the frame's one argument to the parked calls
    uintptr_t entered;  // the return address at the bottom of the machine stack
    uintptr_t exponent_bias; // no code, but a word that the floats' encoding needs
    uintptr_t origin;        // nor is this: it holds the address of `call`
} Stubs;

// Code that is called without knowing its parameters starts with a check of this size.
enum {
    COUNT_CHECK_SIZE = 16
};

void write_stubs(CodeSpace *space, Stubs *stubs);

// A way to `call_version` that passes this version.
void emit_version_stub(Assembler *assembler, const void *version);
void emit_count_check(Assembler *assembler, int64_t count);

#endif
