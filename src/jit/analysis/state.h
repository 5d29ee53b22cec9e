// What the compiler knows at one point of the code that it writes: for each slot of the frames,
// what the value can be and where it is.
//
// Moving a value writes no code. It gives another slot the same fact, and whatever is later learnt
// of one is known of both. A value is loaded when it is first used, stays in its register, and is
// stored only if the register is needed or a call comes. A float may be in a register of each bank:
// as a value, and as the processor wants it.
//
// Invariant: each slot is stored, constant, or in a register, so forgetting one harms no other. A
// slot that is dead counts as a constant that is stored.
#ifndef BARD_JIT_ANALYSIS_STATE_H
#define BARD_JIT_ANALYSIS_STATE_H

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
    uint32_t identity; // shared by the slots that hold one value; zero for a constant
    int16_t registers[BANK_COUNT];
    bool is_stored;
} Fact;

enum {
    SLOT_LIMIT = 384
};

typedef struct State {
    struct State *next_spare;
    StackSlot count;
    bool is_cold;
    Fact facts[SLOT_LIMIT];
} State;

// One translation that is under way.
typedef struct {
    Thread *thread;
    NativeCode *compiled;
    Arena arena;
    Assembler *out;
    State *state; // null where control cannot come
    State *spare_states;
    ValueStack all_states;
    BasicBlock *fresh_label;     // the latest to be placed, if nothing runs into it
    unsigned pinned[BANK_COUNT]; // the registers that the present operation is using
    uint32_t last_used[BANK_COUNT][MACHINE_REGISTER_COUNT];
    uint32_t clock; // for the two above, and for identities
    StackSlot slot_count;
    bool is_baseline;
    size_t effort; // instructions translated
} Jit;

static inline Fact *fact_at(const Jit *jit, StackSlot slot)
{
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

// ABSENT if it is not known.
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

State *new_state(Jit *jit);
void free_states(Jit *jit);
State *copy_state(Jit *jit, const State *state);
void release_state(Jit *jit, State *state);

Fact constant_fact(Value value);
Fact dead_fact(void);
Fact stored_fact(Jit *jit, Domain domain);
Fact general_fact(Jit *jit, Domain domain, Reg reg);
Fact float_fact(Jit *jit, Reg reg);
// The slot's value, for another slot to hold.
Fact copy_of(Jit *jit, StackSlot slot);

void set_slot(Jit *jit, StackSlot slot, Fact fact);
// Slots that are added are dead.
void set_slot_count(Jit *jit, StackSlot count);

// The value has been found to be in the domain, or to be the constant.
void narrow(State *state, StackSlot slot, Domain domain);
void narrow_to_constant(State *state, StackSlot slot, Value value);
// It has been put in that register too.
void note_register(Jit *jit, StackSlot slot, Bank bank, Reg reg);

// Registers are pinned as they are asked for, until this is called. Asking may write code that
// clobbers SCRATCH and the flags, and changes the state, so it comes before any test.
void unpin(Jit *jit);
Reg claim_register(Jit *jit, Bank bank);
Reg in_general(Jit *jit, StackSlot slot);
// The slot holds a float, or a fixnum to be converted.
Reg in_floating(Jit *jit, StackSlot slot);
// A literal if it can be one, else a register.
Operand operand_for(Jit *jit, StackSlot slot);

// Loads a constant, or an address so far from it.
void emit_value(Jit *jit, Reg to, Value value, int64_t distance);
// Writes the slot's value with no barrier, by way of SCRATCH if need be. That may allocate unless
// make_value() has come first.
void write_slot(Jit *jit, Operand to, StackSlot slot);
void make_value(Jit *jit, StackSlot slot);
// The same with the barrier, and so it clobbers SPARE.
void write_slot_to_heap(Jit *jit, Operand to, StackSlot slot);

void store_slot(Jit *jit, StackSlot slot);
// Stores the slot unless it is a constant, and takes it out of its registers.
void spill_slot(Jit *jit, StackSlot slot);

#endif
