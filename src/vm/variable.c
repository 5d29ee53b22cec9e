#include "vm/variable.h"

#include "compiler/operands.h"
#include "data/failure.h"
#include "heap/heap.h"

static void shadow_instructions(Value object, void *context)
{
    const Variable *variable = context;
    if (!has_layout(object, LAYOUT_CODE) || as_code(object)->module != variable->module)
        return;
    Code *code = as_code(object);
    for (size_t index = 0; index < code_word_count(code);) {
        Instruction *instruction = &code->instructions[index];
        index += operands_of(instruction).length;
        if ((instruction->flags & FLAG_PROGRAM) &&
            fixnum(describe(instruction)->intrinsic) == variable->intrinsic)
            instruction->opcode |= SHADOWED;
    }
}

void define_variable(Thread *thread, Value variable, Value value, bool is_mutable)
{
    Variable *fields = as_variable(variable);
    if (fields->origin != NOTHING) {
        // A walk of the heap is slow, but happens at most once for each intrinsic and module, and
        // spares every other program from keeping a record of its instructions.
        if (fields->is_inlined == TRUE)
            heap_each_object(thread->runtime, shadow_instructions, fields);
        fields->origin = NOTHING;
        fields->intrinsic = fixnum(INTRINSIC_NONE);
    }
    store(thread, &fields->value, value);
    fields->is_immutable = boolean(!is_mutable);
    fields->is_assignable = boolean(is_mutable);
}

Value assign_variable(Thread *thread, Value variable, Value value)
{
    if (as_variable(variable)->is_immutable == TRUE)
        return fail(thread, IMMUTABLE_ERROR, "the variable %v is immutable",
                    as_variable(variable)->name);
    define_variable(thread, variable, value, true);
    return value;
}
