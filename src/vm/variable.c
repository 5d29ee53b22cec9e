#include "vm/variable.h"

#include "compiler/operands.h"
#include "data/failure.h"
#include "heap/heap.h"
#include "heap/world.h"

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

// An alias that has been defined since is no longer one.
static void spread_value(Thread *thread, Value variable, Value value)
{
    store(thread, &as_variable(variable)->value, value);
    for (Value each = as_variable(variable)->aliases; each != NOTHING; each = rest(each))
        if (as_variable(first(each))->origin == variable)
            spread_value(thread, first(each), value);
}

void define_variable(Thread *thread, Value variable, Value value, bool is_mutable)
{
    Variable *fields = as_variable(variable);
    // Code that assumes an alias assumes its origin too, so this covers those that follow.
    if (fields->is_assumed == TRUE) {
        invalidate_native_code(thread, variable);
        fields->is_assumed = FALSE;
        fields->changes += fixnum(1);
    }
    if (fields->origin != NOTHING) {
        // A walk of the heap is slow, but happens at most once for each intrinsic and module, and
        // spares every other program from keeping a record of its instructions.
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
    // Modules can export each other's names back.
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
