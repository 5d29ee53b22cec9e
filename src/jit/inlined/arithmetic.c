// Inlined arithmetic on fixnums and floats. A result that needs a bignum fails a guard.
#include <stdlib.h>

#include "data/record.h"
#include "jit/inlined/primitives.h"

enum {
    FIXNUM_SHIFT = 2,
    MOST_TERMS = 8,
    FIRST_SURROGATE = 0xD800,
};

// One binary operation within a sum, difference or product. Only the last may overwrite an
// operand's register, because until then a guard can still fail.
typedef struct {
    Step *step;
    StackSlot left;
    StackSlot right;
    bool is_last;
} Term;

static bool may_overwrite(Jit *jit, Term term, StackSlot slot, Bank bank)
{
    return term.is_last && reusable_register(jit, term.step, slot, bank) != NO_REGISTER;
}

static Term commuted(Term term)
{
    return (Term){term.step, term.right, term.left, term.is_last};
}

static Fact fixnum_fact(Jit *jit, Reg reg)
{
    return general_fact(jit, of_kinds(KIND_FIXNUM), reg);
}

static Fact combine_floats(Jit *jit, Term term, FloatOperation operation)
{
    Reg left = in_floating(jit, term.left);
    Reg right = in_floating(jit, term.right);
    bool commutes = operation == FLOAT_ADD || operation == FLOAT_MULTIPLY;
    // If the operand's fact has no floating-point register, it was loaded into a temporary (it is a
    // constant or a converted fixnum), which may be overwritten.
    bool is_left_free = fact_at(jit, term.left)->registers[FLOATING] == NO_REGISTER ||
                        may_overwrite(jit, term, term.left, FLOATING);
    bool is_right_free = fact_at(jit, term.right)->registers[FLOATING] == NO_REGISTER ||
                         may_overwrite(jit, term, term.right, FLOATING);
    if (!is_left_free && is_right_free && commutes) {
        emit_float_operation(jit->out, operation, right, left);
        return float_fact(jit, right);
    }
    Reg result = is_left_free ? left : claim_register(jit, FLOATING);
    emit_float_copy(jit->out, result, left);
    emit_float_operation(jit->out, operation, result, right);
    return float_fact(jit, result);
}

static Fact add_fixnums(Jit *jit, Term term, Operation operation)
{
    Assembler *out = jit->out;
    if (operation == DO_ADD && !may_overwrite(jit, term, term.left, GENERAL) &&
        (is_constant(fact_at(jit, term.left)) || may_overwrite(jit, term, term.right, GENERAL)))
        term = commuted(term);
    Reg left = in_general(jit, term.left);
    Operand right = operand_for(jit, term.right);
    bool is_in_place = may_overwrite(jit, term, term.left, GENERAL) && right.base != left;
    Reg result = is_in_place ? left : claim_register(jit, GENERAL);
    BasicBlock *overflow = guard_failure_label(jit, term.step);
    if (is_in_place) {
        BasicBlock *undoing = new_label(out);
        BasicBlock *interrupted = begin_out_of_line(out, undoing);
        emit_operation(out, operation == DO_ADD ? DO_SUBTRACT : DO_ADD, in(result), right);
        jump(out, overflow);
        end_out_of_line(out, interrupted);
        overflow = undoing;
    }
    emit_copy(out, in(result), in(left));
    emit_operation(out, operation, in(result), right);
    jump_if(out, IF_OVERFLOW, overflow);
    return fixnum_fact(jit, result);
}

static Fact multiply_fixnums(Jit *jit, Term term)
{
    if (is_constant(fact_at(jit, term.left)))
        term = commuted(term);
    Reg left = in_general(jit, term.left);
    Operand right = operand_for(jit, term.right);
    Reg result = claim_register(jit, GENERAL);
    if (right.kind == OPERAND_NUMBER) {
        emit_multiply(jit->out, result, left, literal((uint64_t)(right.number / 4)));
    } else {
        emit_copy(jit->out, in(result), right);
        emit_shift(jit->out, SHIFT_RIGHT_SIGNED, result, FIXNUM_SHIFT);
        emit_multiply(jit->out, result, result, in(left));
    }
    fail_guard_if(jit, term.step, IF_OVERFLOW);
    return fixnum_fact(jit, result);
}

// Constant folding. Returns ABSENT unless both operands are constant fixnums and the result is a
// fixnum.
static Value fold_fixnums(const Jit *jit, Term term, FloatOperation operation)
{
    Value left = constant_at(jit, term.left);
    Value right = constant_at(jit, term.right);
    int64_t result = 0;
    bool overflows = operation == FLOAT_MULTIPLY
                         ? __builtin_mul_overflow((int64_t)left, fixnum_value(right), &result)
                     : operation == FLOAT_ADD
                         ? __builtin_add_overflow((int64_t)left, (int64_t)right, &result)
                         : __builtin_sub_overflow((int64_t)left, (int64_t)right, &result);
    return are_fixnums(left, right) && !overflows ? (Value)result : ABSENT;
}

static Fact combine(Jit *jit, Term term, FloatOperation operation)
{
    if ((kinds_at(jit, term.left) | kinds_at(jit, term.right)) != KIND_FIXNUM)
        return combine_floats(jit, term, operation);
    if (fold_fixnums(jit, term, operation) != ABSENT)
        return constant_fact(fold_fixnums(jit, term, operation));
    if (operation == FLOAT_MULTIPLY)
        return multiply_fixnums(jit, term);
    return add_fixnums(jit, term, operation == FLOAT_ADD ? DO_ADD : DO_SUBTRACT);
}

// A slot for a temporary. It holds no operand, and is dropped before any call.
static StackSlot spare_slot(const Jit *jit)
{
    return jit->state->count;
}

static void write_terms(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    StackSlot spare = spare_slot(jit);
    for (size_t index = 1; index < step->count; index++) {
        Term term = {step, index == 1 ? step->operands[0] : spare, step->operands[index],
                     index + 1 == step->count};
        Fact result = combine(jit, term, (FloatOperation)inlined->variant);
        if (term.is_last) {
            finish(jit, step, result);
        } else {
            set_slot(jit, spare, result);
            unpin(jit);
        }
    }
}

static void write_negation(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    bool is_float = operand_layout(jit, step, 0) == LAYOUT_FLONUM;
    StackSlot spare = spare_slot(jit);
    // Negation is subtraction from zero. For floats that must be -0.0, so that 0.0 and -0.0 negate
    // to each other.
    set_slot(jit, spare, constant_fact(is_float ? encode_float(-0.0) : fixnum(0)));
    finish(jit, step, combine(jit, (Term){step, spare, step->operands[0], true}, FLOAT_SUBTRACT));
}

// `inc` and `dec`.
static void write_step_by_one(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    StackSlot spare = spare_slot(jit);
    set_slot(jit, spare, constant_fact(fixnum(1)));
    Term term = {step, step->operands[0], spare, true};
    finish(jit, step, combine(jit, term, (FloatOperation)inlined->variant));
}

static void write_division(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    bool is_by_fixnum = operand_layout(jit, step, 1) == LAYOUT_FIXNUM;
    Value divisor = constant_operand(jit, step, 1);
    if (is_by_fixnum && (operand_layout(jit, step, 0) == LAYOUT_FIXNUM || divisor == fixnum(0))) {
        take_slow_path(jit, step);
        return;
    }
    if (is_by_fixnum && divisor == ABSENT) {
        emit_compare(jit->out, in(operand_register(jit, step, 1)), literal(0));
        fail_guard_if(jit, step, IF_EQUAL);
    }
    finish(jit, step,
           combine_floats(jit, (Term){step, step->operands[0], step->operands[1], true},
                          FLOAT_DIVIDE));
}

typedef enum {
    QUOTIENT,
    REMAINDER,
    MODULO,
} Division;

// Leaves the quotient or the remainder in `result`.
static void divide_by_constant(Jit *jit, Reg result, Reg dividend, Value divisor, Division division)
{
    Assembler *out = jit->out;
    emit_quotient(out, dividend, fixnum_to_size(divisor));
    if (division == QUOTIENT) {
        emit_shift(out, SHIFT_LEFT, SPARE, FIXNUM_SHIFT);
        emit_copy(out, in(result), in(SPARE));
        return;
    }
    if (!fits_operand(divisor))
        emit_number(out, SCRATCH, divisor);
    emit_multiply(out, SPARE, SPARE, fits_operand(divisor) ? literal(divisor) : in(SCRATCH));
    emit_copy(out, in(result), in(dividend));
    emit_operation(out, DO_SUBTRACT, in(result), in(SPARE));
}

// Handles only a positive divisor, as the interpreter's fast path does.
static void write_integer_division(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Assembler *out = jit->out;
    Division division = (Division)inlined->variant;
    Value known = constant_operand(jit, step, 1);
    bool is_known = is_fixnum(known) && fixnum_value(known) > 1;
    Reg dividend = operand_register(jit, step, 0);
    Reg divisor = is_known ? NO_REGISTER : operand_register(jit, step, 1);
    Reg result =
        is_known ? register_for_result(jit, step, step->operands[0]) : claim_register(jit, GENERAL);
    if (is_known && division == MODULO && (known & (known - 1)) == 0 && fits_operand(known)) {
        emit_copy(out, in(result), in(dividend));
        emit_operation(out, DO_AND, in(result), literal(known - fixnum(1)));
        division = REMAINDER;
    } else if (is_known) {
        divide_by_constant(jit, result, dividend, known, division);
    } else {
        emit_compare(out, in(divisor), literal(0));
        fail_guard_if(jit, step, IF_AT_MOST);
        emit_copy(out, in(SCRATCH), in(dividend));
        emit_divide(out, divisor);
        emit_copy(out, in(result), in(division == QUOTIENT ? SCRATCH : SPARE));
        emit_shift(out, SHIFT_LEFT, result, division == QUOTIENT ? FIXNUM_SHIFT : 0);
    }
    if (division == MODULO) {
        write_slot(jit, in(SCRATCH), step->operands[1]);
        emit_operation(out, DO_ADD, in(SCRATCH), in(result));
        emit_compare(out, in(result), literal(0));
        emit_copy_if(out, IF_LESS, result, in(SCRATCH));
    }
    finish_in(jit, step, KIND_FIXNUM, result);
}

static void write_sqrt(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Reg number = in_floating(jit, step->operands[0]);
    Reg result = claim_register(jit, FLOATING);
    emit_float_constant(jit->out, result, 0);
    fail_guard_if(jit, step, opposite(emit_float_compare(jit->out, IF_AT_LEAST, number, result)));
    emit_float_operation(jit->out, FLOAT_SQRT, result, number);
    finish(jit, step, float_fact(jit, result));
}

static void write_abs(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Assembler *out = jit->out;
    if (operand_layout(jit, step, 0) == LAYOUT_FLONUM) {
        Reg number = in_floating(jit, step->operands[0]);
        Reg result = claim_register(jit, FLOATING);
        emit_float_store(out, in(SCRATCH), number);
        emit_shift(out, SHIFT_LEFT, SCRATCH, 1);
        emit_shift(out, SHIFT_RIGHT, SCRATCH, 1);
        emit_float_load(out, result, in(SCRATCH));
        finish(jit, step, float_fact(jit, result));
        return;
    }
    Reg number = operand_register(jit, step, 0);
    Reg result = claim_register(jit, GENERAL);
    emit_copy(out, in(result), in(number));
    emit_negate(out, result);
    fail_guard_if(jit, step, IF_OVERFLOW);
    emit_copy_if(out, IF_NEGATIVE, result, in(number));
    finish_in(jit, step, KIND_FIXNUM, result);
}

// `min` and `max`. The variant is the comparison under which the second operand is the result.
static void write_extreme(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Assembler *out = jit->out;
    Condition wins = (Condition)inlined->variant;
    if (operand_layout(jit, step, 0) != operand_layout(jit, step, 1)) {
        take_slow_path(jit, step);
    } else if (operand_layout(jit, step, 0) == LAYOUT_FIXNUM) {
        Reg left = operand_register(jit, step, 0);
        Reg right = operand_register(jit, step, 1);
        Reg result = register_for_result(jit, step, step->operands[0]);
        emit_copy(out, in(result), in(left));
        emit_compare(out, in(right), in(result));
        emit_copy_if(out, wins, result, in(right));
        finish_in(jit, step, KIND_FIXNUM, result);
    } else {
        Reg left = in_floating(jit, step->operands[0]);
        Reg right = in_floating(jit, step->operands[1]);
        BasicBlock *unordered = guard_failure_label(jit, step);
        Condition condition = emit_float_compare(out, wins, right, left);
        jump_if(out, IF_UNORDERED, unordered);
        Edge *left_wins = split(jit, condition);
        finish_with_operand(jit, step, 1);
        resume(jit, left_wins);
        finish_with_operand(jit, step, 0);
    }
}

// Rounds a float to an integer, by truncating and then correcting by one. The variant is the
// comparison of the number with its truncation that calls for the correction. IF_NEVER only
// truncates, and IF_ALWAYS rounds to the nearest.
static void write_rounding(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Assembler *out = jit->out;
    Condition is_off = (Condition)inlined->variant;
    if (operand_layout(jit, step, 0) == LAYOUT_FIXNUM) {
        finish_with_operand(jit, step, 0);
        return;
    }
    Reg number = in_floating(jit, step->operands[0]);
    Reg result = claim_register(jit, GENERAL);
    BasicBlock *too_large = guard_failure_label(jit, step);
    emit_float_to_integer(out, result, number, is_off == IF_ALWAYS);
    // Tag the result. The correction below cannot overflow, since a float with a fraction is far
    // smaller than the largest fixnum.
    emit_multiply(out, SPARE, result, literal(fixnum(1)));
    jump_if(out, IF_OVERFLOW, too_large);
    if (is_off < IF_NEVER) {
        emit_float_from_integer(out, FLOAT_SCRATCH, result);
        emit_address(out, SCRATCH, at(SPARE, is_off == IF_LESS ? -4 : 4));
        emit_copy_if(out, emit_float_compare(out, is_off, number, FLOAT_SCRATCH), SPARE,
                     in(SCRATCH));
    }
    emit_copy(out, in(result), in(SPARE));
    finish_in(jit, step, KIND_FIXNUM, result);
}

static void convert(Jit *jit, Step *step, Layout to)
{
    Layout from = operand_layout(jit, step, 1);
    if (from == to) {
        finish_with_operand(jit, step, 1);
    } else if (from == LAYOUT_FIXNUM && to == LAYOUT_FLONUM) {
        finish(jit, step, float_fact(jit, in_floating(jit, step->operands[1])));
    } else if (from != LAYOUT_FLONUM && to != LAYOUT_FLONUM) {
        Reg value = operand_register(jit, step, 1);
        Reg result = claim_register(jit, GENERAL);
        bool is_to_character = to == LAYOUT_CHARACTER;
        if (is_to_character) {
            emit_compare(jit->out, in(value), literal(fixnum(FIRST_SURROGATE)));
            fail_guard_if(jit, step, IF_NOT_BELOW);
        }
        emit_copy(jit->out, in(result), in(value));
        emit_shift(jit->out, is_to_character ? SHIFT_LEFT : SHIFT_RIGHT, result, 8 - FIXNUM_SHIFT);
        emit_operation(jit->out, is_to_character ? DO_OR : DO_AND, in(result),
                       literal(is_to_character ? TAG_CHARACTER : fixnum(-1)));
        finish_in(jit, step, of_layout(to).kinds, result);
    } else {
        take_slow_path(jit, step);
    }
}

static void write_conversion(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    LayoutSet convertible = NUMBERS | ONLY(CHARACTER);
    Value type = constant_operand(jit, step, 0);
    Value layout = has_layout(type, LAYOUT_SCHEMA) ? as_schema(type)->layout : NOTHING;
    if (!is_fixnum(layout) || !(convertible & layout_bit((Layout)fixnum_to_size(layout)))) {
        take_slow_path(jit, step);
        return;
    }
    for (Cases cases = operand_cases(jit, step, 1, convertible); next_case(jit, &cases);)
        convert(jit, step, (Layout)fixnum_to_size(layout));
}

// Bits

static void write_bitwise(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Reg left = operand_register(jit, step, 0);
    Reg result = step->count <= 2 ? register_for_result(jit, step, step->operands[0])
                                  : claim_register(jit, GENERAL);
    Operand others[2] = {literal(fixnum(-1)), literal(0)};
    for (size_t index = 1; index < step->count; index++)
        others[index - 1] = operand_for(jit, step->operands[index]);
    emit_copy(jit->out, in(result), in(left));
    for (size_t index = 0; index < larger_size(step->count - 1, 1); index++)
        emit_operation(jit->out, (Operation)inlined->variant, in(result), others[index]);
    finish_in(jit, step, KIND_FIXNUM, result);
}

// Shifts SCRATCH. `distance` is an untagged integer from 0 to 63, in a register or immediate.
static void shift_scratch(Jit *jit, Shift shift, Operand distance)
{
    if (distance.kind == OPERAND_NUMBER)
        emit_shift(jit->out, shift, SCRATCH, (unsigned)distance.number);
    else
        emit_shift_by(jit->out, shift, distance.base);
}

static void shift_fixnum(Jit *jit, Step *step, bool is_left)
{
    Assembler *out = jit->out;
    Value known = constant_operand(jit, step, 1);
    Reg number = operand_register(jit, step, 0);
    Reg result = claim_register(jit, GENERAL);
    Operand distance = known == ABSENT ? in(claim_register(jit, GENERAL))
                                       : literal((uint64_t)llabs(fixnum_value(known)));
    if (known == ABSENT) {
        write_slot(jit, distance, step->operands[1]);
        emit_shift(out, SHIFT_RIGHT_SIGNED, distance.base, FIXNUM_SHIFT);
        if (!is_left)
            emit_negate(out, distance.base);
        emit_compare(out, distance, literal(63));
        fail_guard_if(jit, step, IF_ABOVE);
    }
    emit_copy(out, in(SCRATCH), in(number));
    shift_scratch(jit, is_left ? SHIFT_LEFT : SHIFT_RIGHT_SIGNED, distance);
    emit_copy(out, in(result), in(SCRATCH));
    if (is_left) {
        shift_scratch(jit, SHIFT_RIGHT_SIGNED, distance);
        emit_compare(out, in(SCRATCH), in(number));
        fail_guard_if(jit, step, IF_NOT_EQUAL);
    } else {
        emit_operation(out, DO_AND, in(result), literal(fixnum(-1)));
    }
    finish_in(jit, step, KIND_FIXNUM, result);
}

static void write_shift(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value known = constant_operand(jit, step, 1);
    if (known == ABSENT) {
        emit_compare(jit->out, in(operand_register(jit, step, 1)), literal(0));
        Edge *right = split(jit, IF_AT_LEAST);
        shift_fixnum(jit, step, true);
        resume(jit, right);
        shift_fixnum(jit, step, false);
    } else if (llabs(fixnum_value(known)) < 64) {
        shift_fixnum(jit, step, fixnum_value(known) >= 0);
    } else {
        take_slow_path(jit, step);
    }
}

const InlinedPrimitive arithmetic_primitives[] = {
    {"+", 2, MOST_TERMS, write_terms, FLOAT_ADD, NUMBERS, NUMBERS},
    {"-", 2, MOST_TERMS, write_terms, FLOAT_SUBTRACT, NUMBERS, NUMBERS},
    {"*", 2, MOST_TERMS, write_terms, FLOAT_MULTIPLY, NUMBERS, NUMBERS},
    {"-", 1, 1, write_negation, 0, NUMBERS, 0},
    {"/", 2, 2, write_division, 0, NUMBERS, NUMBERS},
    {"inc", 1, 1, write_step_by_one, FLOAT_ADD, NUMBERS, 0},
    {"dec", 1, 1, write_step_by_one, FLOAT_SUBTRACT, NUMBERS, 0},
    {"quotient", 2, 2, write_integer_division, QUOTIENT, FIXNUMS, FIXNUMS},
    {"remainder", 2, 2, write_integer_division, REMAINDER, FIXNUMS, FIXNUMS},
    {"modulo", 2, 2, write_integer_division, MODULO, FIXNUMS, FIXNUMS},
    {"sqrt", 1, 1, write_sqrt, 0, ONLY(FLONUM), 0},
    {"abs", 1, 1, write_abs, 0, NUMBERS, 0},
    {"min", 2, 2, write_extreme, IF_LESS, NUMBERS, NUMBERS},
    {"max", 2, 2, write_extreme, IF_GREATER, NUMBERS, NUMBERS},
    {"truncate", 1, 1, write_rounding, IF_NEVER, NUMBERS, 0},
    {"round", 1, 1, write_rounding, IF_ALWAYS, NUMBERS, 0},
    {"as", 2, 2, write_conversion, 0, 0, 0},
    {"floor", 1, 1, write_rounding, IF_LESS, NUMBERS, 0},
    {"ceiling", 1, 1, write_rounding, IF_GREATER, NUMBERS, 0},
    {"bit-and", 2, 3, write_bitwise, DO_AND, FIXNUMS, FIXNUMS},
    {"bit-or", 2, 3, write_bitwise, DO_OR, FIXNUMS, FIXNUMS},
    {"bit-xor", 2, 3, write_bitwise, DO_XOR, FIXNUMS, FIXNUMS},
    {"bit-not", 1, 1, write_bitwise, DO_XOR, FIXNUMS, 0},
    {"bit-shift", 2, 2, write_shift, 0, FIXNUMS, FIXNUMS},
    {0},
};
