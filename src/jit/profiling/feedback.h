// What the interpreter has seen of a method that is getting hot.
//
// It looks only for a while: before the method is compiled, and again after native code has met
// something that it did not expect. Feedback only ever grows, and what it cannot describe makes a
// site irregular, so compiling a method again and again must come to an end.
//
// Threads record it without a lock. A lost update costs one more guess, and never a wrong result.
#ifndef BARD_JIT_PROFILING_FEEDBACK_H
#define BARD_JIT_PROFILING_FEEDBACK_H

#include "compiler/code.h"
#include "compiler/operands.h"
#include "vm/stack.h"

enum {
    TYPE_PROFILE_WIDTH = 16,
    PROFILED_OPERANDS = 3,
};

// The layouts that one operand has had, the commoner ones nearer the front.
typedef struct {
    uint8_t count;
    bool has_more;
    uint16_t hits[TYPE_PROFILE_WIDTH];
    Layout layouts[TYPE_PROFILE_WIDTH];
} TypeProfile;

// Bytes, for a call or an intrinsic instruction that has run.
typedef struct {
    Header header;
    Value size;
    uint32_t revision;        // counts the times that it has learnt something
    bool forbids_speculation; // a guess has failed here for some other reason, such as an overflow
    TypeProfile callee;
    TypeProfile operands[PROFILED_OPERANDS];
} Site;

// An array with a word for each of the code's. An instruction's first has its Site, or for a LOOP
// the number of its passes. A call's second has what it called: a function, a primitive, the code
// of a closure, or true if that varies.
typedef struct {
    Header header;
    Value length;
    Value method; // the address of its Method (versions.h), or zero
    Value entry_count;
    Value site_count;
    Value counter_resets; // how often it has got hot and been left to do so again
    Value words[];
} Profile;

static inline Profile *as_profile(Value value)
{
    return object_address(value);
}

// Makes it if need be.
Profile *profile_of(Thread *thread, Code *code);

static inline bool is_call(const Instruction *instruction)
{
    return instruction->opcode >= OP_CALL && instruction->opcode <= OP_TAIL_CALL_GLOBAL;
}

// A call, or an instruction that stands for one.
static inline bool is_step(const Instruction *instruction)
{
    return is_call(instruction) || instruction->opcode == OP_CALL_WITH_KEY ||
           describe(instruction)->intrinsic != INTRINSIC_NONE;
}

// Null, and nothing, if the instruction has not been seen to run.
Site *site_of(const Code *code, const Instruction *instruction);
Value target_seen(const Code *code, const Instruction *instruction);

// How often the code has been seen to start, or one of its LOOP instructions to run.
size_t runs_seen(const Code *code, const Instruction *loop);

void count_pass(Thread *thread, Code *code, const Instruction *loop);

// Has the interpreter collect feedback until this frame returns, or for a few thousand
// instructions.
void start_observing(Actor *actor, const Value *frame);

// Notes an instruction that is about to run in this frame.
void observe(Thread *thread, const Value *frame, const Instruction *instruction);

// The same where native code has just given up, having been compiled from that revision of the
// site.
void observe_failure(Thread *thread, const Value *frame, const Instruction *instruction,
                     uint32_t revision);

#endif
