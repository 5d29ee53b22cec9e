// Inlined access to the elements of an <array> (data/collections/ring.h).
#include "data/collections/ring.h"
#include "data/text/name.h"
#include "jit/inlined/primitives.h"

bool is_array_operand(const Jit *jit, const Step *step)
{
    Layout layout = operand_layout(jit, step, 0);
    Value schema = layout < FIRST_INSTANCE_LAYOUT ? NOTHING : schema_with_layout(jit, layout);
    return schema != NOTHING && is_collection_schema(schema) &&
           name_is(as_schema(schema)->name, array_type.name);
}

// Checks the index in the second operand, and returns the address of that element of the first.
// Another actor may be changing the array, so the buffer is read once, and the place is checked
// against that buffer's own length.
static Operand element_place(Jit *jit, Step *step)
{
    Assembler *out = jit->out;
    Reg array = operand_register(jit, step, 0);
    Reg index = operand_register(jit, step, 1);
    Reg buffer = claim_register(jit, GENERAL);
    Reg position = claim_register(jit, GENERAL);
    Operand capacity = OBJECT_FIELD(buffer, Array, length);
    BasicBlock *outside = guard_failure_label(jit, step);
    BasicBlock *wrapped = new_label(out);
    BasicBlock *found = new_label(out);
    emit_copy(out, in(position), OBJECT_FIELD(array, Ring, head));
    emit_copy(out, in(SCRATCH), OBJECT_FIELD(array, Ring, tail));
    emit_operation(out, DO_SUBTRACT, in(SCRATCH), in(position));
    emit_compare(out, in(SCRATCH), in(index));
    jump_if(out, IF_NOT_ABOVE, outside);
    emit_copy(out, in(buffer), OBJECT_FIELD(array, Ring, buffer));
    emit_operation(out, DO_ADD, in(position), in(index));
    // Most arrays never wrap around. Skipping the mask for those means that the element's address
    // does not wait for the capacity to be loaded.
    emit_compare(out, capacity, in(position));
    jump_if(out, IF_NOT_ABOVE, wrapped);
    place(out, found);

    BasicBlock *interrupted = begin_out_of_line(out, wrapped);
    emit_copy(out, in(SCRATCH), capacity);
    emit_operation(out, DO_SUBTRACT, in(SCRATCH), literal(fixnum(1)));
    emit_operation(out, DO_AND, in(position), in(SCRATCH));
    emit_compare(out, capacity, in(position));
    jump_if(out, IF_NOT_ABOVE, outside);
    jump(out, found);
    end_out_of_line(out, interrupted);
    return indexed(buffer, position, 1, (int64_t)sizeof(Array) - TAG_OBJECT);
}

static void access_element(Jit *jit, Step *step, bool writes)
{
    Operand element = element_place(jit, step);
    if (writes) {
        write_slot_to_heap(jit, element, step->operands[2]);
        finish_with_operand(jit, step, 2);
    } else {
        emit_copy(jit->out, in(element.base), element);
        finish_in(jit, step, EVERY_KIND, element.base);
    }
}

void access_array(Jit *jit, Step *step, bool writes)
{
    for (Cases cases = operand_cases(jit, step, 1, FIXNUMS); next_case(jit, &cases);)
        access_element(jit, step, writes);
}
