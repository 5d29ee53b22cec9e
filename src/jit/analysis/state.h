// The abstract state: what the compiler knows at one point of the code that it is emitting. For
// each slot of the frames, a Fact says what the value can be and where it is. This is also the
// register allocator.
//
// A bytecode move emits no code. It gives another slot the same fact, and whatever is later learnt
// about one slot holds for both. A value is loaded at its first use and stays in its register. It
// is stored to its slot only when the register is needed or a call comes. A float may be in two
// registers at once: tagged in a general one, and unboxed in a floating-point one.
//
// Invariants between instructions, which is_consistent() checks:
//
//   - Every slot is stored, constant or in a register, so dropping one slot harms no other.
//   - Slots that share a register hold the same value.
//   - A dead slot counts as a constant that is stored.
#ifndef BARD_JIT_ANALYSIS_STATE_H
#define BARD_JIT_ANALYSIS_STATE_H

#include "base/assertions.h"
#include "jit/runtime/frame_state.h"
#include "jit/x64/values.h"

typedef enum {
    GENERAL,
    FLOATING,
    BANK_COUNT,
} Bank;

typedef struct {
    Domain domain;
    Value constant;
    uint32_t identity; // a value number, shared by slots that hold one value; zero for a constant
    int16_t registers[BANK_COUNT];
    bool is_stored; // the slot's word on the actor's stack is up to date
} Fact;

enum {
    SLOT_LIMIT = 384
};

typedef struct State {
    struct State *next_spare;
    StackSlot count;
    bool is_cold; // this path is expected to run seldom, so its code goes out of line
    Fact facts[SLOT_LIMIT];
} State;

// One compilation that is in progress.
typedef struct {
    Thread *thread;
    NativeCode *compiled;
    Arena arena;
    Assembler *out;
    State *state; // of the current path; null where the code is unreachable
    State *spare_states;
    ValueStack all_states;
    BasicBlock *fresh_label;     // the block placed last, if no code falls through into it
    unsigned pinned[BANK_COUNT]; // the registers that the current operation is using, as bits
    uint32_t last_used[BANK_COUNT][MACHINE_REGISTER_COUNT];
    uint32_t clock;       // a counter that supplies both `last_used` times and identities
    StackSlot slot_count; // the most slots that any state has had
    bool is_baseline;
    size_t effort; // how many instructions have been translated, which limits inlining
} Jit;

static inline Fact *fact_at(const Jit *jit, StackSlot slot)
{
    ASSERT(jit->state);
    ASSERT(slot >= 0 && slot < SLOT_LIMIT);
    return &jit->state->facts[slot];
}

static inline bool is_constant(const Fact *fact)
{
    return fact->identity == 0;
}

static inline bool is_same_value(const Fact *a, const Fact *b)
{
    return a->identity == b->identity && (!is_constant(a) || a->constant == b->constant);
}

// The slot's value if it is a constant, and otherwise ABSENT.
static inline Value constant_at(const Jit *jit, StackSlot slot)
{
    return is_constant(fact_at(jit, slot)) ? fact_at(jit, slot)->constant : ABSENT;
}

static inline Kinds kinds_at(const Jit *jit, StackSlot slot)
{
    return fact_at(jit, slot)->domain.kinds;
}

static inline Layout layout_at(const Jit *jit, StackSlot slot)
{
    return sole_layout(fact_at(jit, slot)->domain);
}

static inline Operand slot_place(StackSlot slot)
{
    return at(FRAME, (slot - FRAME_OVERHEAD) * (int64_t)sizeof(Value));
}

// Whether the invariants above hold. For assertions.
bool is_consistent(const State *state);

State *new_state(Jit *jit);
void free_states(Jit *jit);
State *copy_state(Jit *jit, const State *state);
void release_state(Jit *jit, State *state);

Fact constant_fact(Value value);
Fact dead_fact(void);
Fact stored_fact(Jit *jit, Domain domain);
Fact general_fact(Jit *jit, Domain domain, Reg reg);
Fact float_fact(Jit *jit, Reg reg);
// A fact by which another slot can hold this slot's value. It loads the value if that is only
// stored, and pins its registers.
Fact copy_of(Jit *jit, StackSlot slot);

void set_slot(Jit *jit, StackSlot slot, Fact fact);
// Grows or shrinks the state. Any new slots are dead.
void set_slot_count(Jit *jit, StackSlot count);

// These record the outcome of a test, for every slot that holds the same value.
void narrow(State *state, StackSlot slot, Domain domain);
void narrow_to_constant(State *state, StackSlot slot, Value value);
// Records that the slot's value is in this register too.
void note_register(Jit *jit, StackSlot slot, Bank bank, Reg reg);

// The functions below pin the registers that they return, so that later requests do not evict them,
// and unpin() releases them all. A request may emit code that clobbers SCRATCH and the flags, and
// may change the state. So ask for every register before emitting a test.
void unpin(Jit *jit);
Reg claim_register(Jit *jit, Bank bank);
Reg in_general(Jit *jit, StackSlot slot);
// The slot must be known to hold a float, or a fixnum, which is converted.
Reg in_floating(Jit *jit, StackSlot slot);
// An immediate operand if the slot is a small constant, and otherwise a register.
Operand operand_for(Jit *jit, StackSlot slot);

// Loads a constant. For a heap object it adds `distance` to the address, and records a relocation
// for the collector.
void emit_value(Jit *jit, Reg to, Value value, int64_t distance);
// Copies the slot's value, with no write barrier. It may clobber SCRATCH. Boxing a float may
// allocate, so call make_value() first where no allocation may intervene.
void write_slot(Jit *jit, Operand to, StackSlot slot);
// Boxes the slot's value now, if it is a float that exists only unboxed.
void make_value(Jit *jit, StackSlot slot);
// Like write_slot(), but with the write barrier, which clobbers SPARE.
void write_slot_to_heap(Jit *jit, Operand to, StackSlot slot);

void store_slot(Jit *jit, StackSlot slot);
// Stores the slot unless it is a constant, and takes it out of its registers.
void spill_slot(Jit *jit, StackSlot slot);

#endif
