// Guards and exits: the ways from native code to the interpreter, and the frame states that they
// record.
#include "jit/translation/step.h"

#include "base/assertions.h"

static void note_virtual_frames(FrameState *frame_state, const Scope *scope,
                                const Instruction *instruction)
{
    for (const Scope *each = scope; each; each = each->parent)
        frame_state->virtual_frame_count++;
    frame_state->virtual_frames =
        arena_allocate(&frame_state->compiled->arena, frame_state->virtual_frame_count,
                       sizeof(VirtualFrame));
    for (size_t index = frame_state->virtual_frame_count; scope; scope = scope->parent) {
        frame_state->virtual_frames[--index] =
            (VirtualFrame){scope->base, (uint32_t)(instruction - scope->code->instructions)};
        instruction = scope->call;
    }
}

// Lists the slots below `end` that the stack does not hold, and where their values are.
static void note_locations(Jit *jit, FrameState *frame_state, StackSlot end)
{
    ASSERT(is_consistent(jit->state));
    ValueLocation locations[SLOT_LIMIT];
    size_t count = 0;
    for (StackSlot slot = 0; slot < end && slot < jit->state->count; slot++) {
        const Fact *fact = fact_at(jit, slot);
        Reg general = fact->registers[GENERAL];
        ASSERT(frame_state->reason != AT_CALL || general == NO_REGISTER);
        // At a safepoint even a stored slot is listed, so that its register is reloaded after a
        // collection.
        if (general != NO_REGISTER && (!fact->is_stored || frame_state->reason == AT_SAFEPOINT))
            locations[count++] = (ValueLocation){(uint16_t)slot, FROM_GENERAL, (uint32_t)general};
        else if (!fact->is_stored && is_constant(fact))
            locations[count++] = (ValueLocation){(uint16_t)slot, FROM_CONSTANT,
                                                 add_constant(jit->compiled, fact->constant)};
        else if (!fact->is_stored)
            locations[count++] =
                (ValueLocation){(uint16_t)slot, FROM_FLOATING, (uint32_t)fact->registers[FLOATING]};
    }
    frame_state->location_count = (uint16_t)count;
    frame_state->locations =
        memcpy(arena_allocate(&jit->compiled->arena, count, sizeof(ValueLocation)), locations,
               count * sizeof(ValueLocation));
}

static FrameState *record_frame_state(Jit *jit, const Scope *scope, const Instruction *instruction,
                                      ExitReason reason, StackSlot end)
{
    FrameState *frame_state = arena_allocate(&jit->compiled->arena, 1, sizeof(FrameState));
    *frame_state = (FrameState){.compiled = jit->compiled, .reason = reason};
    note_virtual_frames(frame_state, scope, instruction);
    note_locations(jit, frame_state, end);
    add_relocation(jit->out, RELOCATION_FRAME_STATE, (uintptr_t)frame_state);
    return frame_state;
}

void record_call(Jit *jit, const Scope *scope, const Instruction *instruction,
                 StackSlot callee_base)
{
    record_frame_state(jit, scope, instruction, AT_CALL, callee_base - FRAME_OVERHEAD)
        ->callee_base = callee_base;
}

BasicBlock *exit_label(Jit *jit, const Scope *scope, const Instruction *instruction,
                       ExitReason reason, BasicBlock *again)
{
    ASSERT(reason != AT_CALL);
    ASSERT((again != NULL) == (reason == AT_SAFEPOINT));
    BasicBlock *label = new_label(jit->out);
    BasicBlock *interrupted = begin_out_of_line(jit->out, label);
    emit_call(jit->out, jit->out->stubs->exit);
    FrameState *frame_state = record_frame_state(jit, scope, instruction, reason, scope_end(scope));
    const Site *site = site_of(scope->code, instruction);
    frame_state->revision = site ? site->revision : 0;
    if (again)
        jump(jit->out, again);
    else
        jit->out->current->is_final = true;
    end_out_of_line(jit->out, interrupted);
    return label;
}

void exit_here(Jit *jit, const Scope *scope, const Instruction *instruction, ExitReason reason)
{
    jump(jit->out, exit_label(jit, scope, instruction, reason, NULL));
    end_path(jit);
}

void spend_budget(Jit *jit, const Scope *scope, const Instruction *instruction)
{
    if (!jit->is_baseline)
        return;
    emit_number(jit->out, SCRATCH, (uintptr_t)&jit->compiled->budget);
    emit_operation(jit->out, DO_SUBTRACT, at(SCRATCH, 0), literal(1));
    jump_if(jit->out, IF_NEGATIVE, exit_label(jit, scope, instruction, AT_TIER_UP, NULL));
}

Step fresh_attempt(const Step *step)
{
    Step attempt = *step;
    attempt.has_slow_path = !step->site || step->site->forbids_speculation;
    attempt.expects_slow_path = false;
    attempt.slow_paths = NULL;
    return attempt;
}

BasicBlock *guard_failure_label(Jit *jit, Step *step)
{
    if (!step->has_slow_path)
        return exit_label(jit, step->scope, step->instruction, AT_GUARD_FAILURE, NULL);
    Edge *edge = fork_edge(jit);
    edge->state->is_cold = edge->state->is_cold || !step->expects_slow_path;
    edge->next = step->slow_paths;
    step->slow_paths = edge;
    return edge->block;
}

void fail_guard_if(Jit *jit, Step *step, Condition condition)
{
    if (condition != IF_NEVER)
        jump_if(jit->out, condition, guard_failure_label(jit, step));
}

void fail_guard(Jit *jit, Step *step)
{
    if (jit->state) {
        fail_guard_if(jit, step, IF_ALWAYS);
        end_path(jit);
    }
}

void take_slow_path(Jit *jit, Step *step)
{
    suspend_onto(jit, &step->slow_paths);
}
