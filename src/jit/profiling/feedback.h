// Type feedback: what the interpreter has seen at each call and intrinsic instruction of hot code.
//
// The interpreter collects feedback only for short periods: before a method is compiled, and again
// after a guard has failed. Feedback only grows, and a guard failure that it cannot explain forbids
// speculation at that instruction. A method therefore cannot be deoptimized for ever.
//
// Threads record feedback without a lock. A lost update costs one more guard failure, and never a
// wrong result.
#ifndef BARD_JIT_PROFILING_FEEDBACK_H
#define BARD_JIT_PROFILING_FEEDBACK_H

#include "compiler/code.h"
#include "compiler/operands.h"
#include "vm/stack.h"

enum {
    TYPE_PROFILE_WIDTH = 16,
    PROFILED_OPERANDS = 3,
};

// The layouts that one operand has had, roughly in order of frequency.
typedef struct {
    uint8_t count;
    bool has_more; // it has had more layouts than fit here
    uint16_t hits[TYPE_PROFILE_WIDTH];
    Layout layouts[TYPE_PROFILE_WIDTH];
} TypeProfile;

// The feedback of one call or intrinsic instruction. To the collector it is an object of raw bytes.
typedef struct {
    Header header;
    Value size;
    uint32_t revision;        // goes up whenever the site records something new
    bool forbids_speculation; // a guard failed for a reason other than a type, such as overflow
    TypeProfile callee;
    TypeProfile operands[PROFILED_OPERANDS];
} Site;

// The feedback of one code object. To the collector it is an array.
//
// `words` parallels the code's instructions. At the first word of an instruction is its Site or,
// for a LOOP, its count of iterations. At the second word of a call is what it called: a function,
// a primitive, the code of a closure, or true if the target varies.
typedef struct {
    Header header;
    Value length;
    Value method; // the address of its Method (code/versions.h), or zero
    Value entry_count;
    Value site_count;
    Value counter_resets; // how often the policy has reset the code's hotness
    Value words[];
} Profile;

static inline Profile *as_profile(Value value)
{
    return object_address(value);
}

// The code's profile, which is created on first use.
Profile *profile_of(Thread *thread, Code *code);

static inline bool is_call(const Instruction *instruction)
{
    return instruction->opcode >= OP_CALL && instruction->opcode <= OP_TAIL_CALL_GLOBAL;
}

// Whether the instruction is a call, or an intrinsic that may fall back on a call.
static inline bool is_step(const Instruction *instruction)
{
    return is_call(instruction) || instruction->opcode == OP_CALL_WITH_KEY ||
           describe(instruction)->intrinsic != INTRINSIC_NONE;
}

// These return null and NOTHING, respectively, if the instruction has not been seen to run.
Site *site_of(const Code *code, const Instruction *instruction);
Value target_seen(const Code *code, const Instruction *instruction);

// How often the code has been seen to start or, if `loop` is not null, to run that LOOP
// instruction.
size_t runs_seen(const Code *code, const Instruction *loop);

void count_pass(Thread *thread, Code *code, const Instruction *loop);

// Has the interpreter collect feedback until this frame returns, or for a few thousand
// instructions.
void start_observing(Actor *actor, const Value *frame);

// Notes an instruction that is about to run in this frame.
void observe(Thread *thread, const Value *frame, const Instruction *instruction);

// Like observe(), for an instruction whose guard has just failed. The native code was compiled from
// the given revision of the site. If the site has learnt nothing since, compiling again would fail
// in the same way, so speculation there is forbidden.
void observe_failure(Thread *thread, const Value *frame, const Instruction *instruction,
                     uint32_t revision);

#endif
