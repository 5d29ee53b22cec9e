// The code cache: the native code that exists, and what it depends on.
//
// A method has one Version for each way of entering it: a general one for callers that know
// nothing, specialized ones for callers that know the closure or the arguments' types, and one for
// each loop that the interpreter enters in mid-run (on-stack replacement). A version gets its
// NativeCode when it is first needed. Until then, and again after that code is discarded, calls to
// it are patched to go to a stub that asks for compilation.
//
// Native code lists the heap values that it embeds or assumes. That one list serves three purposes:
// patching addresses when the collector moves a value, discarding the code when a value dies, and
// discarding it when a variable or function is redefined. The values are all old, so a minor
// collection has nothing to do here.
//
// These structures change only while the world is stopped, apart from the counters.
#ifndef BARD_JIT_CODE_VERSIONS_H
#define BARD_JIT_CODE_VERSIONS_H

#include <stdio.h>

#include "compiler/code.h"
#include "jit/analysis/domain.h"
#include "jit/x64/stubs.h"

// What a version may take for granted on entry.
typedef struct {
    Value code;
    Value closure; // the one closure that it is called with, or zero for any
    uint32_t loop; // zero for a call; for an entry at a loop's head, its word's index plus one
    Domain arguments[ARGUMENT_REGISTER_COUNT];
} EntryAssumptions;

typedef struct Version {
    struct Version *next;
    struct Method *method;
    EntryAssumptions assumptions;
    struct NativeCode *compiled;   // null until it is compiled, and after a discard
    uintptr_t stub;                // where calls go while there is no code
    ValueStack callers;            // the end address of each call or jump to it, for patching
    unsigned deoptimization_count; // how often its code was discarded for failing guards
} Version;

typedef struct Method {
    struct Method *next;
    Value code;
    Version *versions;
    bool has_tiered_up;          // it has spent a baseline budget, and is now optimized
    unsigned invalidation_count; // how often a redefinition has discarded its code
} Method;

// A place in the machine code that holds an address inside one of its constants.
typedef struct {
    uint32_t end; // the offset at which the eight bytes of the address end
    uint32_t constant;
} EmbeddedPointer;

typedef struct NativeCode {
    Version *version;
    uintptr_t start;
    size_t size;
    size_t stack_words; // how much of the actor's stack it uses, from its frame upwards
    ValueStack constants;
    uint32_t latest_constants[128]; // indexes into `constants` by hash, to avoid most duplicates
    EmbeddedPointer *pointers;
    size_t pointer_count;
    bool assumes_types;        // it depends on the dispatch epoch (types/type.h)
    _Atomic unsigned failures; // of its guards
    // Baseline code decrements this at each call and iteration of a loop, with no lock.
    int64_t budget;
    Arena arena; // holds its frame states and `pointers`
} NativeCode;

typedef struct {
    uintptr_t address; // zero where the entry is free
    const struct FrameState *frame_state;
} FrameStateEntry;

typedef struct Native {
    CodeSpace space;
    Stubs stubs;
    size_t stubs_size;
    size_t live_size; // the bytes of code that has not been discarded
    Method *methods;
    // A hash table from return addresses. The entries of discarded code dangle until the space is
    // flushed, but nothing looks them up.
    FrameStateEntry *frame_states;
    size_t frame_state_count;
    size_t frame_state_capacity;
    // Counts discards. Native frames that were suspended in an earlier generation may refer to
    // discarded code, so they must continue in the interpreter.
    size_t generation;
    bool is_refused;                   // the system has refused executable memory
    _Atomic size_t cold_cache_reports; // see jit/policy.h
    FILE *perf_map;
} Native;

// The empty set of entry assumptions, which holds for any call of the code.
EntryAssumptions no_assumptions(Value code);
bool is_general(const EntryAssumptions *assumptions);

// The head of the code's list of versions, or null. It may be called while other threads run.
Version *first_version(Value code);
// A version with these assumptions, or with weaker ones if the method has enough versions already.
Version *version_for(Thread *thread, const EntryAssumptions *assumptions);

// The address to call, for a caller that has checked the argument count and the assumptions.
uintptr_t version_entry(const Version *version);

// Adds a value to the code's constants, and returns its index.
uint32_t add_constant(NativeCode *compiled, Value value);

// Copies the code into the code space, and patches its version's callers. If the space is full, it
// frees `compiled` and returns false.
bool install_code(Native *native, NativeCode *compiled, Assembler *assembler);
void discard_code(Native *native, Version *version);

const struct FrameState *find_frame_state(const Native *native, uintptr_t return_address);

// Discards all native code if the space is half full, or if discarded code takes much more of it
// than live code does.
void flush_code_space_if_wasteful(Native *native);

// Runtime.invalidate: discards the code that depends on `subject`.
void invalidate_dependent_code(Runtime *runtime, Value subject);
// In a major collection, discards the code whose constants have died, and patches the rest.
void visit_native_code(Runtime *runtime, Visitor *visitor);

void free_methods(Native *native);

#endif
