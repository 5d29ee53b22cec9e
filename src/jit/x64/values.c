#include "jit/x64/values.h"

#include "jit/x64/stubs.h"

Condition emit_has_tag(Listing *listing, Reg value, unsigned tag)
{
    if (tag > TAG_HEADER) {
        emit_compare_byte(listing, in(value), (uint8_t)tag);
    } else if (tag == TAG_FIXNUM) {
        emit_test(listing, in(value), 3);
    } else {
        emit_address(listing, SCRATCH, at(value, -(int64_t)tag));
        emit_test(listing, in(SCRATCH), tag == TAG_FLOAT ? 3 : 7);
    }
    return IF_EQUAL;
}

Condition emit_has_kinds(Listing *listing, Reg value, Kinds kinds)
{
    if (kinds != FALSE_KINDS && kinds != KIND_NOTHING)
        return emit_has_tag(listing, value, tag_of(kinds));
    if (kinds == KIND_NOTHING) {
        emit_compare(listing, in(value), literal(NOTHING));
        return IF_EQUAL;
    }
    emit_address(listing, SCRATCH, at(value, -(int64_t)NOTHING));
    emit_test(listing, in(SCRATCH), ~(uint32_t)((UNDEFINED | FALSE) - NOTHING));
    return IF_EQUAL;
}

// The header's four bytes from its second on are the layout and the count of words.
Condition emit_has_layout(Listing *listing, Reg object, Layout layout, size_t words)
{
    Operand fields = at(object, HEADER_LAYOUT_SHIFT / 8 - TAG_OBJECT);
    if (words != SIZE_MAX) {
        emit_compare_half(listing, fields,
                          (uint32_t)(make_header(SHAPE_FIXED, layout, words) >> 8));
    } else {
        emit_load_half(listing, SCRATCH, fields);
        emit_operation(listing, DO_AND, in(SCRATCH), literal(LAYOUT_LIMIT - 1));
        emit_compare_half(listing, in(SCRATCH), layout);
    }
    return IF_EQUAL;
}

// The tag is taken off first, which makes it easy to test, and then the rest of the bias.
void emit_unbox(Listing *listing, Reg to, Reg value, Piece *otherwise)
{
    Piece *boxed = new_label(listing);
    Piece *decoded = new_label(listing);
    jump_if(listing, opposite(emit_has_tag(listing, value, TAG_FLOAT)), boxed);
    emit_shift(listing, ROTATE_RIGHT, SCRATCH, 4);
    emit_operation_at(listing, DO_SUBTRACT, SCRATCH, listing->stubs->exponent_bias);
    place(listing, decoded);
    emit_float_load(listing, to, in(SCRATCH));

    Piece *interrupted = begin_aside(listing, boxed);
    if (otherwise) {
        jump_if(listing, opposite(emit_has_tag(listing, value, TAG_OBJECT)), otherwise);
        jump_if(listing, opposite(emit_has_layout(listing, value, LAYOUT_FLONUM, 0)), otherwise);
    }
    emit_copy(listing, in(SCRATCH), OBJECT_FIELD(value, Bytes, bytes));
    jump(listing, decoded);
    end_aside(listing, interrupted);
}

// Leaves the immediate float in `to`, or goes to `too_wide`.
static void emit_encode(Listing *listing, Reg to, Reg number, Piece *too_wide)
{
    emit_float_store(listing, in(SCRATCH), number);
    emit_operation_at(listing, DO_ADD, SCRATCH, listing->stubs->exponent_bias);
    emit_shift(listing, ROTATE_LEFT, SCRATCH, 4);
    emit_test(listing, in(SCRATCH), 3);
    jump_if(listing, IF_NOT_EQUAL, too_wide);
    emit_address(listing, to, at(SCRATCH, TAG_FLOAT));
}

static void emit_allocate_box(Listing *listing, Reg number)
{
    emit_float_store(listing, in(SCRATCH), number);
    emit_call(listing, listing->stubs->box);
}

void emit_box(Listing *listing, Reg to, Reg number)
{
    Piece *too_wide = new_label(listing);
    Piece *done = new_label(listing);
    emit_encode(listing, to, number, too_wide);
    place(listing, done);

    Piece *interrupted = begin_aside(listing, too_wide);
    emit_allocate_box(listing, number);
    emit_copy(listing, in(to), in(SCRATCH));
    jump(listing, done);
    end_aside(listing, interrupted);
}

void emit_allocate(Listing *listing, size_t words)
{
    Piece *full = new_label(listing);
    Piece *done = new_label(listing);
    emit_operation(listing, DO_ADD, in(ALLOCATION_TOP), literal(words * sizeof(Value)));
    emit_compare(listing, in(ALLOCATION_TOP), THREAD_FIELD(allocation_end));
    jump_if(listing, IF_ABOVE, full);
    place(listing, done);

    Piece *interrupted = begin_aside(listing, full);
    emit_number(listing, SCRATCH, words * sizeof(Value));
    emit_call(listing, listing->stubs->refill);
    jump(listing, done);
    end_aside(listing, interrupted);
}

void emit_store(Listing *listing, Operand place_in_heap, Reg value)
{
    Piece *young = new_label(listing);
    Piece *done = new_label(listing);
    emit_copy(listing, in(SCRATCH), in(value));
    emit_operation(listing, DO_SUBTRACT, in(SCRATCH), THREAD_FIELD(young_start));
    emit_compare(listing, in(SCRATCH), THREAD_FIELD(young_size));
    jump_if(listing, IF_BELOW, young);
    place(listing, done);
    emit_copy(listing, place_in_heap, in(value));

    Piece *interrupted = begin_aside(listing, young);
    emit_address(listing, SCRATCH, place_in_heap);
    emit_operation(listing, DO_SUBTRACT, in(SCRATCH), THREAD_FIELD(young_start));
    emit_compare(listing, in(SCRATCH), THREAD_FIELD(young_size));
    jump_if(listing, IF_BELOW, done);
    emit_address(listing, SCRATCH, place_in_heap);
    emit_call(listing, listing->stubs->remember);
    jump(listing, done);
    end_aside(listing, interrupted);
}

void emit_store_float(Listing *listing, Operand place_in_heap, Reg number)
{
    Piece *too_wide = new_label(listing);
    Piece *done = new_label(listing);
    emit_encode(listing, SCRATCH, number, too_wide);
    emit_copy(listing, place_in_heap, in(SCRATCH));
    place(listing, done);

    Piece *interrupted = begin_aside(listing, too_wide);
    emit_allocate_box(listing, number);
    emit_copy(listing, in(SPARE), in(SCRATCH));
    emit_store(listing, place_in_heap, SPARE);
    jump(listing, done);
    end_aside(listing, interrupted);
}

// By Granlund and Montgomery, "Division by invariant integers using multiplication" (1994), for
// dividends of 62 bits. The tag makes up the other two, so the high half is just what is wanted.
void emit_quotient(Listing *listing, Reg dividend, uint64_t divisor)
{
    __extension__ typedef unsigned __int128 Wide;
    unsigned bits = 64 - (unsigned)__builtin_clzll(divisor - 1);
    emit_number(listing, SCRATCH, (uint64_t)(((Wide)1 << (61 + bits)) / divisor) + 1);
    emit_multiply_wide(listing, dividend);
    emit_shift(listing, SHIFT_RIGHT_SIGNED, SPARE, bits - 1);
    emit_copy(listing, in(SCRATCH), in(dividend));
    emit_shift(listing, SHIFT_RIGHT, SCRATCH, 63);
    emit_operation(listing, DO_ADD, in(SPARE), in(SCRATCH));
}
