#include "jit/analysis/paths.h"

#include "base/assertions.h"
#include "compiler/operands.h"

enum {
    // The first versions of a loop assume exactly the types that reached them. Later ones take the
    // union with the earlier versions, and the last assumes nothing about assigned variables.
    EXACT_LOOP_VERSIONS = 2,
    MOST_LOOP_VERSIONS = 4,
    LARGEST_PEELED_LOOP = 160,
    // After this many translated instructions, loops are neither peeled nor specialized.
    GENEROUS_EFFORT = 2500,
};

typedef struct {
    State *state;
    BasicBlock *label;
} LoopVersion;

typedef struct LoopVersions {
    size_t count;
    LoopVersion versions[MOST_LOOP_VERSIONS];
} LoopVersions;

void open_scope(Jit *jit, Scope *scope)
{
    scope->flow = analyse_flow(&jit->arena, scope->code);
    scope->loops = arena_allocate(&jit->arena, scope->flow->loop_count, sizeof(LoopVersions));
}

static bool avoids_duplication(const Jit *jit)
{
    return jit->is_baseline || jit->effort > GENEROUS_EFFORT;
}

static const Loop *loop_at(const Scope *scope, const Instruction *instruction)
{
    return scope->flow->loops[instruction - scope->code->instructions];
}

// Drops the slots that are dead at the instruction.
static void arrive(Jit *jit, const Scope *scope, const Instruction *instruction)
{
    set_slot_count(jit, scope_end(scope));
    keep_live(jit, scope, live_registers(scope->code, instruction));
}

// Puts the current path on the scope's worklist, which is sorted by rank.
static void wait_at(Jit *jit, Scope *scope, const Instruction *instruction, uint32_t rank)
{
    ASSERT(jit->state);
    ASSERT(rank != 0);
    Edge *edge = suspend(jit);
    Edge **link = &scope->pending;
    while (*link && (*link)->rank <= rank)
        link = &(*link)->next;
    edge->instruction = instruction;
    edge->rank = rank;
    edge->next = *link;
    *link = edge;
}

// If the instruction is a jump whose outcome this path knows, its destination, and otherwise null.
// This is jump threading: the path would lose that knowledge if it first merged with others.
static const Instruction *decided_jump(const Jit *jit, const Scope *scope,
                                       const Instruction *instruction)
{
    Opcode opcode = instruction->opcode;
    if (opcode == OP_JUMP)
        return instruction + instruction->offset;
    if (opcode != OP_JUMP_IF && opcode != OP_JUMP_UNLESS && opcode != OP_TEST_NOT)
        return NULL;
    Kinds kinds = kinds_at(jit, scope->base + instruction->a);
    bool may_be_false = (kinds & FALSE_KINDS) != 0;
    if (may_be_false && (kinds & ~(Kinds)FALSE_KINDS) != 0)
        return NULL;
    return instruction + (may_be_false == (opcode == OP_JUMP_UNLESS) ? instruction->offset : 1);
}

void go_to(Jit *jit, Scope *scope, const Instruction *instruction)
{
    if (!jit->state)
        return;
    set_slot_count(jit, scope_end(scope));
    while (!loop_at(scope, instruction) && decided_jump(jit, scope, instruction))
        instruction = decided_jump(jit, scope, instruction);
    arrive(jit, scope, instruction);
    wait_at(jit, scope, instruction, scope->flow->ranks[instruction - scope->code->instructions]);
}

void branch_on(Jit *jit, Scope *scope, StackSlot slot, const Instruction *if_true,
               const Instruction *if_false)
{
    Edge *true_edge = split_kinds(jit, slot, FALSE_KINDS);
    go_to(jit, scope, if_false);
    resume(jit, true_edge);
    go_to(jit, scope, if_true);
}

// Loops

void go_back_to(Jit *jit, Scope *scope, const Instruction *instruction)
{
    const Loop *loop = loop_at(scope, instruction);
    ASSERT(loop);
    const LoopVersions *known = &scope->loops[loop->number];
    arrive(jit, scope, instruction);
    // Jump to the first version of the loop whose assumptions hold. The back edge polls for a
    // safepoint, and returns to the loop's head afterwards.
    for (const LoopVersion *each = known->versions; each < known->versions + known->count; each++) {
        if (!is_case_of(jit, each->state))
            continue;
        spend_budget(jit, scope, instruction);
        move_into_state(jit, each->state);
        emit_compare(jit->out, THREAD_FIELD(poll), literal(0));
        jump_if(jit->out, IF_NOT_EQUAL, each->label);
        jit->state = copy_state(jit, each->state);
        jump(jit->out, exit_label(jit, scope, instruction, AT_SAFEPOINT, each->label));
        end_path(jit);
        return;
    }
    // No version fits. Once the whole body has been translated, the paths that wait here start a
    // new one.
    wait_at(jit, scope, instruction, loop->end_rank);
}

static bool is_shared(const Jit *jit, StackSlot slot)
{
    for (StackSlot other = 0; other < jit->state->count; other++)
        if (other != slot && is_same_value(fact_at(jit, other), fact_at(jit, slot)))
            return true;
    return false;
}

// Prepares a variable that the loop assigns for the loop's head. It stops being a constant or an
// alias of another slot, and is known only to be in `domain`.
static void widen(Jit *jit, StackSlot slot, Domain domain)
{
    const Fact *fact = fact_at(jit, slot);
    Bank bank = domain.kinds == KIND_FLOAT ? FLOATING : GENERAL;
    Fact loose = stored_fact(jit, domain);
    if (!fact->is_stored || is_constant(fact) || fact->registers[bank] != NO_REGISTER) {
        Reg reg = bank == GENERAL ? in_general(jit, slot) : in_floating(jit, slot);
        Reg own = !is_constant(fact) && is_shared(jit, slot) ? claim_register(jit, bank) : reg;
        if (bank == GENERAL)
            emit_copy(jit->out, in(own), in(reg));
        else
            emit_float_copy(jit->out, own, reg);
        loose.registers[bank] = (int16_t)own;
        loose.is_stored = false;
    }
    set_slot(jit, slot, loose);
    unpin(jit);
}

// What a new version of the loop assumes about a variable that the loop assigns.
static Domain domain_for_version(const Jit *jit, const LoopVersions *known, StackSlot slot,
                                 bool is_first_pass)
{
    Domain domain = fact_at(jit, slot)->domain;
    bool is_number = domain.kinds == KIND_FIXNUM || domain.kinds == KIND_FLOAT;
    if (known->count == MOST_LOOP_VERSIONS - 1 || (is_first_pass && !is_number) ||
        avoids_duplication(jit))
        return ANY_VALUE;
    for (size_t index = 0; index < known->count && known->count >= EXACT_LOOP_VERSIONS; index++)
        domain = domain_union(domain, known->versions[index].state->facts[slot].domain);
    return domain;
}

// Places the head of a new version of the loop, and records its state for the back edges.
static void start_version(Jit *jit, Scope *scope, const Instruction *instruction,
                          bool is_first_pass)
{
    const Loop *loop = loop_at(scope, instruction);
    LoopVersions *known = &scope->loops[loop->number];
    ASSERT(known->count < MOST_LOOP_VERSIONS);
    LiveSet live = live_registers(scope->code, instruction);
    // With no peeled iteration, it is unknown which invariants the loop uses. Spilling them all
    // here keeps the loop from storing them on every iteration.
    for (StackSlot slot = 0; slot < jit->state->count && is_first_pass; slot++)
        if (slot < scope->base || !loop->writes[slot - scope->base])
            spill_slot(jit, slot);
    for (StackSlot slot = scope->base; slot < jit->state->count; slot++)
        if (loop->writes[slot - scope->base] && is_live(live, (size_t)(slot - scope->base)))
            widen(jit, slot, domain_for_version(jit, known, slot, is_first_pass));
    BasicBlock *label = new_label(jit->out);
    label->alignment =
        loop->has_inner_loop || jit->state->is_cold || jit->is_baseline ? 1 : LOOP_ALIGNMENT;
    place(jit->out, label);
    place(jit->out, new_label(jit->out));
    known->versions[known->count++] = (LoopVersion){copy_state(jit, jit->state), label};
}

// Starts a version of the loop, unless this is its first iteration and that is to be peeled.
static void enter_loop(Jit *jit, Scope *scope, const Instruction *instruction, bool has_come_back)
{
    const Loop *loop = loop_at(scope, instruction);
    if (!has_come_back)
        scope->loops[loop->number].count = 0;
    if (has_come_back || loop->has_inner_loop || loop->size > LARGEST_PEELED_LOOP ||
        avoids_duplication(jit))
        start_version(jit, scope, instruction, !has_come_back);
}

const Instruction *next_instruction(Jit *jit, Scope *scope)
{
    Edge *edges = scope->pending;
    if (!edges)
        return NULL;
    Edge *last = edges;
    while (last->next && last->next->rank == edges->rank)
        last = last->next;
    scope->pending = last->next;
    last->next = NULL;
    resume(jit, edges);
    ASSERT(is_consistent(jit->state));
    const Loop *loop = loop_at(scope, edges->instruction);
    if (loop)
        enter_loop(jit, scope, edges->instruction, edges->rank == loop->end_rank);
    return edges->instruction;
}
