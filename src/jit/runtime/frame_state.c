#include "jit/runtime/frame_state.h"

#include "base/assertions.h"
#include "data/numbers/flonum.h"
#include "jit/profiling/feedback.h"
#include "vm/call.h"

static const Instruction *instruction_of(const Value *slots, VirtualFrame virtual_frame)
{
    return closure_code(slots[virtual_frame.base + REGISTER_SELF])->instructions +
           virtual_frame.instruction;
}

// Writes the link by which the frame at `base` returns to `caller`. If the caller is at an
// intrinsic and not at a call, the return goes through the FINISH trampoline.
static void link_frame(Value *slots, VirtualFrame caller, StackSlot base)
{
    const Instruction *instruction = instruction_of(slots, caller);
    if (is_call(instruction))
        slots[base - 1] = make_link(instruction + 2, (size_t)(base - caller.base));
    else
        link_above(slots + caller.base, instruction, OP_FINISH);
}

// Fills in the unstored slots of one native frame, and links its inlined frames. `machine` is null
// at a call, where no value is in a register.
static void restore(Thread *thread, const FrameState *frame_state, Value *slots,
                    const MachineState *machine)
{
    ASSERT(frame_state->virtual_frame_count > 0);
    for (size_t index = 0; index < frame_state->location_count; index++) {
        ValueLocation location = frame_state->locations[index];
        ASSERT(machine || location.origin == FROM_CONSTANT);
        if (location.origin == FROM_CONSTANT || !machine)
            slots[location.slot] = frame_state->compiled->constants.values[location.source];
        else if (location.origin == FROM_GENERAL)
            slots[location.slot] = machine->general[location.source];
        else
            slots[location.slot] = flonum(thread, machine->floating[location.source]);
    }
    for (size_t virtual_frame = 1; virtual_frame < frame_state->virtual_frame_count;
         virtual_frame++)
        link_frame(slots, frame_state->virtual_frames[virtual_frame - 1],
                   frame_state->virtual_frames[virtual_frame].base);
}

Value *restore_callers(Thread *thread, Value *frame, const uintptr_t *returns)
{
    const Native *native = thread->runtime->native;
    for (; *returns != native->stubs.entered; returns++) {
        const FrameState *frame_state = find_frame_state(native, *returns);
        ASSERT(frame_state->reason == AT_CALL);
        Value *slots = frame - frame_state->callee_base;
        restore(thread, frame_state, slots, NULL);
        link_frame(slots, frame_state->virtual_frames[frame_state->virtual_frame_count - 1],
                   frame_state->callee_base);
        frame = slots + FRAME_OVERHEAD;
    }
    return frame;
}

Value *restore_frames(Thread *thread, const FrameState *frame_state, const MachineState *machine)
{
    Value *frame = (Value *)machine->general[FRAME];
    Value *slots = frame - FRAME_OVERHEAD;
    VirtualFrame top = frame_state->virtual_frames[frame_state->virtual_frame_count - 1];
    restore(thread, frame_state, slots, machine);
    thread->actor->frame = slots + top.base;
    thread->actor->pc = instruction_of(slots, top);
    return restore_callers(thread, frame, machine->returns + 1);
}

void reload_registers(const Thread *thread, const FrameState *frame_state, MachineState *machine)
{
    ASSERT(frame_state->reason == AT_SAFEPOINT);
    const Value *slots = thread->actor->frame -
                         frame_state->virtual_frames[frame_state->virtual_frame_count - 1].base;
    for (size_t index = 0; index < frame_state->location_count; index++)
        if (frame_state->locations[index].origin == FROM_GENERAL)
            machine->general[frame_state->locations[index].source] =
                slots[frame_state->locations[index].slot];
    machine->general[FRAME] = (Value)(slots + FRAME_OVERHEAD);
}
