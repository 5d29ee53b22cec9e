// Backward dataflow analysis over the bytecode. A register is live at an instruction if the
// instruction reads it, or if it is live at a successor and the instruction does not write it.
#include "compiler/liveness.h"

#include "compiler/locals.h"
#include "compiler/operands.h"

// What one instruction does to the set of live registers.
typedef struct {
    LiveSet reads;
    LiveSet writes;
    LiveSet live; // just before the instruction
    // The indexes of the instruction's successors. One that does not exist is the index of the
    // empty entry past the end.
    size_t next;
    size_t target;
    bool is_instruction;
} Flow;

static LiveSet register_bit(int64_t index)
{
    return index >= 0 && index < TRACKED_REGISTERS ? UINT64_C(1) << index : 0;
}

static LiveSet register_range(int64_t start, int64_t count)
{
    LiveSet range = 0;
    for (int64_t index = start; index < start + count && index < TRACKED_REGISTERS; index++)
        range |= register_bit(index);
    return range;
}

static Flow flow_of(const Code *code, size_t index, Operands operands)
{
    const Instruction *instruction = &code->instructions[index];
    size_t end = code_word_count(code);
    Flow flow = {
        .writes = operands.writes ? register_bit(instruction->a) : 0,
        .next = index + operands.length,
        .target = operands.jumps ? (size_t)((int64_t)index + instruction->offset) : end,
        .is_instruction = true,
    };
    ASSERT(flow.next <= end && flow.target <= end);
    for (size_t input = 0; input < operands.input_count; input++)
        if (!operands.inputs[input].is_constant)
            flow.reads |= register_bit(operands.inputs[input].source);

    // Add the operands that opcodes.h marks with `*`, and note which instructions never fall
    // through.
    switch (plain_opcode(instruction)) {
    case OP_CALL:
    case OP_CALL_GLOBAL:
    case OP_TAIL_CALL:
    case OP_TAIL_CALL_GLOBAL:
        flow.reads |= register_range(instruction->a + FRAME_OVERHEAD, instruction->b - 1);
        break;
    case OP_CLOSURE:
        for (size_t word = 2; word < operands.length; word++)
            flow.reads |= register_bit(fixnum_value(instruction[word].word));
        break;
    case OP_RECEIVE:
    case OP_UNPACK:
        flow.writes |= register_range(instruction->a, instruction->b);
        break;
    case OP_JUMP:
    case OP_LOOP:
    case OP_RETURN:
    case OP_RETURN_NONE:
    case OP_TAIL_RETURN:
    case OP_PASS_RETURN:
    case OP_CONTROL:
        flow.next = end;
        break;
    default:
        break;
    }
    return flow;
}

// One backward pass, which is enough for code without loops. Returns whether it changed anything.
static bool propagate(Flow *flows, size_t count)
{
    bool changed = false;
    for (size_t index = count; index-- > 0;) {
        Flow *flow = &flows[index];
        if (!flow->is_instruction)
            continue;
        ASSERT(flow->target == count || flows[flow->target].is_instruction);
        LiveSet after = flows[flow->next].live | flows[flow->target].live;
        LiveSet live = flow->reads | (after & ~flow->writes);
        changed = changed || live != flow->live;
        flow->live = live;
    }
    return changed;
}

// For debugging: makes every instruction in a named variable's scope count as reading it.
static void keep_named_locals(const Code *code, Flow *flows)
{
    for (size_t each = 0; each < named_local_count(code); each++) {
        const NamedLocal *local = named_local(code, each);
        LiveSet bit = register_bit(fixnum_value(local->home));
        for (size_t index = fixnum_to_size(local->start);
             bit != 0 && index < fixnum_to_size(local->end); index++)
            flows[index].reads |= bit;
    }
}

void compute_liveness(Thread *thread, Code *code, const uint16_t *in_use)
{
    size_t count = code_word_count(code);
    Flow *flows = memory_allocate(count + 1, sizeof(Flow));
    bool has_loop = false;
    for (size_t index = 0; index < count;) {
        Operands operands = operands_of(&code->instructions[index]);
        ASSERT(!operands.writes || fixnum(code->instructions[index].a) < code->frame_size);
        has_loop = has_loop || code->instructions[index].opcode == OP_LOOP;
        flows[index] = flow_of(code, index, operands);
        index += operands.length;
    }
    if (thread->runtime->is_debugging)
        keep_named_locals(code, flows);
    while (propagate(flows, count) && has_loop)
        continue;

    // Pack the table. In a small frame the entry is cut short, which drops the count of registers.
    size_t size = live_set_size(code);
    Bytes *table = allocate_bytes(thread, LAYOUT_INTERNAL, count * size + sizeof(LiveSet));
    memset(table->bytes + count * size, 0, sizeof(LiveSet));
    for (size_t index = 0; index < count; index++) {
        LiveSet entry = flows[index].live | (LiveSet)in_use[index] << TRACKED_REGISTERS;
        memcpy(table->bytes + index * size, &entry, size);
    }
    code->liveness = object_value(table);
    free(flows);
}

LiveSet live_after(const Code *code, const Instruction *instruction)
{
    Operands operands = operands_of(instruction);
    LiveSet later = live_registers(code, instruction + operands.length);
    if (operands.jumps)
        later |= live_registers(code, instruction + instruction->offset);
    if (operands.writes)
        later &= ~register_bit(instruction->a);
    return live_registers(code, instruction) & (later | ~(LiveSet)0 << TRACKED_REGISTERS);
}
