#include "jit/x64/values.h"

#include "base/assertions.h"
#include "jit/x64/stubs.h"

Condition emit_has_tag(Assembler *assembler, Reg value, unsigned tag)
{
    if (tag > TAG_HEADER) {
        emit_compare_byte(assembler, in(value), (uint8_t)tag);
    } else if (tag == TAG_FIXNUM) {
        emit_test(assembler, in(value), 3);
    } else {
        emit_address(assembler, SCRATCH, at(value, -(int64_t)tag));
        emit_test(assembler, in(SCRATCH), tag == TAG_FLOAT ? 3 : 7);
    }
    return IF_EQUAL;
}

Condition emit_has_kinds(Assembler *assembler, Reg value, Kinds kinds)
{
    if (kinds != FALSE_KINDS && kinds != KIND_NOTHING)
        return emit_has_tag(assembler, value, tag_of(kinds));
    if (kinds == KIND_NOTHING) {
        emit_compare(assembler, in(value), literal(NOTHING));
        return IF_EQUAL;
    }
    emit_address(assembler, SCRATCH, at(value, -(int64_t)NOTHING));
    emit_test(assembler, in(SCRATCH), ~(uint32_t)((UNDEFINED | FALSE) - NOTHING));
    return IF_EQUAL;
}

// Bytes 1 to 4 of a header hold the layout and the count of words, so one 32-bit comparison tests
// both.
Condition emit_has_layout(Assembler *assembler, Reg object, Layout layout, size_t words)
{
    Operand fields = at(object, HEADER_LAYOUT_SHIFT / 8 - TAG_OBJECT);
    if (words != SIZE_MAX) {
        emit_compare_half(assembler, fields,
                          (uint32_t)(make_header(SHAPE_FIXED, layout, words) >> 8));
    } else {
        emit_load_half(assembler, SCRATCH, fields);
        emit_operation(assembler, DO_AND, in(SCRATCH), literal(LAYOUT_LIMIT - 1));
        emit_compare_half(assembler, in(SCRATCH), layout);
    }
    return IF_EQUAL;
}

// The test of the tag leaves the value minus its tag in SCRATCH. Rotating that and subtracting the
// bias gives the float's bits.
void emit_unbox(Assembler *assembler, Reg to, Reg value, BasicBlock *otherwise)
{
    ASSERT(value != SCRATCH);
    BasicBlock *boxed = new_label(assembler);
    BasicBlock *decoded = new_label(assembler);
    jump_if(assembler, opposite(emit_has_tag(assembler, value, TAG_FLOAT)), boxed);
    emit_shift(assembler, ROTATE_RIGHT, SCRATCH, 4);
    emit_operation_at(assembler, DO_SUBTRACT, SCRATCH, assembler->stubs->exponent_bias);
    place(assembler, decoded);
    emit_float_load(assembler, to, in(SCRATCH));

    BasicBlock *interrupted = begin_out_of_line(assembler, boxed);
    if (otherwise) {
        jump_if(assembler, opposite(emit_has_tag(assembler, value, TAG_OBJECT)), otherwise);
        jump_if(assembler, opposite(emit_has_layout(assembler, value, LAYOUT_FLONUM, 0)),
                otherwise);
    }
    emit_copy(assembler, in(SCRATCH), OBJECT_FIELD(value, Bytes, bytes));
    jump(assembler, decoded);
    end_out_of_line(assembler, interrupted);
}

// Leaves the tagged float in `to`, or jumps to `too_wide` if its exponent needs a box.
static void emit_encode(Assembler *assembler, Reg to, Reg number, BasicBlock *too_wide)
{
    emit_float_store(assembler, in(SCRATCH), number);
    emit_operation_at(assembler, DO_ADD, SCRATCH, assembler->stubs->exponent_bias);
    emit_shift(assembler, ROTATE_LEFT, SCRATCH, 4);
    emit_test(assembler, in(SCRATCH), 3);
    jump_if(assembler, IF_NOT_EQUAL, too_wide);
    emit_address(assembler, to, at(SCRATCH, TAG_FLOAT));
}

static void emit_allocate_box(Assembler *assembler, Reg number)
{
    emit_float_store(assembler, in(SCRATCH), number);
    emit_call(assembler, assembler->stubs->box);
}

void emit_box(Assembler *assembler, Reg to, Reg number)
{
    BasicBlock *too_wide = new_label(assembler);
    BasicBlock *done = new_label(assembler);
    emit_encode(assembler, to, number, too_wide);
    place(assembler, done);

    BasicBlock *interrupted = begin_out_of_line(assembler, too_wide);
    emit_allocate_box(assembler, number);
    emit_copy(assembler, in(to), in(SCRATCH));
    jump(assembler, done);
    end_out_of_line(assembler, interrupted);
}

void emit_allocate(Assembler *assembler, size_t words)
{
    ASSERT(words == aligned_words(words));
    BasicBlock *full = new_label(assembler);
    BasicBlock *done = new_label(assembler);
    emit_operation(assembler, DO_ADD, in(ALLOCATION_TOP), literal(words * sizeof(Value)));
    emit_compare(assembler, in(ALLOCATION_TOP), THREAD_FIELD(allocation_end));
    jump_if(assembler, IF_ABOVE, full);
    place(assembler, done);

    BasicBlock *interrupted = begin_out_of_line(assembler, full);
    emit_number(assembler, SCRATCH, words * sizeof(Value));
    emit_call(assembler, assembler->stubs->refill);
    jump(assembler, done);
    end_out_of_line(assembler, interrupted);
}

void emit_store(Assembler *assembler, Operand place_in_heap, Reg value)
{
    ASSERT(place_in_heap.base != SCRATCH && place_in_heap.index != SCRATCH);
    BasicBlock *young = new_label(assembler);
    BasicBlock *done = new_label(assembler);
    emit_copy(assembler, in(SCRATCH), in(value));
    emit_operation(assembler, DO_SUBTRACT, in(SCRATCH), THREAD_FIELD(young_start));
    emit_compare(assembler, in(SCRATCH), THREAD_FIELD(young_size));
    jump_if(assembler, IF_BELOW, young);
    place(assembler, done);
    emit_copy(assembler, place_in_heap, in(value));

    // The value is young, so the place must be remembered unless it is young too.
    BasicBlock *interrupted = begin_out_of_line(assembler, young);
    emit_address(assembler, SCRATCH, place_in_heap);
    emit_operation(assembler, DO_SUBTRACT, in(SCRATCH), THREAD_FIELD(young_start));
    emit_compare(assembler, in(SCRATCH), THREAD_FIELD(young_size));
    jump_if(assembler, IF_BELOW, done);
    emit_address(assembler, SCRATCH, place_in_heap);
    emit_call(assembler, assembler->stubs->remember);
    jump(assembler, done);
    end_out_of_line(assembler, interrupted);
}

void emit_store_float(Assembler *assembler, Operand place_in_heap, Reg number)
{
    BasicBlock *too_wide = new_label(assembler);
    BasicBlock *done = new_label(assembler);
    emit_encode(assembler, SCRATCH, number, too_wide);
    emit_copy(assembler, place_in_heap, in(SCRATCH));
    place(assembler, done);

    BasicBlock *interrupted = begin_out_of_line(assembler, too_wide);
    emit_allocate_box(assembler, number);
    emit_copy(assembler, in(SPARE), in(SCRATCH));
    emit_store(assembler, place_in_heap, SPARE);
    jump(assembler, done);
    end_out_of_line(assembler, interrupted);
}

// By Granlund and Montgomery, "Division by invariant integers using multiplication" (1994), for
// dividends of 62 bits. The tagged dividend is four times the integer, which the multiplier and the
// shift allow for, so it need not be untagged first.
void emit_quotient(Assembler *assembler, Reg dividend, uint64_t divisor)
{
    ASSERT(divisor > 1);
    __extension__ typedef unsigned __int128 Wide;
    unsigned bits = 64 - (unsigned)__builtin_clzll(divisor - 1);
    emit_number(assembler, SCRATCH, (uint64_t)(((Wide)1 << (61 + bits)) / divisor) + 1);
    emit_multiply_wide(assembler, dividend);
    emit_shift(assembler, SHIFT_RIGHT_SIGNED, SPARE, bits - 1);
    emit_copy(assembler, in(SCRATCH), in(dividend));
    emit_shift(assembler, SHIFT_RIGHT, SCRATCH, 63);
    emit_operation(assembler, DO_ADD, in(SPARE), in(SCRATCH));
}
