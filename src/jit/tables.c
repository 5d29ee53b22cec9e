// Shortcuts for small tables whose keys are constants, which is how programs write records.
#include "data/key.h"
#include "data/table.h"
#include "jit/shortcuts.h"

static bool is_known_key(Value key)
{
    return key != ABSENT && key != UNDEFINED && is_unique_key(key);
}

void read_small_table(Jit *jit, Step *step)
{
    Listing *out = jit->out;
    Value key = constant_operand(jit, step, 1);
    if (!is_known_key(key)) {
        decline(jit, step);
        return;
    }
    Reg table = operand_register(jit, step, 0);
    Reg result = claim_register(jit, GENERAL);
    Piece *again = new_label(out);
    emit_compare(out, OBJECT_FIELD(table, Table, index), literal(NOTHING));
    miss_if(jit, step, IF_NOT_EQUAL);

    // From the last entry down. SPARE counts the parts before it, as a fixnum.
    Edge *missing = fork_edge(jit);
    int64_t start = (int64_t)sizeof(Array) - TAG_OBJECT;
    emit_copy(out, in(result), OBJECT_FIELD(table, Table, order));
    emit_copy(out, in(SPARE), OBJECT_FIELD(result, Array, length));
    emit_value(jit, SCRATCH, key, 0);
    place(out, again);
    emit_operation(out, DO_SUBTRACT, in(SPARE), literal(fixnum(2)));
    jump_if(out, IF_NEGATIVE, missing->piece);
    emit_compare(out, in(SCRATCH), indexed(result, SPARE, 1, start));
    jump_if(out, IF_NOT_EQUAL, again);
    emit_copy(out, in(result), indexed(result, SPARE, 1, start + (int64_t)sizeof(Value)));
    finish_in(jit, step, EVERY_KIND, result);

    resume(jit, missing);
    if (step->count == 3)
        finish_with_operand(jit, step, 2);
    else
        finish(jit, step, constant_fact(UNDEFINED));
}

static bool has_distinct_known_keys(const Jit *jit, const Step *step)
{
    for (size_t index = 0; index < step->count; index += 2) {
        if (!is_known_key(constant_operand(jit, step, index)))
            return false;
        for (size_t earlier = 0; earlier < index; earlier += 2)
            if (constant_operand(jit, step, earlier) == constant_operand(jit, step, index))
                return false;
    }
    return step->count % 2 == 0;
}

static void write_table(Jit *jit, Step *step, MAYBE_UNUSED const Shortcut *shortcut)
{
    Listing *out = jit->out;
    if (!has_distinct_known_keys(jit, step)) {
        decline(jit, step);
        return;
    }
    for (size_t index = 1; index < step->count && jit->state; index += 2) {
        Edge *defined = split_kinds(jit, step->operands[index], KIND_UNDEFINED);
        miss(jit, step);
        resume(jit, defined);
    }
    if (!jit->state)
        return;
    Reg parts = make_array_of(jit, LAYOUT_INTERNAL, step->operands, step->count);
    size_t words = sizeof(Table) / sizeof(Value);
    Reg table = begin_object(jit, make_header(SHAPE_FIXED, LAYOUT_TABLE, words), words, TAG_OBJECT);
    emit_copy(out, OBJECT_FIELD(table, Table, count), literal(size_to_fixnum(step->count / 2)));
    emit_copy(out, OBJECT_FIELD(table, Table, order), in(parts));
    emit_copy(out, OBJECT_FIELD(table, Table, index), literal(NOTHING));
    emit_copy(out, OBJECT_FIELD(table, Table, end), literal(size_to_fixnum(step->count / 2)));
    emit_copy(out, OBJECT_FIELD(table, Table, seed), literal(NOTHING));
    finish(jit, step, general_fact(jit, of_layout(LAYOUT_TABLE), table));
}

const Shortcut table_shortcuts[] = {
    {"table", 0, 2 * (size_t)SMALL_COUNT_MAX, write_table, 0, 0, 0},
    {0},
};
