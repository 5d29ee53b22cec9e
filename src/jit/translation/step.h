// One instruction as it is being translated, and the ways out of it: with a result, to a slower way
// of doing it, or to the interpreter.
//
// Until a step has its result or makes its call, it changes no slot that is live. So whenever a
// guess turns out wrong, the interpreter can simply do the instruction from its start.
#ifndef BARD_JIT_TRANSLATION_STEP_H
#define BARD_JIT_TRANSLATION_STEP_H

#include "compiler/liveness.h"
#include "jit/analysis/edges.h"
#include "jit/analysis/flow.h"
#include "jit/profiling/feedback.h"

// A method that is being translated: the unit's own, or one that is inlined.
typedef struct Scope {
    const Code *code;
    Value closure; // if that is a constant, and otherwise ABSENT
    const Flow *flow;
    StackSlot base; // of its first register
    // The frame below and its call. A tail call inherits these, so they may be null in any scope.
    struct Scope *parent;
    const Instruction *call;
    const struct Scope *caller; // whose instruction led here
    Edge *pending;              // by rank
    struct LoopVersions *loops;
} Scope;

// The slot after its last register.
static inline StackSlot scope_end(const Scope *scope)
{
    return scope->base + (StackSlot)fixnum_value(scope->code->frame_size);
}

// A call, or an instruction that stands for one.
typedef struct {
    Scope *scope;
    const Instruction *instruction;
    const Site *site; // or null
    StackSlot base;   // where the frame of its call goes
    StackSlot callee;
    StackSlot *operands;
    size_t count;
    const TypeProfile *seen[PROFILED_OPERANDS]; // each may be null
    bool is_tail;
    // What the present way of doing it cannot handle goes to `misses` if the step is open, and
    // otherwise to the interpreter.
    bool has_slow_path;
    bool expects_slow_path;
    Edge *slow_paths;
} Step;

// The same step, about to be tried in another way.
Step fresh_attempt(const Step *step);

static inline const TypeProfile *operand_profile(const Step *step, size_t operand)
{
    return operand < PROFILED_OPERANDS ? step->seen[operand] : NULL;
}

static inline Value constant_operand(const Jit *jit, const Step *step, size_t operand)
{
    return constant_at(jit, step->operands[operand]);
}

static inline Layout operand_layout(const Jit *jit, const Step *step, size_t operand)
{
    return layout_at(jit, step->operands[operand]);
}

static inline Reg operand_register(Jit *jit, const Step *step, size_t operand)
{
    return in_general(jit, step->operands[operand]);
}

// Exits (exits.c)

// A label that leads to the interpreter, at this instruction and with the present state. From a
// safepoint, control may come back to `again`.
BasicBlock *exit_label(Jit *jit, const Scope *scope, const Instruction *instruction,
                       ExitReason reason, BasicBlock *again);
// Ends the path in that way.
void exit_here(Jit *jit, const Scope *scope, const Instruction *instruction, ExitReason reason);
// In a draft, counts a call or a pass of a loop. Clobbers SCRATCH.
void spend_budget(Jit *jit, const Scope *scope, const Instruction *instruction);
// Describes the call that has just been written. Nothing may be in a register.
void record_call(Jit *jit, const Scope *scope, const Instruction *instruction,
                 StackSlot callee_base);

// Where to jump, before the state next changes, if a guess is wrong.
BasicBlock *guard_failure_label(Jit *jit, Step *step);
void fail_guard_if(Jit *jit, Step *step, Condition condition);
// Ends the path as a miss. If it is declined, that is no surprise, and never leads to an exit.
void fail_guard(Jit *jit, Step *step);
void take_slow_path(Jit *jit, Step *step);

// Cases (cases.c)

// Goes through the layouts that a slot is likely to have:
//
//     for (Cases cases = cases_of(...); next_case(jit, &cases);)
//         ... the slot's layout is known here, and the path must end or be suspended ...
//
// Any other is a miss.
typedef struct {
    Step *step;
    StackSlot slot;
    Layout layouts[TYPE_PROFILE_WIDTH];
    size_t count;
    size_t index;
    bool is_object; // whether its tag has been tested
    Edge *remaining;
} Cases;

// With no sightings, it guesses the first of the wanted layouts if that is a fixnum or a pair.
Cases cases_of(Jit *jit, Step *step, StackSlot slot, const TypeProfile *seen, LayoutSet wanted);
bool next_case(Jit *jit, Cases *cases);

static inline Cases operand_cases(Jit *jit, Step *step, size_t operand, LayoutSet wanted)
{
    return cases_of(jit, step, step->operands[operand], operand_profile(step, operand), wanted);
}

// Like split_kinds(), for the layout of an instance.
Edge *split_layout(Jit *jit, StackSlot slot, Layout layout);

// The schema whose instances get this layout, or nothing if it has been redefined since.
Value schema_with_layout(const Jit *jit, Layout layout);

// Results (results.c). Each of these ends the path, and does nothing if there is none.

// Kills the registers of a scope's frame that are not in the set.
void keep_live(Jit *jit, const Scope *scope, LiveSet live);
// The slot's register if nothing will need its value after the step, or NO_REGISTER. It is then the
// caller's to overwrite, once no miss can follow.
Reg reusable_register(Jit *jit, const Step *step, StackSlot slot, Bank bank);
// That register, or else a new one.
Reg register_for_result(Jit *jit, const Step *step, StackSlot slot);

// Yields values from the call or intrinsic instruction of a scope. With no scope, the unit returns.
void yield_facts(Jit *jit, Scope *scope, const Instruction *instruction, const Fact *facts,
                 size_t count);
// The same for what a call has just returned.
void yield_returned(Jit *jit, Scope *scope, const Instruction *instruction);

void finish(Jit *jit, const Step *step, Fact result);
void finish_with_operand(Jit *jit, const Step *step, size_t operand);
// True on the present path, and false on the edge.
void finish_split(Jit *jit, const Step *step, Edge *otherwise);

static inline void finish_test(Jit *jit, const Step *step, Condition condition)
{
    finish_split(jit, step, split(jit, condition));
}

static inline void finish_in(Jit *jit, const Step *step, Kinds kinds, Reg reg)
{
    finish(jit, step, general_fact(jit, of_kinds(kinds), reg));
}

// New objects (objects.c)

// A list of the slots' values, which ends in the last of them if it `is_dotted`.
Fact make_list(Jit *jit, const StackSlot *slots, size_t count, bool is_dotted);
Reg make_array_of(Jit *jit, Layout layout, const StackSlot *slots, size_t count);
// Allocates an object of that many words and writes its header. Words that follow can be written
// through new_word() until the next allocation.
Reg begin_object(Jit *jit, Header header, size_t words, unsigned tag);

static inline Operand new_word(size_t words, size_t index)
{
    return at(ALLOCATION_TOP,
              ((int64_t)index - (int64_t)aligned_words(words)) * (int64_t)sizeof(Value));
}

#endif
