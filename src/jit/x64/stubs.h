// Stubs: the glue code between C and native code. They are written once, at the start of the code
// space, and most lead to a function of runtime/runtime_calls.h.
#ifndef BARD_JIT_X64_STUBS_H
#define BARD_JIT_X64_STUBS_H

#include "jit/code/space.h"
#include "jit/x64/instructions.h"

typedef struct Stubs {
    // Calls any procedure. It is at offset zero, which is the `native` offset of code that has not
    // been compiled.
    uintptr_t call;
    uintptr_t call_stored;    // like `call`, with every argument in the frame
    uintptr_t call_primitive; // likewise, for the C function of a primitive, in SCRATCH
    uintptr_t call_version;   // SCRATCH has a version that has not been compiled
    uintptr_t call_helper;    // SCRATCH has a Helper, for the frame in CALLEE and the word in SPARE
    // These four keep every register but SCRATCH.
    uintptr_t exit;     // to the interpreter; from a safepoint it may come back
    uintptr_t refill;   // ALLOCATION_TOP has overrun its block, by adding the size in SCRATCH
    uintptr_t box;      // boxes the float whose bits are in SCRATCH
    uintptr_t remember; // the write barrier's slow path, for the address in SCRATCH
    uintptr_t enter;    // an EntryStub: the way in from C
    uintptr_t resume;   // run through `enter`; returns the frame's argument to the parked calls
    uintptr_t entered;  // the return address at the bottom of the machine stack
    uintptr_t exponent_bias; // not code: a word that tagging and untagging floats needs
    uintptr_t origin;        // not code: a word that holds the address of `call`
} Stubs;

// A general version starts with a check of the argument count, of this many bytes. Callers that
// know the count skip it.
enum {
    COUNT_CHECK_SIZE = 16
};

void write_stubs(CodeSpace *space, Stubs *stubs);

// Emits a jump to `call_version` that passes this version.
void emit_version_stub(Assembler *assembler, const void *version);
void emit_count_check(Assembler *assembler, int64_t count);

#endif
