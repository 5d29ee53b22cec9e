#include "jit/analysis/state.h"

#include "base/assertions.h"
#include "data/numbers/flonum.h"

// A state is large and most of its slots go unused, so they do not come from the arena, which would
// zero them.
State *new_state(Jit *jit)
{
    State *state = malloc(sizeof(State));
    if (!state)
        out_of_memory();
    value_stack_push(&jit->all_states, (Value)state);
    state->count = 0;
    state->is_cold = false;
    return state;
}

void free_states(Jit *jit)
{
    while (jit->all_states.count > 0)
        free((State *)value_stack_pop(&jit->all_states));
    value_stack_free(&jit->all_states);
}

State *copy_state(Jit *jit, const State *state)
{
    State *copy = jit->spare_states;
    if (copy)
        jit->spare_states = copy->next_spare;
    else
        copy = new_state(jit);
    return memcpy(copy, state, offsetof(State, facts) + (size_t)state->count * sizeof(Fact));
}

void release_state(Jit *jit, State *state)
{
    state->next_spare = jit->spare_states;
    jit->spare_states = state;
}

bool is_consistent(const State *state)
{
    const Fact *owners[BANK_COUNT][MACHINE_REGISTER_COUNT] = {{NULL}};
    for (const Fact *fact = state->facts; fact < state->facts + state->count; fact++) {
        bool is_available = fact->is_stored || is_constant(fact);
        for (Bank bank = GENERAL; bank < BANK_COUNT; bank++) {
            Reg reg = fact->registers[bank];
            if (reg == NO_REGISTER)
                continue;
            if (owners[bank][reg] && !is_same_value(owners[bank][reg], fact))
                return false;
            owners[bank][reg] = fact;
            is_available = true;
        }
        if (!is_available)
            return false;
    }
    return true;
}

// Facts

Fact constant_fact(Value value)
{
    return (Fact){of_value(value), value, 0, {NO_REGISTER, NO_REGISTER}, false};
}

Fact dead_fact(void)
{
    return (Fact){of_kinds(KIND_NOTHING), NOTHING, 0, {NO_REGISTER, NO_REGISTER}, true};
}

Fact stored_fact(Jit *jit, Domain domain)
{
    return (Fact){domain, 0, ++jit->clock, {NO_REGISTER, NO_REGISTER}, true};
}

Fact general_fact(Jit *jit, Domain domain, Reg reg)
{
    ASSERT(reg >= 0 && reg < MACHINE_REGISTER_COUNT);
    return (Fact){domain, 0, ++jit->clock, {(int16_t)reg, NO_REGISTER}, false};
}

Fact float_fact(Jit *jit, Reg reg)
{
    ASSERT(reg >= 0 && reg < MACHINE_REGISTER_COUNT);
    return (Fact){of_kinds(KIND_FLOAT), 0, ++jit->clock, {NO_REGISTER, (int16_t)reg}, false};
}

static Reg pin(Jit *jit, Bank bank, Reg reg)
{
    if (reg != NO_REGISTER) {
        jit->pinned[bank] |= 1U << reg;
        jit->last_used[bank][reg] = ++jit->clock;
    }
    return reg;
}

Fact copy_of(Jit *jit, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    if (!is_constant(fact) && pin(jit, FLOATING, fact->registers[FLOATING]) == NO_REGISTER)
        in_general(jit, slot);
    pin(jit, GENERAL, fact->registers[GENERAL]);
    Fact copy = *fact;
    copy.is_stored = false;
    return copy;
}

void set_slot_count(Jit *jit, StackSlot count)
{
    ASSERT(count >= 0 && count <= SLOT_LIMIT);
    for (StackSlot slot = jit->state->count; slot < count; slot++)
        *fact_at(jit, slot) = dead_fact();
    jit->state->count = count;
    jit->slot_count = count > jit->slot_count ? count : jit->slot_count;
}

void set_slot(Jit *jit, StackSlot slot, Fact fact)
{
    if (slot >= jit->state->count)
        set_slot_count(jit, slot + 1);
    *fact_at(jit, slot) = fact;
}

void narrow_to_constant(State *state, StackSlot slot, Value value)
{
    uint32_t identity = state->facts[slot].identity;
    for (Fact *fact = state->facts; fact < state->facts + state->count && identity != 0; fact++) {
        if (fact->identity != identity)
            continue;
        bool is_stored = fact->is_stored;
        *fact = constant_fact(value);
        fact->is_stored = is_stored;
    }
}

void narrow(State *state, StackSlot slot, Domain domain)
{
    uint32_t identity = state->facts[slot].identity;
    domain = domain_intersection(state->facts[slot].domain, domain);
    for (Fact *fact = state->facts; fact < state->facts + state->count && identity != 0; fact++)
        if (fact->identity == identity)
            fact->domain = domain;
    Value value = 0;
    if (find_sole_value(domain, &value))
        narrow_to_constant(state, slot, value);
}

void note_register(Jit *jit, StackSlot slot, Bank bank, Reg reg)
{
    uint32_t identity = fact_at(jit, slot)->identity;
    for (StackSlot each = 0; each < jit->state->count && identity != 0; each++)
        if (fact_at(jit, each)->identity == identity)
            fact_at(jit, each)->registers[bank] = (int16_t)reg;
}

// Writing values

void emit_value(Jit *jit, Reg to, Value value, int64_t distance)
{
    if (is_pointer(value)) {
        emit_wide_number(jit->out, to, value + (Value)distance);
        add_relocation(jit->out, RELOCATION_CONSTANT, add_constant(jit->compiled, value));
    } else {
        emit_number(jit->out, to, value);
    }
}

static bool is_literal(const Fact *fact)
{
    return is_constant(fact) && !is_pointer(fact->constant) && fits_operand(fact->constant);
}

void write_slot(Jit *jit, Operand to, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    if (is_literal(fact) || fact->registers[GENERAL] != NO_REGISTER) {
        emit_copy(jit->out, to,
                  is_literal(fact) ? literal(fact->constant) : in(fact->registers[GENERAL]));
        return;
    }
    ASSERT(is_constant(fact) || fact->is_stored || fact->registers[FLOATING] != NO_REGISTER);
    Reg carrier = to.kind == OPERAND_REGISTER ? to.base : SCRATCH;
    if (is_constant(fact))
        emit_value(jit, carrier, fact->constant, 0);
    else if (fact->is_stored)
        emit_copy(jit->out, in(carrier), slot_place(slot));
    else
        emit_box(jit->out, carrier, fact->registers[FLOATING]);
    emit_copy(jit->out, to, in(carrier));
}

static bool is_unboxed(const Fact *fact)
{
    return !is_constant(fact) && !fact->is_stored && fact->registers[GENERAL] == NO_REGISTER;
}

void make_value(Jit *jit, StackSlot slot)
{
    if (is_unboxed(fact_at(jit, slot)))
        store_slot(jit, slot);
}

void write_slot_to_heap(Jit *jit, Operand to, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    if (is_unboxed(fact)) {
        emit_store_float(jit->out, to, fact->registers[FLOATING]);
    } else if (is_constant(fact) || !(fact->domain.kinds & POINTER_KINDS)) {
        // Constants are old and immediates are not pointers, so neither needs the barrier.
        write_slot(jit, to, slot);
    } else if (fact->registers[GENERAL] != NO_REGISTER) {
        emit_store(jit->out, to, fact->registers[GENERAL]);
    } else {
        write_slot(jit, in(SPARE), slot);
        emit_store(jit->out, to, SPARE);
    }
}

void store_slot(Jit *jit, StackSlot slot)
{
    if (!fact_at(jit, slot)->is_stored)
        write_slot(jit, slot_place(slot), slot);
    fact_at(jit, slot)->is_stored = true;
}

void spill_slot(Jit *jit, StackSlot slot)
{
    Fact *fact = fact_at(jit, slot);
    if (!is_constant(fact))
        store_slot(jit, slot);
    fact->registers[GENERAL] = fact->registers[FLOATING] = NO_REGISTER;
}

// Registers

void unpin(Jit *jit)
{
    jit->pinned[GENERAL] = jit->pinned[FLOATING] = 0;
}

static void evict(Jit *jit, Bank bank, Reg reg)
{
    for (StackSlot slot = 0; slot < jit->state->count; slot++) {
        Fact *fact = fact_at(jit, slot);
        if (fact->registers[bank] != reg)
            continue;
        // A float that has been boxed is stored even if it is also unboxed in a register. Otherwise
        // write_slot() would have to box it again, where it must not allocate.
        if (bank == GENERAL || fact->registers[GENERAL] == NO_REGISTER)
            store_slot(jit, slot);
        fact->registers[bank] = NO_REGISTER;
    }
}

// Returns a free register, or else evicts the least recently used one.
Reg claim_register(Jit *jit, Bank bank)
{
    unsigned allowed =
        (bank == GENERAL ? FREE_GENERAL_REGISTERS : FREE_FLOAT_REGISTERS) & ~jit->pinned[bank];
    ASSERT(allowed != 0);
    unsigned unused = allowed;
    for (StackSlot slot = 0; slot < jit->state->count; slot++)
        if (fact_at(jit, slot)->registers[bank] != NO_REGISTER)
            unused &= ~(1U << fact_at(jit, slot)->registers[bank]);
    if (unused != 0)
        return pin(jit, bank, __builtin_ctz(unused));
    Reg oldest = __builtin_ctz(allowed);
    for (Reg reg = oldest; reg < MACHINE_REGISTER_COUNT; reg++)
        if ((allowed >> reg & 1) && jit->last_used[bank][reg] < jit->last_used[bank][oldest])
            oldest = reg;
    evict(jit, bank, oldest);
    return pin(jit, bank, oldest);
}

Reg in_general(Jit *jit, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    if (fact->registers[GENERAL] != NO_REGISTER)
        return pin(jit, GENERAL, fact->registers[GENERAL]);
    Reg reg = claim_register(jit, GENERAL);
    write_slot(jit, in(reg), slot);
    note_register(jit, slot, GENERAL, reg);
    return reg;
}

Reg in_floating(Jit *jit, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    if (fact->registers[FLOATING] != NO_REGISTER)
        return pin(jit, FLOATING, fact->registers[FLOATING]);
    Reg reg = claim_register(jit, FLOATING);
    if (is_constant(fact)) {
        emit_float_constant(jit->out, reg,
                            is_fixnum(fact->constant) ? (double)fixnum_value(fact->constant)
                                                      : flonum_value(fact->constant));
    } else if (fact->domain.kinds == KIND_FIXNUM) {
        write_slot(jit, in(SCRATCH), slot);
        emit_shift(jit->out, SHIFT_RIGHT_SIGNED, SCRATCH, 2);
        emit_float_from_integer(jit->out, reg, SCRATCH);
    } else {
        Reg value = fact->registers[GENERAL] == NO_REGISTER ? SPARE : fact->registers[GENERAL];
        write_slot(jit, in(value), slot);
        emit_unbox(jit->out, reg, value, NULL);
        note_register(jit, slot, FLOATING, reg);
    }
    return reg;
}

Operand operand_for(Jit *jit, StackSlot slot)
{
    const Fact *fact = fact_at(jit, slot);
    return is_literal(fact) ? literal(fact->constant) : in(in_general(jit, slot));
}
