// Inlined primitives that make pairs and vectors, take lists apart, and return multiple values.
#include "jit/inlined/primitives.h"
#include "vm/stack.h"

#define CHAINS (ONLY(PAIR) | ONLY(NULL))

enum {
    MOST_ELEMENTS = 64,
    // An inlined loop over a list has no safepoint and does not detect cycles, so longer lists are
    // left to the primitive.
    LONGEST_WALK = 1 << 16,
};

static void write_list(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    finish(jit, step, make_list(jit, step->operands, step->count, inlined->variant));
}

static void write_vector(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Reg vector = make_array_of(jit, LAYOUT_OBJECT_VECTOR, step->operands, step->count);
    finish(jit, step, general_fact(jit, of_layout(LAYOUT_OBJECT_VECTOR), vector));
}

static void write_values(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Fact facts[ARGUMENT_REGISTER_COUNT];
    for (size_t index = 0; index < step->count; index++)
        facts[index] = copy_of(jit, step->operands[index]);
    yield_facts(jit, step->scope, step->instruction, facts, step->count);
}

// Returns the elements of a list as multiple values. The list nearly always has one element.
static void write_values_from(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    if (operand_layout(jit, step, 0) == LAYOUT_NULL) {
        yield_facts(jit, step->scope, step->instruction, NULL, 0);
        return;
    }
    Reg list = operand_register(jit, step, 0);
    emit_compare(jit->out, rest_of(list), literal(NOTHING));
    fail_guard_if(jit, step, IF_NOT_EQUAL);
    finish_with_word(jit, step, 0, first_of(list), EVERY_KIND);
}

// `first`, `second`, `rest` and the like. The variant is the number of elements to skip, or -1 for
// the rest of the list.
static void write_part(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    if (operand_layout(jit, step, 0) == LAYOUT_NULL) {
        finish(jit, step, constant_fact(NOTHING));
        return;
    }
    Reg pair = operand_register(jit, step, 0);
    Reg result = register_for_result(jit, step, step->operands[0]);
    BasicBlock *too_short = inlined->variant > 0 ? guard_failure_label(jit, step) : NULL;
    for (int skipped = 0; skipped < inlined->variant; skipped++) {
        emit_copy(jit->out, in(SPARE), rest_of(pair));
        jump_if(jit->out, opposite(emit_has_tag(jit->out, SPARE, TAG_PAIR)), too_short);
        pair = SPARE;
    }
    emit_copy(jit->out, in(result), inlined->variant < 0 ? rest_of(pair) : first_of(pair));
    finish_in(jit, step, EVERY_KIND, result);
}

// An inlined loop over the list in the first operand, which must be a pair. In the loop's body,
// `pair` holds each pair in turn.
typedef struct {
    Reg pair;
    Reg count; // how many pairs so far, including this one, as a fixnum
    BasicBlock *again;
    BasicBlock *wrong;
} Walk;

static Walk begin_walk(Jit *jit, Step *step)
{
    Reg list = operand_register(jit, step, 0);
    Walk walk = {claim_register(jit, GENERAL), claim_register(jit, GENERAL), new_label(jit->out),
                 NULL};
    walk.wrong = guard_failure_label(jit, step);
    emit_copy(jit->out, in(walk.pair), in(list));
    emit_number(jit->out, walk.count, 0);
    place(jit->out, walk.again);
    emit_operation(jit->out, DO_ADD, in(walk.count), literal(fixnum(1)));
    emit_compare(jit->out, in(walk.count), literal(fixnum(LONGEST_WALK)));
    jump_if(jit->out, IF_ABOVE, walk.wrong);
    return walk;
}

static void end_walk(Jit *jit, Walk walk)
{
    emit_copy(jit->out, in(walk.pair), rest_of(walk.pair));
    jump_if(jit->out, emit_has_tag(jit->out, walk.pair, TAG_PAIR), walk.again);
    emit_compare(jit->out, in(walk.pair), literal(NOTHING));
    jump_if(jit->out, IF_NOT_EQUAL, walk.wrong);
}

static void write_proper(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Edge *other = split_kinds(jit, step->operands[0], KIND_PAIR);
    if (jit->state)
        end_walk(jit, begin_walk(jit, step));
    finish_with_operand(jit, step, 0);
    resume(jit, other);
    finish_with_operand(jit, step, 0);
}

// Reverses the first operand, onto the front of the second if there is a second.
static void write_reverse(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    if (operand_layout(jit, step, 0) == LAYOUT_NULL) {
        finish_with_operand(jit, step, step->count - 1);
        return;
    }
    Reg result = claim_register(jit, GENERAL);
    if (step->count == 2)
        write_slot(jit, in(result), step->operands[1]);
    else
        emit_number(jit->out, result, NOTHING);
    Walk walk = begin_walk(jit, step);
    emit_allocate(jit->out, 2);
    emit_copy(jit->out, in(SCRATCH), first_of(walk.pair));
    emit_copy(jit->out, new_word(2, 0), in(SCRATCH));
    emit_copy(jit->out, new_word(2, 1), in(result));
    emit_address(jit->out, result, at(ALLOCATION_TOP, new_word(2, 0).number + TAG_PAIR));
    end_walk(jit, walk);
    finish_in(jit, step, KIND_PAIR, result);
}

// Leaves the length of a whole vector or an ASCII string in a register, as a fixnum.
static Reg load_length(Jit *jit, Step *step)
{
    Layout layout = operand_layout(jit, step, 0);
    Reg object = operand_register(jit, step, 0);
    Reg length = claim_register(jit, GENERAL);
    if (layout == LAYOUT_STRING)
        require_ascii(jit, step, object);
    emit_copy(jit->out, in(length), OBJECT_FIELD(object, Array, length));
    emit_shift(jit->out, SHIFT_RIGHT, length, layout == LAYOUT_FLOAT_VECTOR ? 3 : 0);
    return length;
}

static void write_length(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Layout layout = operand_layout(jit, step, 0);
    if (layout == LAYOUT_NULL) {
        finish(jit, step, constant_fact(fixnum(0)));
    } else if (layout == LAYOUT_PAIR) {
        Walk walk = begin_walk(jit, step);
        end_walk(jit, walk);
        finish_in(jit, step, KIND_FIXNUM, walk.count);
    } else {
        finish_in(jit, step, KIND_FIXNUM, load_length(jit, step));
    }
}

static void write_is_empty(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Layout layout = operand_layout(jit, step, 0);
    if (CHAINS & layout_bit(layout)) {
        finish(jit, step, constant_fact(boolean(layout == LAYOUT_NULL)));
        return;
    }
    emit_compare(jit->out, OBJECT_FIELD(operand_register(jit, step, 0), Array, length), literal(0));
    finish_test(jit, step, IF_EQUAL);
}

static void write_second_operand(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    finish_with_operand(jit, step, 1);
}

static void write_dynamic(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Operand dynamic = at(SPARE, offsetof(Actor, dynamic));
    Reg result = step->count == 0 ? claim_register(jit, GENERAL) : operand_register(jit, step, 0);
    emit_copy(jit->out, in(SPARE), THREAD_FIELD(actor));
    if (step->count == 0) {
        emit_copy(jit->out, in(result), dynamic);
        finish_in(jit, step, EVERY_KIND, result);
    } else {
        emit_copy(jit->out, dynamic, in(result));
        finish(jit, step, constant_fact(NOTHING));
    }
}

const InlinedPrimitive list_primitives[] = {
    {"cons", 2, 2, write_list, true, 0, 0},
    {"list", 0, MOST_ELEMENTS, write_list, false, 0, 0},
    {"vector", 0, MOST_ELEMENTS, write_vector, 0, 0, 0},
    {"values", 0, ARGUMENT_REGISTER_COUNT, write_values, 0, 0, 0},
    {"%values-from", 1, 1, write_values_from, 0, CHAINS, 0},
    {"first", 1, 1, write_part, 0, CHAINS, 0},
    {"rest", 1, 1, write_part, -1, CHAINS, 0},
    {"left", 1, 1, write_part, 0, ONLY(PAIR), 0},
    {"right", 1, 1, write_part, -1, ONLY(PAIR), 0},
    {"second", 1, 1, write_part, 1, ONLY(PAIR), 0},
    {"third", 1, 1, write_part, 2, ONLY(PAIR), 0},
    {"empty?", 1, 1, write_is_empty, 0, CHAINS | INDEXED_LAYOUTS, 0},
    {"length", 1, 1, write_length, 0, CHAINS | INDEXED_LAYOUTS, 0},
    {"reverse", 1, 1, write_reverse, 0, CHAINS, 0},
    {"%reverse-onto", 2, 2, write_reverse, 0, CHAINS, 0},
    {"%proper", 1, 1, write_proper, 0, 0, 0},
    {"%like", 2, 2, write_second_operand, 0, CHAINS, 0},
    {"%vector-if-vector", 2, 2, write_second_operand, 0, CHAINS, 0},
    {"%dynamic", 0, 0, write_dynamic, 0, 0, 0},
    {"%set-dynamic!", 1, 1, write_dynamic, 0, 0, 0},
    {0},
};
