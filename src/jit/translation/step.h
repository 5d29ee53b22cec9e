// A Step is one call or intrinsic instruction as it is being translated. There are three ways out
// of it: with a result, to a slow path that does it more generally, or to the interpreter.
//
// Invariant: a step changes no live slot until it has its result or makes its call. So whenever a
// guard fails, the interpreter can run the instruction again from its start.
#ifndef BARD_JIT_TRANSLATION_STEP_H
#define BARD_JIT_TRANSLATION_STEP_H

#include "compiler/liveness.h"
#include "jit/analysis/edges.h"
#include "jit/analysis/flow.h"
#include "jit/profiling/feedback.h"

// A method that is being translated: the one being compiled, or one that is inlined into it.
typedef struct Scope {
    const Code *code;
    Value closure; // the running closure if it is a constant, and otherwise ABSENT
    const Flow *flow;
    StackSlot base; // of its first register
    // The scope that this one returns to, and the instruction there that called. An inlined tail
    // call inherits both from its caller, so they may be null in any scope.
    struct Scope *parent;
    const Instruction *call;
    const struct Scope *caller; // the scope that inlined this one, even by a tail call
    Edge *pending;              // the worklist, sorted by rank
    struct LoopVersions *loops;
} Scope;

// The slot after its last register.
static inline StackSlot scope_end(const Scope *scope)
{
    return scope->base + (StackSlot)fixnum_value(scope->code->frame_size);
}

// A call, or an intrinsic instruction that may fall back on a call.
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
    // If this is set, a failed guard adds an edge to `slow_paths`. Otherwise it deoptimizes.
    bool has_slow_path;
    bool expects_slow_path; // feedback says that the slow path is used, so it is not cold
    Edge *slow_paths;
} Step;

// A copy of the step with no slow paths yet, for trying one way of doing it. The copy deoptimizes
// on a failed guard only if its site has feedback and allows speculation.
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

// A block that exits to the interpreter at this instruction, with the current state. After a
// safepoint, native code may continue at `again`, which is null for any other exit.
BasicBlock *exit_label(Jit *jit, const Scope *scope, const Instruction *instruction,
                       ExitReason reason, BasicBlock *again);
// Ends the current path with such an exit.
void exit_here(Jit *jit, const Scope *scope, const Instruction *instruction, ExitReason reason);
// In baseline code, counts a call or an iteration of a loop. Clobbers SCRATCH.
void spend_budget(Jit *jit, const Scope *scope, const Instruction *instruction);
// Records the frame state of the call that has just been emitted. No value may be in a register.
void record_call(Jit *jit, const Scope *scope, const Instruction *instruction,
                 StackSlot callee_base);

// Where a failed guard should jump. Emit the jump before the state next changes.
BasicBlock *guard_failure_label(Jit *jit, Step *step);
void fail_guard_if(Jit *jit, Step *step, Condition condition);
// Ends the current path as a failed guard.
void fail_guard(Jit *jit, Step *step);
// Ends the current path by sending it to the slow path. Unlike a failed guard, this never
// deoptimizes.
void take_slow_path(Jit *jit, Step *step);

// Cases (cases.c)

// A polymorphic type switch, over the layouts that feedback says a slot has had:
//
//     for (Cases cases = cases_of(...); next_case(jit, &cases);)
//         ... the slot's layout is known here, and the path must end or be suspended ...
//
// A value of any other layout fails the guard.
typedef struct {
    Step *step;
    StackSlot slot;
    Layout layouts[TYPE_PROFILE_WIDTH];
    size_t count;
    size_t index;
    bool is_object;  // the value is known to have the tag of an object
    Edge *remaining; // the path on which no case so far has matched
} Cases;

// Only layouts in `wanted` become cases. With no feedback, it tries a fixnum if that is wanted, and
// otherwise a pair.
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

// Results (results.c). The functions that yield or finish all end the current path.

// Marks as dead the bytecode registers of a scope that are not in the set.
void keep_live(Jit *jit, const Scope *scope, LiveSet live);
// The slot's register if nothing needs its value after the step, or else NO_REGISTER. The caller
// may overwrite that register once the step's last guard has passed.
Reg reusable_register(Jit *jit, const Step *step, StackSlot slot, Bank bank);
// The slot's reusable register if it has one, and otherwise a newly claimed one.
Reg register_for_result(Jit *jit, const Step *step, StackSlot slot);

// Delivers values as the results of a scope's call or intrinsic instruction. If `scope` is null,
// the compiled method returns them.
void yield_facts(Jit *jit, Scope *scope, const Instruction *instruction, const Fact *facts,
                 size_t count);
// Like yield_facts(), for the values that a real call has just left in SCRATCH and SPARE.
void yield_returned(Jit *jit, Scope *scope, const Instruction *instruction);

void finish(Jit *jit, const Step *step, Fact result);
void finish_with_operand(Jit *jit, const Step *step, size_t operand);
// Finishes with true on the current path, and with false on the edge.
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
