// Changing module variables. A change must reach the variable's aliases in other modules, the
// intrinsic instructions that were compiled for its name, and native code that took it for a
// constant.
#include "vm/variable.h"

#include "compiler/operands.h"
#include "data/failure.h"
#include "heap/heap.h"
#include "heap/world.h"

// If the object is code of the variable's module, makes the instructions that stand for the
// variable's intrinsic always call instead.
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

// Stores the value in the variable and in its aliases. A former alias that has since been given a
// definition of its own is still in the list, and is skipped.
static void spread_value(Thread *thread, Value variable, Value value)
{
    store(thread, &as_variable(variable)->value, value);
    for (Value each = as_variable(variable)->aliases; each != NOTHING; each = rest(each))
        if (as_variable(first(each))->origin == variable)
            spread_value(thread, first(each), value);
}

void define_variable(Thread *thread, Value variable, Value value, bool is_mutable)
{
    ASSERT(has_layout(variable, LAYOUT_VARIABLE));
    Variable *fields = as_variable(variable);
    // Native code that depends on an alias also depends on its origin, so this covers the
    // variable's aliases too.
    if (fields->is_assumed == TRUE) {
        invalidate_native_code(thread, variable);
        fields->is_assumed = FALSE;
        fields->changes += fixnum(1);
    }
    if (fields->origin != NOTHING) {
        // Walking the heap is slow, but it happens at most once for each intrinsic and module. The
        // alternative, a record of every intrinsic instruction, would cost all programs memory.
        if (fields->is_inlined == TRUE && fields->intrinsic != fixnum(INTRINSIC_NONE)) {
            heap_each_object(thread->runtime, shadow_instructions, fields);
            invalidate_native_code(thread, INVALIDATE_ALL);
        }
        fields->origin = NOTHING;
        fields->intrinsic = fixnum(INTRINSIC_NONE);
    }
    spread_value(thread, variable, value);
    fields->is_immutable = boolean(!is_mutable);
    fields->is_assignable = boolean(is_mutable && fields->aliases == NOTHING);
}

void alias_variable(Thread *thread, Value variable, Value origin)
{
    // Two modules can re-export each other's names, which must not make a cycle of aliases.
    for (Value each = origin; each != NOTHING; each = as_variable(each)->origin)
        if (each == variable)
            return;
    Variable *original = as_variable(origin);
    define_variable(thread, variable, original->value, true);
    store(thread, &as_variable(variable)->origin, origin);
    as_variable(variable)->is_assignable = FALSE;
    if (!is_library_module(original->module) && !list_holds(original->aliases, variable)) {
        store(thread, &original->aliases, cons(thread, variable, original->aliases));
        original->is_assignable = FALSE;
    }
}

Value assign_variable(Thread *thread, Value variable, Value value)
{
    if (as_variable(variable)->is_immutable == TRUE)
        return fail(thread, IMMUTABLE_ERROR, "the variable %v is immutable",
                    as_variable(variable)->name);
    if (is_plainly_assignable(variable))
        spread_value(thread, variable, value);
    else if (is_alone(thread))
        define_variable(thread, variable, value, true);
    else
        return NEEDS_WORLD;
    return value;
}
