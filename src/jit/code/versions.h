// The native code that exists, and what it rests on.
//
// A method's code has a version for each way in: one for callers that know nothing, others for
// callers that know the closure or the types of the arguments, and one for each loop that the
// interpreter has been caught in. A version is compiled when it is first needed, into a unit. Until
// then, and again once its unit is discarded, its callers are aimed at a stub.
//
// A unit lists the values that it mentions. That one list keeps its addresses right when the
// collector moves them, ends it when one of them dies, and ends it when one is a variable or a
// function that is redefined. They are all old, so a minor collection has nothing to do here.
//
// All of this changes only while the world is stopped.
#ifndef BARD_JIT_CODE_VERSIONS_H
#define BARD_JIT_CODE_VERSIONS_H

#include <stdio.h>

#include "compiler/code.h"
#include "jit/analysis/domain.h"
#include "jit/x64/stubs.h"

// What a version may take for granted on entry.
typedef struct {
    Value code;
    Value closure; // or zero
    uint32_t loop; // one more than the index of the loop's first instruction, or zero for a call
    Domain arguments[ARGUMENT_REGISTER_COUNT];
} EntryAssumptions;

typedef struct Version {
    struct Version *next;
    struct Method *method;
    EntryAssumptions assumptions;
    struct NativeCode *compiled; // or null
    uintptr_t stub;
    ValueStack callers;            // the addresses at which the calls and jumps to it end
    unsigned deoptimization_count; // how many of its units have guessed wrong too often
} Version;

typedef struct Method {
    struct Method *next;
    Value code;
    Version *versions;
    bool has_tiered_up;          // it has stayed hot, and gets more than a draft
    unsigned invalidation_count; // how often something that it assumed has changed
} Method;

// Where an address inside a constant is written in the code.
typedef struct {
    uint32_t end;
    uint32_t constant;
} EmbeddedPointer;

typedef struct NativeCode {
    Version *version;
    uintptr_t start;
    size_t size;
    size_t stack_words; // how many words of the actor's stack it uses, from its frame on
    ValueStack constants;
    uint32_t latest_constants[128]; // their numbers, by hash
    EmbeddedPointer *pointers;
    size_t pointer_count;
    bool assumes_types; // that the epoch lasts
    _Atomic unsigned failures;
    // A draft counts this down at each call and pass of a loop, with no lock.
    int64_t budget;
    Arena arena; // its snapshots and mentions
} NativeCode;

typedef struct {
    uintptr_t address; // zero where the entry is free
    const struct FrameState *frame_state;
} FrameStateEntry;

typedef struct Native {
    CodeSpace space;
    Stubs stubs;
    size_t stubs_size;
    size_t live_size; // of the units that have not been discarded
    Method *methods;
    // By the return address of the call that they describe. Those of discarded units stay until the
    // space is cleared, and are never asked for.
    FrameStateEntry *frame_states;
    size_t frame_state_count;
    size_t frame_state_capacity;
    // Counts discards. Frames that were running before one must go on in the interpreter.
    size_t generation;
    bool is_refused;                   // by the system
    _Atomic size_t cold_cache_reports; // see jit/policy.h
    FILE *perf_map;
} Native;

// Premises that hold for any call of the code.
EntryAssumptions no_assumptions(Value code);
bool is_general(const EntryAssumptions *assumptions);

// Null if there is none. It needs no stopping of the world.
Version *first_version(Value code);
// A version with these assumptions, or with weaker ones if the method has enough versions already.
Version *version_for(Thread *thread, const EntryAssumptions *assumptions);

// Where a caller that has checked the assumptions goes.
uintptr_t version_entry(const Version *version);

// Numbers a value among the unit's constants.
uint32_t add_constant(NativeCode *compiled, Value value);

// Puts a unit in place. False if there is no room, and then the unit has been freed.
bool install_code(Native *native, NativeCode *compiled, Assembler *assembler);
void discard_code(Native *native, Version *version);

const struct FrameState *find_frame_state(const Native *native, uintptr_t return_address);

// Starts afresh if too much of the code space is taken, or is taken by discarded code.
void flush_code_space_if_wasteful(Native *native);

// See NativeHooks and CollectorHooks.
void invalidate_dependent_code(Runtime *runtime, Value subject);
void visit_native_code(Runtime *runtime, Visitor *visitor);

void free_methods(Native *native);

#endif
