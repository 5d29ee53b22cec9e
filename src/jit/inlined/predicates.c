// Inlined primitives that return a Boolean. Each splits the path and yields a constant on either
// side, so a branch on the result needs no second test.
#include "jit/inlined/primitives.h"
#include "vm/call.h"

// A float holds every integer of up to this many bits.
#define EXACT_BITS 53

// Order

static Condition mirrored(Condition relation)
{
    switch (relation) {
    case IF_LESS:
        return IF_GREATER;
    case IF_GREATER:
        return IF_LESS;
    case IF_AT_MOST:
        return IF_AT_LEAST;
    case IF_AT_LEAST:
        return IF_AT_MOST;
    default:
        return relation;
    }
}

static bool holds(Condition relation, int64_t left, int64_t right)
{
    if (left == right)
        return relation == IF_EQUAL || relation == IF_AT_MOST || relation == IF_AT_LEAST;
    relation = left < right ? relation : mirrored(relation);
    return relation == IF_LESS || relation == IF_AT_MOST;
}

static Condition compare_words(Jit *jit, Condition relation, StackSlot left, StackSlot right)
{
    const Fact *a = fact_at(jit, left);
    const Fact *b = fact_at(jit, right);
    if (is_same_value(a, b) || (is_constant(a) && is_constant(b)))
        return holds(relation, (int64_t)a->constant, (int64_t)b->constant) ? IF_ALWAYS : IF_NEVER;
    if (domain_intersection(a->domain, b->domain).kinds == 0)
        return IF_NEVER;
    if (is_constant(a))
        return compare_words(jit, mirrored(relation), right, left);
    Reg reg = in_general(jit, left);
    emit_compare(jit->out, in(reg), operand_for(jit, right));
    return relation;
}

static void require_exact_as_float(Jit *jit, Step *step, StackSlot slot)
{
    Value known = constant_at(jit, slot);
    if (kinds_at(jit, slot) != KIND_FIXNUM ||
        (known != ABSENT && llabs(fixnum_value(known)) >> EXACT_BITS == 0))
        return;
    write_slot(jit, in(SCRATCH), slot);
    emit_shift(jit->out, SHIFT_RIGHT_SIGNED, SCRATCH, EXACT_BITS + 2);
    emit_operation(jit->out, DO_ADD, in(SCRATCH), literal(1));
    emit_compare(jit->out, in(SCRATCH), literal(1));
    fail_guard_if(jit, step, IF_ABOVE);
}

// Compares two numbers or two characters, whose layouts are known.
static void finish_comparing(Jit *jit, Step *step, Condition relation, StackSlot left,
                             StackSlot right)
{
    Kinds kinds = kinds_at(jit, left) | kinds_at(jit, right);
    if (kinds == KIND_FIXNUM || kinds == KIND_CHARACTER) {
        finish_test(jit, step, compare_words(jit, relation, left, right));
    } else if (kinds & KIND_CHARACTER) {
        take_slow_path(jit, step);
    } else {
        require_exact_as_float(jit, step, left);
        require_exact_as_float(jit, step, right);
        Reg a = in_floating(jit, left);
        Reg b = in_floating(jit, right);
        finish_test(jit, step, emit_float_compare(jit->out, relation, a, b));
    }
}

static void write_order(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    finish_comparing(jit, step, (Condition)inlined->variant, step->operands[0], step->operands[1]);
}

// A comparison of three operands, as in (<= 0 index last).
static void write_chain(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Condition relation = (Condition)inlined->variant;
    const StackSlot *operands = step->operands;
    Edge *otherwise = split(jit, compare_words(jit, relation, operands[0], operands[1]));
    if (jit->state)
        finish_test(jit, step, compare_words(jit, relation, operands[1], operands[2]));
    resume(jit, otherwise);
    finish(jit, step, constant_fact(FALSE));
}

static void write_sign(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    StackSlot zero = jit->state->count;
    set_slot(jit, zero, constant_fact(fixnum(0)));
    finish_comparing(jit, step, (Condition)inlined->variant, step->operands[0], zero);
}

static void write_parity(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    emit_test(jit->out, in(operand_register(jit, step, 0)), (uint32_t)fixnum(1));
    finish_test(jit, step, (Condition)inlined->variant);
}

// Sameness

static void finish_if_same_word(Jit *jit, const Step *step)
{
    const StackSlot *operands = step->operands;
    Edge *otherwise = split(jit, compare_words(jit, IF_EQUAL, operands[0], operands[1]));
    for (size_t index = 0; index < 2 && jit->state; index++)
        narrow(jit->state, operands[index], fact_at(jit, operands[!index])->domain);
    finish_split(jit, step, otherwise);
}

// Comparing the words is enough except for boxed floats, where two boxes may hold the same number.
static void write_identical(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    if (kinds_at(jit, step->operands[0]) & kinds_at(jit, step->operands[1]) & KIND_FLOAT) {
        BasicBlock *plain = new_label(jit->out);
        Reg value = operand_register(jit, step, 0);
        BasicBlock *boxed = guard_failure_label(jit, step);
        jump_if(jit->out, opposite(emit_has_tag(jit->out, value, TAG_OBJECT)), plain);
        jump_if(jit->out, emit_has_layout(jit->out, value, LAYOUT_FLONUM, 0), boxed);
        place(jit->out, plain);
    }
    finish_if_same_word(jit, step);
}

static bool is_in(LayoutSet layouts, Layout layout)
{
    return layout != 0 && (layouts & layout_bit(layout)) != 0;
}

// Whether `=` can compare words: one operand is of a type whose values equal only themselves, and
// no method of a program's can say otherwise.
static bool has_unique_operand(Jit *jit, const Step *step)
{
    LayoutSet unique = ONLY(SYMBOL) | ONLY(KEYWORD) | ONLY(CHARACTER) | ONLY(BOOLEAN) |
                       ONLY(UNDEFINED) | ONLY(EOF);
    for (size_t index = 0; index < 2; index++)
        if (is_in(unique, operand_layout(jit, step, index)) &&
            (is_in(~INSTANCES, operand_layout(jit, step, !index)) ||
             assume_unextended(jit, "=") != NOTHING))
            return true;
    return false;
}

static void finish_equality(Jit *jit, Step *step)
{
    LayoutSet numbers = NUMBERS | ONLY(BIGNUM) | ONLY(RATIO) | ONLY(COMPLEX);
    Layout a = operand_layout(jit, step, 0);
    Layout b = operand_layout(jit, step, 1);
    LayoutSet both = layout_bit(a) | layout_bit(b);
    if ((both & ~NUMBERS) == 0)
        finish_comparing(jit, step, IF_EQUAL, step->operands[0], step->operands[1]);
    else if (!(both & INSTANCES) && (is_in(numbers, a) != is_in(numbers, b) ||
                                     (both | ONLY(PAIR)) == (ONLY(NULL) | ONLY(PAIR))))
        finish(jit, step, constant_fact(boolean(a == b)));
    else
        take_slow_path(jit, step);
}

static void write_equal_from(Jit *jit, Step *step, size_t operand)
{
    if (has_unique_operand(jit, step)) {
        finish_if_same_word(jit, step);
    } else if (operand == 2) {
        finish_equality(jit, step);
    } else {
        for (Cases cases = operand_cases(jit, step, operand, EVERY_LAYOUT & ~INSTANCES);
             next_case(jit, &cases);)
            write_equal_from(jit, step, operand + 1);
    }
}

static void write_equal(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    write_equal_from(jit, step, 0);
}

// Kinds and classes

static void write_is(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    finish_split(jit, step, split_kinds(jit, step->operands[0], (Kinds)inlined->variant));
}

static void write_is_not(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Edge *otherwise = split_kinds(jit, step->operands[0], (Kinds)inlined->variant);
    finish(jit, step, constant_fact(FALSE));
    resume(jit, otherwise);
    finish(jit, step, constant_fact(TRUE));
}

// For a predicate that depends only on its argument's layout. The primitive is called at compile
// time, on a dummy value.
static void write_by_layout(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Value primitive = assume_unextended(jit, inlined->name);
    Layout layout = operand_layout(jit, step, 0);
    DummyValue storage;
    Value argument = dummy_value(&storage, layout);
    jit->compiled->assumes_types |= layout >= FIRST_INSTANCE_LAYOUT;
    if (primitive == NOTHING)
        take_slow_path(jit, step);
    else
        finish(jit, step,
               constant_fact(run_primitive(jit->thread, as_primitive(primitive), &argument, 1)));
}

#define ORDERED (NUMBERS | ONLY(CHARACTER))
#define ORDER(name, relation)                               \
    {name, 2, 2, write_order, relation, ORDERED, ORDERED},  \
    {                                                       \
        name, 3, 3, write_chain, relation, FIXNUMS, FIXNUMS \
    }
#define BY_LAYOUT(name)                                 \
    {                                                   \
        name, 1, 1, write_by_layout, 0, EVERY_LAYOUT, 0 \
    }

const InlinedPrimitive predicate_primitives[] = {
    ORDER("<", IF_LESS),
    ORDER(">", IF_GREATER),
    ORDER("<=", IF_AT_MOST),
    ORDER(">=", IF_AT_LEAST),
    {"=", 2, 2, write_equal, 0, 0, 0},
    {"identical?", 2, 2, write_identical, 0, 0, 0},
    {"zero?", 1, 1, write_sign, IF_EQUAL, NUMBERS, 0},
    {"positive?", 1, 1, write_sign, IF_GREATER, NUMBERS, 0},
    {"negative?", 1, 1, write_sign, IF_LESS, NUMBERS, 0},
    {"even?", 1, 1, write_parity, IF_EQUAL, FIXNUMS, 0},
    {"odd?", 1, 1, write_parity, IF_NOT_EQUAL, FIXNUMS, 0},
    {"not", 1, 1, write_is, FALSE_KINDS, 0, 0},
    {"false?", 1, 1, write_is, FALSE_KINDS, 0, 0},
    {"true?", 1, 1, write_is_not, FALSE_KINDS, 0, 0},
    {"nothing?", 1, 1, write_is, KIND_NOTHING, 0, 0},
    {"something?", 1, 1, write_is_not, KIND_NOTHING, 0, 0},
    {"undefined?", 1, 1, write_is, KIND_UNDEFINED, 0, 0},
    {"defined?", 1, 1, write_is_not, KIND_UNDEFINED, 0, 0},
    {"eof?", 1, 1, write_is, KIND_EOF, 0, 0},
    {"pair?", 1, 1, write_is, KIND_PAIR, 0, 0},
    BY_LAYOUT("type"),
    BY_LAYOUT("number?"),
    BY_LAYOUT("integer?"),
    BY_LAYOUT("float?"),
    BY_LAYOUT("symbol?"),
    BY_LAYOUT("keyword?"),
    BY_LAYOUT("character?"),
    BY_LAYOUT("boolean?"),
    BY_LAYOUT("text?"),
    BY_LAYOUT("list?"),
    BY_LAYOUT("vector?"),
    BY_LAYOUT("table?"),
    BY_LAYOUT("map?"),
    BY_LAYOUT("method?"),
    BY_LAYOUT("function?"),
    BY_LAYOUT("applicable?"),
    BY_LAYOUT("%indexed?"),
    BY_LAYOUT("%instance?"),
    {0},
};
