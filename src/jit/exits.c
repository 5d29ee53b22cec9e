// The ways from native code to the interpreter, and the snapshots that go with them.
#include "jit/step.h"

static void note_levels(Snapshot *snapshot, const Scope *scope, const Instruction *instruction)
{
    for (const Scope *each = scope; each; each = each->parent)
        snapshot->level_count++;
    snapshot->levels = arena_allocate(&snapshot->unit->arena, snapshot->level_count, sizeof(Level));
    for (size_t index = snapshot->level_count; scope; scope = scope->parent) {
        snapshot->levels[--index] =
            (Level){scope->base, (uint32_t)(instruction - scope->code->instructions)};
        instruction = scope->call;
    }
}

static void note_holdings(Jit *jit, Snapshot *snapshot, StackSlot end)
{
    Holding holdings[SLOT_LIMIT];
    size_t count = 0;
    for (StackSlot slot = 0; slot < end && slot < jit->state->count; slot++) {
        const Fact *fact = fact_at(jit, slot);
        Reg general = fact->registers[GENERAL];
        // One that is stored too must still be loaded again after a safepoint.
        if (general != NO_REGISTER && (!fact->is_stored || snapshot->occasion == AT_SAFEPOINT))
            holdings[count++] = (Holding){(uint16_t)slot, FROM_GENERAL, (uint32_t)general};
        else if (!fact->is_stored && is_constant(fact))
            holdings[count++] =
                (Holding){(uint16_t)slot, FROM_CONSTANT, add_constant(jit->unit, fact->constant)};
        else if (!fact->is_stored)
            holdings[count++] =
                (Holding){(uint16_t)slot, FROM_FLOATING, (uint32_t)fact->registers[FLOATING]};
    }
    snapshot->holding_count = (uint16_t)count;
    snapshot->holdings = memcpy(arena_allocate(&jit->unit->arena, count, sizeof(Holding)), holdings,
                                count * sizeof(Holding));
}

static Snapshot *mark_snapshot(Jit *jit, const Scope *scope, const Instruction *instruction,
                               Occasion occasion, StackSlot end)
{
    Snapshot *snapshot = arena_allocate(&jit->unit->arena, 1, sizeof(Snapshot));
    *snapshot = (Snapshot){.unit = jit->unit, .occasion = occasion};
    note_levels(snapshot, scope, instruction);
    note_holdings(jit, snapshot, end);
    add_mark(jit->out, MARK_SNAPSHOT, (uintptr_t)snapshot);
    return snapshot;
}

void mark_call(Jit *jit, const Scope *scope, const Instruction *instruction, StackSlot callee_base)
{
    mark_snapshot(jit, scope, instruction, AT_CALL, callee_base - FRAME_OVERHEAD)->callee_base =
        callee_base;
}

Piece *exit_label(Jit *jit, const Scope *scope, const Instruction *instruction, Occasion occasion,
                  Piece *again)
{
    Piece *label = new_label(jit->out);
    Piece *interrupted = begin_aside(jit->out, label);
    emit_call(jit->out, jit->out->stubs->exit);
    Snapshot *snapshot = mark_snapshot(jit, scope, instruction, occasion, scope_end(scope));
    const Site *site = site_of(scope->code, instruction);
    snapshot->revision = site ? site->revision : 0;
    if (again)
        jump(jit->out, again);
    else
        jit->out->current->is_final = true;
    end_aside(jit->out, interrupted);
    return label;
}

void exit_here(Jit *jit, const Scope *scope, const Instruction *instruction, Occasion occasion)
{
    jump(jit->out, exit_label(jit, scope, instruction, occasion, NULL));
    end_path(jit);
}

void burn_fuel(Jit *jit, const Scope *scope, const Instruction *instruction)
{
    if (!jit->is_draft)
        return;
    emit_number(jit->out, SCRATCH, (uintptr_t)&jit->unit->fuel);
    emit_operation(jit->out, DO_SUBTRACT, at(SCRATCH, 0), literal(1));
    jump_if(jit->out, IF_NEGATIVE, exit_label(jit, scope, instruction, AT_LAST_OF_FUEL, NULL));
}

Step fresh_attempt(const Step *step)
{
    Step attempt = *step;
    attempt.is_open = !step->site || step->site->is_irregular;
    attempt.expects_misses = false;
    attempt.misses = NULL;
    return attempt;
}

Piece *miss_label(Jit *jit, Step *step)
{
    if (!step->is_open)
        return exit_label(jit, step->scope, step->instruction, AT_WRONG_GUESS, NULL);
    Edge *edge = fork_edge(jit);
    edge->state->is_cold = edge->state->is_cold || !step->expects_misses;
    edge->next = step->misses;
    step->misses = edge;
    return edge->piece;
}

void miss_if(Jit *jit, Step *step, Condition condition)
{
    if (condition != IF_NEVER)
        jump_if(jit->out, condition, miss_label(jit, step));
}

void miss(Jit *jit, Step *step)
{
    if (jit->state) {
        miss_if(jit, step, IF_ALWAYS);
        end_path(jit);
    }
}

void decline(Jit *jit, Step *step)
{
    suspend_onto(jit, &step->misses);
}
