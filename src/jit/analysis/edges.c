#include "jit/analysis/edges.h"

#include "base/assertions.h"
#include "data/numbers/flonum.h"

static Edge *make_edge(Jit *jit, State *state, BasicBlock *block, bool is_label)
{
    Edge *edge = arena_allocate(&jit->arena, 1, sizeof(Edge));
    *edge = (Edge){.state = state, .block = block, .is_label = is_label};
    return edge;
}

Edge *fork_edge(Jit *jit)
{
    return make_edge(jit, copy_state(jit, jit->state), new_label(jit->out), true);
}

Edge *suspend(Jit *jit)
{
    if (!jit->state)
        return NULL;
    BasicBlock *block = jit->out->current;
    // A block that has no code yet is taken out again, so that it can be placed where the path
    // resumes.
    bool is_label = block == jit->fresh_label && block->size == 0;
    if (is_label)
        unplace(block);
    Edge *edge = make_edge(jit, jit->state, block, is_label);
    jit->state = NULL;
    jit->fresh_label = NULL;
    return edge;
}

void suspend_onto(Jit *jit, Edge **list)
{
    while (*list)
        list = &(*list)->next;
    *list = suspend(jit);
}

void end_path(Jit *jit)
{
    release_state(jit, jit->state);
    jit->state = NULL;
}

// Moving into a state

static void move_register(Jit *jit, Bank bank, Reg to, Reg from)
{
    if (bank == GENERAL)
        emit_copy(jit->out, in(to), in(from));
    else
        emit_float_copy(jit->out, to, from);
}

// A parallel move between the registers of one bank.
static void shuffle(Jit *jit, const State *wanted, Bank bank)
{
    Reg sources[MACHINE_REGISTER_COUNT] = {0};
    unsigned pending = 0;
    for (StackSlot slot = 0; slot < wanted->count; slot++) {
        Reg to = wanted->facts[slot].registers[bank];
        Reg from = fact_at(jit, slot)->registers[bank];
        if (to != NO_REGISTER && from != NO_REGISTER && to != from) {
            sources[to] = from;
            pending |= 1U << to;
        }
    }
    while (pending != 0) {
        // A move is ready if no pending move still reads its destination.
        unsigned ready = pending;
        for (unsigned each = pending; each != 0; each &= each - 1)
            ready &= ~(1U << sources[__builtin_ctz(each)]);
        Reg to = __builtin_ctz(ready != 0 ? ready : pending);
        if (ready == 0) {
            // Only cycles are left. Saving one destination in the scratch register breaks its
            // cycle.
            Reg spare = bank == GENERAL ? SCRATCH : FLOAT_SCRATCH;
            move_register(jit, bank, spare, to);
            for (Reg reg = 0; reg < MACHINE_REGISTER_COUNT; reg++)
                sources[reg] = sources[reg] == to ? spare : sources[reg];
        }
        move_register(jit, bank, to, sources[to]);
        pending &= ~(1U << to);
    }
}

// Loads the wanted registers of a bank that shuffle() could not: from constants, from the stack, or
// from the other bank.
static void fill(Jit *jit, const State *wanted, Bank bank)
{
    unsigned filled = 0;
    for (StackSlot slot = 0; slot < wanted->count; slot++) {
        const Fact *fact = fact_at(jit, slot);
        Reg to = wanted->facts[slot].registers[bank];
        if (to == NO_REGISTER || fact->registers[bank] != NO_REGISTER || (filled >> to & 1))
            continue;
        filled |= 1U << to;
        if (bank == GENERAL) {
            write_slot(jit, in(to), slot);
        } else if (is_constant(fact)) {
            emit_float_constant(jit->out, to, flonum_value(fact->constant));
        } else {
            write_slot(jit, in(SPARE), slot);
            emit_unbox(jit->out, to, SPARE, NULL);
        }
    }
}

void move_into_state(Jit *jit, const State *wanted)
{
    ASSERT(wanted->count <= jit->state->count);
    // Stores and boxing come first, while every register still holds its value.
    for (StackSlot slot = 0; slot < wanted->count; slot++) {
        if (wanted->facts[slot].is_stored)
            store_slot(jit, slot);
        else if (wanted->facts[slot].registers[GENERAL] != NO_REGISTER)
            make_value(jit, slot);
    }
    // Floating-point registers come before general ones, since they may be unboxed from those.
    shuffle(jit, wanted, FLOATING);
    fill(jit, wanted, FLOATING);
    shuffle(jit, wanted, GENERAL);
    fill(jit, wanted, GENERAL);
    end_path(jit);
}

bool is_case_of(const Jit *jit, const State *general)
{
    for (StackSlot slot = 0; slot < general->count; slot++) {
        const Fact *wanted = &general->facts[slot];
        if (is_constant(wanted) ? !is_same_value(wanted, fact_at(jit, slot))
                                : !domain_holds(wanted->domain, fact_at(jit, slot)->domain))
            return false;
        // Slots that `general` takes to hold one value must hold one value here too.
        for (StackSlot other = 0; other < slot && !is_constant(wanted); other++)
            if (is_same_value(wanted, &general->facts[other]) &&
                !is_same_value(fact_at(jit, slot), fact_at(jit, other)))
                return false;
    }
    return true;
}

// Merging

typedef struct {
    const Edge *edges;
    State *state;
    unsigned taken[BANK_COUNT];
    StackSlot aliases[SLOT_LIMIT]; // for each slot, the first that has the same value on every edge
} Merge;

// Cold edges do not influence where values are kept, unless all the edges are cold.
static bool influences_merge(const Merge *merging, const Edge *edge)
{
    return merging->state->is_cold || !edge->state->is_cold;
}

static StackSlot find_alias(const Merge *merging, StackSlot slot)
{
    for (StackSlot other = 0; other < slot; other++) {
        const Edge *edge = merging->edges;
        while (edge && is_same_value(&edge->state->facts[slot], &edge->state->facts[other]))
            edge = edge->next;
        if (!edge)
            return other;
    }
    return slot;
}

// Works out the merged slot's domain and identity, and whether it is stored. It stays a constant
// only if it is the same constant on every edge.
static void merge_knowledge(Jit *jit, Merge *merging, StackSlot slot)
{
    Fact *merged = &merging->state->facts[slot];
    bool is_fixed = is_constant(merged);
    bool is_stored = true;
    for (const Edge *edge = merging->edges; edge; edge = edge->next) {
        const Fact *fact = &edge->state->facts[slot];
        is_fixed = is_fixed && is_same_value(fact, merged);
        is_stored = is_stored && (fact->is_stored || !influences_merge(merging, edge));
        merged->domain = domain_union(merged->domain, fact->domain);
    }
    merged->is_stored = is_stored;
    merged->registers[GENERAL] = merged->registers[FLOATING] = NO_REGISTER;
    merging->aliases[slot] = is_fixed ? slot : find_alias(merging, slot);
    if (!is_fixed)
        merged->identity = merging->aliases[slot] == slot
                               ? ++jit->clock
                               : merging->state->facts[merging->aliases[slot]].identity;
}

// The bank that a merged value should be in, or BANK_COUNT if it needs no register.
static Bank bank_for(const Merge *merging, StackSlot slot)
{
    const Fact *merged = &merging->state->facts[slot];
    bool is_always_loaded = true;
    bool is_unboxed = false;
    for (const Edge *edge = merging->edges; edge; edge = edge->next) {
        const Fact *fact = &edge->state->facts[slot];
        if (!influences_merge(merging, edge))
            continue;
        is_unboxed = is_unboxed || fact->registers[FLOATING] != NO_REGISTER;
        is_always_loaded = is_always_loaded && (fact->registers[GENERAL] != NO_REGISTER ||
                                                fact->registers[FLOATING] != NO_REGISTER);
    }
    if (is_constant(merged) || (merged->is_stored && !is_always_loaded))
        return BANK_COUNT;
    return is_unboxed && merged->domain.kinds == KIND_FLOAT ? FLOATING : GENERAL;
}

// A free register that some edge already has the value in. Failing that, any free register if
// `takes_any`, and otherwise NO_REGISTER.
static Reg register_for(const Merge *merging, StackSlot slot, Bank bank, bool takes_any)
{
    for (const Edge *edge = merging->edges; edge; edge = edge->next) {
        Reg reg = edge->state->facts[slot].registers[bank];
        if (reg != NO_REGISTER && influences_merge(merging, edge) &&
            !(merging->taken[bank] >> reg & 1))
            return reg;
    }
    unsigned unused =
        (bank == GENERAL ? FREE_GENERAL_REGISTERS : FREE_FLOAT_REGISTERS) & ~merging->taken[bank];
    return takes_any && unused != 0 ? __builtin_ctz(unused) : NO_REGISTER;
}

static bool has_register(const Fact *fact)
{
    return fact->registers[GENERAL] != NO_REGISTER || fact->registers[FLOATING] != NO_REGISTER;
}

static void assign_registers(Merge *merging, bool takes_any)
{
    Fact *facts = merging->state->facts;
    for (StackSlot slot = 0; slot < merging->state->count; slot++) {
        Fact *shared = &facts[merging->aliases[slot]];
        Bank bank = has_register(shared) ? BANK_COUNT : bank_for(merging, slot);
        Reg reg = bank == BANK_COUNT ? NO_REGISTER : register_for(merging, slot, bank, takes_any);
        if (reg != NO_REGISTER) {
            shared->registers[bank] = (int16_t)reg;
            merging->taken[bank] |= 1U << reg;
        }
    }
}

static State *merge(Jit *jit, Edge *edges)
{
    Merge merging = {.edges = edges, .state = copy_state(jit, edges->state)};
    State *state = merging.state;
    for (const Edge *edge = edges; edge; edge = edge->next) {
        state->is_cold = state->is_cold && edge->state->is_cold;
        state->count = edge->state->count < state->count ? edge->state->count : state->count;
    }
    for (StackSlot slot = 0; slot < state->count; slot++)
        merge_knowledge(jit, &merging, slot);
    // First let values stay in the registers that they are in, and then hand out the rest.
    assign_registers(&merging, false);
    assign_registers(&merging, true);
    // Aliases share their registers, and a value that got no register must be stored.
    for (StackSlot slot = 0; slot < state->count; slot++) {
        Fact *fact = &state->facts[slot];
        memmove(fact->registers, state->facts[merging.aliases[slot]].registers,
                sizeof fact->registers);
        fact->is_stored = fact->is_stored || (!is_constant(fact) && !has_register(fact));
    }
    ASSERT(is_consistent(state));
    return state;
}

// Resuming

// Continues at the end of the hot or the cold section, with a jump if the edge's code ends
// elsewhere.
static void resume_one(Jit *jit, const Edge *edge)
{
    Assembler *out = jit->out;
    bool is_cold = edge->state->is_cold;
    jit->state = edge->state;
    if (edge->is_label) {
        place_last(out, edge->block, is_cold);
        jit->fresh_label = edge->block;
    } else if (edge->block != out->current || edge->block->next != out->hot_end) {
        BasicBlock *label = new_label(out);
        place_after(out, edge->block, new_label(out));
        jump(out, label);
        place_last(out, label, is_cold);
        jit->fresh_label = label;
    }
}

void resume(Jit *jit, Edge *edges)
{
    ASSERT(!jit->state);
    unpin(jit);
    jit->state = NULL;
    jit->fresh_label = NULL;
    if (!edges || !edges->next) {
        if (edges)
            resume_one(jit, edges);
        return;
    }
    State *merged = merge(jit, edges);
    BasicBlock *label = new_label(jit->out);
    // Append to each edge its moves into the merged state, and a jump to the common code.
    for (const Edge *edge = edges; edge; edge = edge->next) {
        jit->state = edge->state;
        if (edge->is_label)
            place_last(jit->out, edge->block, true);
        else
            place_after(jit->out, edge->block, new_label(jit->out));
        move_into_state(jit, merged);
        jump(jit->out, label);
    }
    resume_one(jit, &(Edge){.state = merged, .block = label, .is_label = true});
}

// Splitting

Edge *split(Jit *jit, Condition condition)
{
    if (condition >= IF_NEVER)
        return condition == IF_NEVER ? suspend(jit) : NULL;
    Edge *otherwise = fork_edge(jit);
    jump_if(jit->out, opposite(condition), otherwise->block);
    return otherwise;
}

static Condition test_kinds(Jit *jit, StackSlot slot, Kinds kinds)
{
    Kinds possible = kinds_at(jit, slot);
    Value value = 0;
    if ((possible & kinds) == 0 || (possible & ~kinds) == 0)
        return possible & kinds ? IF_ALWAYS : IF_NEVER;
    Reg reg = in_general(jit, slot);
    // If either outcome leaves only one possible value, a comparison with that value is the
    // cheapest test.
    bool is_one = find_sole_value(of_kinds(possible & kinds), &value);
    if (is_one || find_sole_value(of_kinds(possible & ~kinds), &value)) {
        emit_compare(jit->out, in(reg), literal(value));
        return is_one ? IF_EQUAL : IF_NOT_EQUAL;
    }
    return emit_has_kinds(jit->out, reg, kinds);
}

Edge *split_kinds(Jit *jit, StackSlot slot, Kinds kinds)
{
    Edge *otherwise = split(jit, test_kinds(jit, slot, kinds));
    if (otherwise)
        narrow(otherwise->state, slot, of_kinds(EVERY_KIND & ~kinds));
    if (jit->state)
        narrow(jit->state, slot, of_kinds(kinds));
    return otherwise;
}
