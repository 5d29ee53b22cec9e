// Delivering a step's values to the instruction that uses them, past any inlined frames that would
// only return them.
#include "base/assertions.h"
#include "compiler/operands.h"
#include "jit/analysis/paths.h"

void keep_live(Jit *jit, const Scope *scope, LiveSet live)
{
    StackSlot end = scope_end(scope);
    for (StackSlot slot = scope->base; slot < end && slot < jit->state->count; slot++)
        if (!is_live(live, (size_t)(slot - scope->base)))
            *fact_at(jit, slot) = dead_fact();
}

// Whether the slot is still needed after the step.
static bool outlives(const Step *step, StackSlot slot)
{
    const Scope *scope = step->scope;
    int index = slot - scope->base;
    int end = is_call(step->instruction) ? step->instruction->a
                                         : (int)fixnum_value(scope->code->frame_size);
    return index < 0 ||
           (index < end && is_live(live_after(scope->code, step->instruction), (size_t)index));
}

Reg reusable_register(Jit *jit, const Step *step, StackSlot slot, Bank bank)
{
    Reg reg = fact_at(jit, slot)->registers[bank];
    for (StackSlot each = 0; each < jit->state->count && reg != NO_REGISTER; each++)
        if (fact_at(jit, each)->registers[bank] == reg && outlives(step, each))
            return NO_REGISTER;
    return reg;
}

Reg register_for_result(Jit *jit, const Step *step, StackSlot slot)
{
    Reg reg = reusable_register(jit, step, slot, GENERAL);
    return reg == NO_REGISTER ? claim_register(jit, GENERAL) : reg;
}

// Where a step's values go. If `scope` is null, the compiled method returns them.
typedef struct {
    Scope *scope;
    const Instruction *instruction; // the call or intrinsic whose results they are
    const Instruction *next;
    bool is_test; // that instruction branches on its result
} Destination;

static Destination destination_of(Scope *scope, const Instruction *instruction)
{
    for (; scope; instruction = scope->call, scope = scope->parent) {
        Operands operands = operands_of(instruction);
        const Instruction *next = instruction + operands.length;
        if (operands.jumps || (next->opcode != OP_TAIL_RETURN && next->opcode != OP_PASS_RETURN))
            return (Destination){scope, instruction, next, operands.jumps};
    }
    return (Destination){0};
}

// Whether the destination receives multiple values.
static bool takes_all(Destination destination)
{
    Opcode next = destination.is_test ? OP_MOVE : destination.next->opcode;
    return (next == OP_RECEIVE || next == OP_RECEIVE_LIST) &&
           (destination.next->flags & FLAG_AFTER_CALL);
}

// Drops the frames above the destination's, and the dead slots of its own. The results survive only
// in pinned registers. Returns the first spare slot.
static StackSlot return_to(Jit *jit, Destination destination)
{
    const Scope *scope = destination.scope;
    StackSlot end = scope_end(scope);
    if (is_call(destination.instruction) &&
        jit->state->count > scope->base + destination.instruction->a)
        set_slot_count(jit, scope->base + destination.instruction->a);
    set_slot_count(jit, end);
    keep_live(jit, scope, live_after(scope->code, destination.instruction));
    return end;
}

static void yield_one(Jit *jit, Destination destination, Fact fact)
{
    Scope *scope = destination.scope;
    StackSlot spare = return_to(jit, destination);
    if (!destination.is_test) {
        set_slot(jit, scope->base + destination.instruction->a, fact);
        go_to(jit, scope, destination.next);
        return;
    }
    set_slot(jit, spare, fact);
    branch_on(jit, scope, spare, destination.next,
              destination.instruction + destination.instruction->offset);
}

// Makes a list of the values, using the slots from `start` on as temporaries.
static Fact list_of(Jit *jit, StackSlot start, const Fact *facts, size_t count)
{
    ASSERT(count <= ARGUMENT_REGISTER_COUNT);
    StackSlot slots[ARGUMENT_REGISTER_COUNT];
    for (size_t index = 0; index < count; index++) {
        slots[index] = start + (StackSlot)index;
        set_slot(jit, slots[index], facts[index]);
    }
    return make_list(jit, slots, count, false);
}

static void return_to_caller(Jit *jit, const Fact *facts, size_t count)
{
    set_slot_count(jit, FRAME_OVERHEAD);
    if (count == 1) {
        set_slot(jit, FRAME_OVERHEAD, facts[0]);
        write_slot(jit, in(SCRATCH), FRAME_OVERHEAD);
        emit_clear(jit->out, SPARE);
    } else {
        set_slot(jit, 0, list_of(jit, FRAME_OVERHEAD, facts, count));
        write_slot(jit, in(SPARE), 0);
        emit_copy(jit->out, in(SCRATCH), count == 0 ? in(SPARE) : first_of(SPARE));
    }
    emit_return(jit->out);
    end_path(jit);
}

void yield_facts(Jit *jit, Scope *scope, const Instruction *instruction, const Fact *facts,
                 size_t count)
{
    if (!jit->state)
        return;
    Destination destination = destination_of(scope, instruction);
    if (!destination.scope) {
        return_to_caller(jit, facts, count);
        return;
    }
    if (count == 1 || !takes_all(destination)) {
        yield_one(jit, destination, count > 0 ? facts[0] : constant_fact(NOTHING));
        return;
    }
    StackSlot spare = return_to(jit, destination);
    const Instruction *receive = destination.next;
    StackSlot start = destination.scope->base + receive->a;
    // The liveness analysis does not track every register, and treats the untracked ones as live.
    // The call's own result register may be one of those, so give it a valid value.
    set_slot(jit, destination.scope->base + destination.instruction->a, constant_fact(NOTHING));
    if (receive->opcode == OP_RECEIVE_LIST)
        set_slot(jit, start, list_of(jit, spare, facts, count));
    for (int index = 0; receive->opcode == OP_RECEIVE && index < receive->b; index++)
        set_slot(jit, start + index, (size_t)index < count ? facts[index] : constant_fact(NOTHING));
    go_to(jit, destination.scope, receive + 1);
}

static Fact fact_from(Jit *jit, Reg scratch)
{
    Reg reg = claim_register(jit, GENERAL);
    emit_copy(jit->out, in(reg), in(scratch));
    return general_fact(jit, ANY_VALUE, reg);
}

// Stores the first `count` elements of the list in SPARE to slots, padding with nothing.
static void spread_returned(Jit *jit, StackSlot start, int count)
{
    Assembler *out = jit->out;
    for (int index = 0; index < count; index++) {
        BasicBlock *ended = new_label(out);
        emit_number(out, SCRATCH, NOTHING);
        emit_compare(out, in(SPARE), in(SCRATCH));
        jump_if(out, IF_EQUAL, ended);
        emit_copy(out, in(SCRATCH), first_of(SPARE));
        emit_copy(out, in(SPARE), rest_of(SPARE));
        place(out, ended);
        emit_copy(out, slot_place(start + index), in(SCRATCH));
        set_slot(jit, start + index, stored_fact(jit, ANY_VALUE));
    }
}

// Every register is free after a call, so claiming one writes no code.
void yield_returned(Jit *jit, Scope *scope, const Instruction *instruction)
{
    Destination destination = destination_of(scope, instruction);
    unpin(jit);
    if (!destination.scope) {
        emit_return(jit->out);
        end_path(jit);
        return;
    }
    if (takes_all(destination)) {
        const Instruction *receive = destination.next;
        StackSlot start = destination.scope->base + receive->a;
        // SPARE is zero if there is a single value, which is handled last.
        emit_compare(jit->out, in(SPARE), literal(0));
        Edge *one = split(jit, IF_NOT_EQUAL);
        return_to(jit, destination);
        set_slot(jit, destination.scope->base + destination.instruction->a, constant_fact(NOTHING));
        if (receive->opcode == OP_RECEIVE_LIST)
            set_slot(jit, start, fact_from(jit, SPARE));
        else
            spread_returned(jit, start, receive->b);
        go_to(jit, destination.scope, receive + 1);
        resume(jit, one);
    }
    yield_one(jit, destination, fact_from(jit, SCRATCH));
}

void finish(Jit *jit, const Step *step, Fact result)
{
    yield_facts(jit, step->scope, step->instruction, &result, 1);
}

void finish_with_operand(Jit *jit, const Step *step, size_t operand)
{
    if (!jit->state)
        return;
    // The result of an assignment is seldom used, and then the operand need not be loaded.
    Destination destination = destination_of(step->scope, step->instruction);
    bool is_used = !destination.scope || destination.is_test ||
                   is_live(live_registers(destination.scope->code, destination.next),
                           (size_t)destination.instruction->a);
    finish(jit, step, is_used ? copy_of(jit, step->operands[operand]) : constant_fact(NOTHING));
}

void finish_split(Jit *jit, const Step *step, Edge *otherwise)
{
    finish(jit, step, constant_fact(TRUE));
    resume(jit, otherwise);
    finish(jit, step, constant_fact(FALSE));
}
