#include "jit/snapshot.h"

#include "data/numbers/flonum.h"
#include "jit/feedback.h"
#include "vm/call.h"

static const Instruction *instruction_of(const Value *slots, Level level)
{
    return closure_code(slots[level.base + REGISTER_SELF])->instructions + level.instruction;
}

static void link_frame(Value *slots, Level caller, StackSlot base)
{
    const Instruction *instruction = instruction_of(slots, caller);
    if (is_call(instruction))
        slots[base - 1] = make_link(instruction + 2, (size_t)(base - caller.base));
    else
        link_above(slots + caller.base, instruction, OP_FINISH);
}

// `machine` is null at a call, when no register holds anything.
static void restore(Thread *thread, const Snapshot *snapshot, Value *slots,
                    const MachineState *machine)
{
    for (size_t index = 0; index < snapshot->holding_count; index++) {
        Holding holding = snapshot->holdings[index];
        if (holding.origin == FROM_CONSTANT || !machine)
            slots[holding.slot] = snapshot->unit->constants.values[holding.source];
        else if (holding.origin == FROM_GENERAL)
            slots[holding.slot] = machine->general[holding.source];
        else
            slots[holding.slot] = flonum(thread, machine->floating[holding.source]);
    }
    for (size_t level = 1; level < snapshot->level_count; level++)
        link_frame(slots, snapshot->levels[level - 1], snapshot->levels[level].base);
}

Value *restore_callers(Thread *thread, Value *frame, const uintptr_t *returns)
{
    const Native *native = thread->runtime->native;
    for (; *returns != native->stubs.entered; returns++) {
        const Snapshot *snapshot = find_snapshot(native, *returns);
        Value *slots = frame - snapshot->callee_base;
        restore(thread, snapshot, slots, NULL);
        link_frame(slots, snapshot->levels[snapshot->level_count - 1], snapshot->callee_base);
        frame = slots + FRAME_OVERHEAD;
    }
    return frame;
}

Value *restore_frames(Thread *thread, const Snapshot *snapshot, const MachineState *machine)
{
    Value *frame = (Value *)machine->general[FRAME];
    Value *slots = frame - FRAME_OVERHEAD;
    Level top = snapshot->levels[snapshot->level_count - 1];
    restore(thread, snapshot, slots, machine);
    thread->actor->frame = slots + top.base;
    thread->actor->pc = instruction_of(slots, top);
    return restore_callers(thread, frame, machine->returns + 1);
}

void reload_registers(const Thread *thread, const Snapshot *snapshot, MachineState *machine)
{
    const Value *slots = thread->actor->frame - snapshot->levels[snapshot->level_count - 1].base;
    for (size_t index = 0; index < snapshot->holding_count; index++)
        if (snapshot->holdings[index].origin == FROM_GENERAL)
            machine->general[snapshot->holdings[index].source] =
                slots[snapshot->holdings[index].slot];
    machine->general[FRAME] = (Value)(slots + FRAME_OVERHEAD);
}
