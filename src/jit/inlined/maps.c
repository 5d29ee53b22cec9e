// Inlined primitives that read and write by a key: the elements of vectors and strings, the slots
// of instances, and cells.
#include "data/cell.h"
#include "data/text/name.h"
#include "jit/inlined/primitives.h"
#include "jit/translation/calls.h"
#include "types/function.h"
#include "types/schema.h"
#include "types/type.h"
#include "vm/fields.h"

enum {
    MOST_SEARCHED_SLOTS = 8
};

// Elements

void require_ascii(Jit *jit, Step *step, Reg string)
{
    emit_test(jit->out, OBJECT_FIELD(string, Bytes, header), HEADER_FLAG);
    fail_guard_if(jit, step, IF_NOT_EQUAL);
}

// Checks the bounds of the index in the second operand, and returns the address of that element of
// the first. The comparison is unsigned, so it also rejects a negative index.
static Operand element_place(Jit *jit, Step *step)
{
    Assembler *out = jit->out;
    Layout layout = operand_layout(jit, step, 0);
    bool has_bytes = layout == LAYOUT_STRING || layout == LAYOUT_BYTEVECTOR;
    int64_t start = (int64_t)sizeof(Array) - TAG_OBJECT;
    Value known = constant_operand(jit, step, 1);
    Reg vector = operand_register(jit, step, 0);
    Operand index = known < fixnum(1 << 24) && is_fixnum(known)
                        ? literal(known)
                        : in(operand_register(jit, step, 1));
    Reg offset = has_bytes && index.kind != OPERAND_NUMBER ? claim_register(jit, GENERAL) : SCRATCH;
    Operand length = OBJECT_FIELD(vector, Array, length);
    if (layout == LAYOUT_STRING)
        require_ascii(jit, step, vector);
    if (layout == LAYOUT_FLOAT_VECTOR) {
        emit_copy(out, in(SCRATCH), length);
        emit_shift(out, SHIFT_RIGHT, SCRATCH, 3);
        length = in(SCRATCH);
    }
    emit_compare(out, length, index);
    fail_guard_if(jit, step, IF_NOT_ABOVE);
    if (index.kind == OPERAND_NUMBER)
        return at(vector, start + fixnum_value(known) * (has_bytes ? 1 : (int64_t)sizeof(Value)));
    if (!has_bytes)
        return indexed(vector, index.base, 1, start);
    emit_copy(out, in(offset), index);
    emit_shift(out, SHIFT_RIGHT, offset, 2);
    return indexed(vector, offset, 0, start);
}

static void read_element(Jit *jit, Step *step)
{
    Assembler *out = jit->out;
    Layout layout = operand_layout(jit, step, 0);
    Operand element = element_place(jit, step);
    if (layout == LAYOUT_OBJECT_VECTOR) {
        finish_with_word(jit, step, 0, element, EVERY_KIND);
    } else if (layout == LAYOUT_FLOAT_VECTOR) {
        Reg number = claim_register(jit, FLOATING);
        emit_float_load(out, number, element);
        finish(jit, step, float_fact(jit, number));
    } else {
        Reg result = claim_register(jit, GENERAL);
        emit_load_byte(out, result, element);
        emit_shift(out, SHIFT_LEFT, result, layout == LAYOUT_STRING ? 8 : 2);
        if (layout == LAYOUT_STRING)
            emit_operation(out, DO_OR, in(result), literal(TAG_CHARACTER));
        finish_in(jit, step, layout == LAYOUT_STRING ? KIND_CHARACTER : KIND_FIXNUM, result);
    }
}

static void write_packed_element(Jit *jit, Step *step)
{
    Assembler *out = jit->out;
    if (operand_layout(jit, step, 0) == LAYOUT_FLOAT_VECTOR) {
        Reg number = in_floating(jit, step->operands[2]);
        emit_float_store(out, element_place(jit, step), number);
    } else {
        Reg value = operand_register(jit, step, 2);
        Operand element = element_place(jit, step);
        emit_compare(out, in(value), literal(fixnum(UINT8_MAX)));
        fail_guard_if(jit, step, IF_ABOVE);
        emit_copy(out, in(SCRATCH), in(value));
        emit_shift(out, SHIFT_RIGHT, SCRATCH, 2);
        emit_store_byte(out, element, SCRATCH);
    }
    finish_with_operand(jit, step, 2);
}

static void write_element(Jit *jit, Step *step)
{
    Layout layout = operand_layout(jit, step, 0);
    if (layout == LAYOUT_OBJECT_VECTOR) {
        write_slot_to_heap(jit, element_place(jit, step), step->operands[2]);
        finish_with_operand(jit, step, 2);
        return;
    }
    for (Cases cases =
             operand_cases(jit, step, 2, layout == LAYOUT_BYTEVECTOR ? FIXNUMS : ONLY(FLONUM));
         next_case(jit, &cases);)
        write_packed_element(jit, step);
}

// Slots

void access_slot_of(Jit *jit, const Step *step, int64_t target)
{
    Reg instance = operand_register(jit, step, 0);
    if (target >= 0) {
        finish_with_word(jit, step, 0, slot_of(instance, target), EVERY_KIND);
    } else {
        write_slot_to_heap(jit, slot_of(instance, -1 - target), step->operands[step->count - 1]);
        finish_with_operand(jit, step, step->count - 1);
    }
}

// The index of the slot that the second operand names in the instance in the first, or -1 if that
// is not known.
static int64_t named_slot(const Jit *jit, const Step *step, bool sees_opaque)
{
    Value schema = schema_with_layout(jit, operand_layout(jit, step, 0));
    if (schema == NOTHING || (as_schema(schema)->is_opaque == TRUE && !sees_opaque))
        return -1;
    return slot_index(schema, constant_operand(jit, step, 1));
}

// The variant is true for the library's internal accessor, which may also read opaque instances.
static void write_slot_access(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    int64_t index = named_slot(jit, step, inlined->variant);
    if (index < 0)
        take_slow_path(jit, step);
    else
        access_slot_of(jit, step, step->count == 3 && inlined->variant ? -1 - index : index);
}

// Assigns to an instance's slot. `is_final` means that no method of a program's can override the
// assignment.
static void assign_slot(Jit *jit, Step *step, bool is_final)
{
    int64_t index = named_slot(jit, step, false);
    Value schema = schema_with_layout(jit, operand_layout(jit, step, 0));
    const Slot *slot = index < 0 ? NULL : schema_slot(schema, (size_t)index);
    // The interpreter also skips a program's methods for this instruction, if the slot is untyped.
    is_final = is_final || (slot && slot->type == anything(jit->thread) &&
                            step->instruction->opcode == OP_ASSIGN_CONSTANT);
    if (!slot || slot->is_mutable != TRUE ||
        (!is_final && (as_schema(schema)->style == fixnum(SCHEMA_VECTOR) ||
                       assume_unextended(jit, "put!") == NOTHING))) {
        take_slow_path(jit, step);
        return;
    }
    require_type(jit, step, step->operands[2], step->seen[2], slot->type);
    if (jit->state)
        access_slot_of(jit, step, -1 - index);
}

// Makes a copy of an instance with one slot changed.
static void write_changed_instance(Jit *jit, Step *step,
                                   MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    int64_t changed = named_slot(jit, step, false);
    Layout layout = operand_layout(jit, step, 0);
    Value schema = schema_with_layout(jit, layout);
    if (changed < 0 || as_schema(schema)->has_annex == TRUE ||
        as_schema(schema)->style == fixnum(SCHEMA_VECTOR) ||
        array_length(as_schema(schema)->slots) > MOST_SLOTS) {
        take_slow_path(jit, step);
        return;
    }
    require_type(jit, step, step->operands[2], step->seen[2],
                 schema_slot(schema, (size_t)changed)->type);
    if (!jit->state)
        return;
    size_t words = 1 + array_length(as_schema(schema)->slots);
    make_value(jit, step->operands[2]);
    Reg original = operand_register(jit, step, 0);
    Reg copy = begin_object(jit, make_header(SHAPE_FIXED, layout, words), words, TAG_OBJECT);
    write_slot(jit, slot_of(copy, changed), step->operands[2]);
    for (int64_t index = 0; index + 1 < (int64_t)words; index++) {
        if (index == changed)
            continue;
        emit_copy(jit->out, in(SCRATCH), slot_of(original, index));
        emit_copy(jit->out, slot_of(copy, index), in(SCRATCH));
    }
    finish(jit, step, general_fact(jit, of_layout(layout), copy));
}

static void write_field(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value name = constant_operand(jit, step, 1);
    int64_t offset = is_keyword(name)
                         ? (int64_t)field_offset(jit->thread, operand_layout(jit, step, 0), name)
                         : 0;
    if (offset == 0)
        take_slow_path(jit, step);
    else
        finish_with_word(jit, step, 0, at(operand_register(jit, step, 0), offset - TAG_OBJECT),
                         EVERY_KIND);
}

// Maps

// Reads the slot of a keyword that is not known until run time, by comparing it with the names of
// the first few slots.
static void search_slots(Jit *jit, Step *step)
{
    Value schema = schema_with_layout(jit, operand_layout(jit, step, 0));
    bool is_open = schema != NOTHING && as_schema(schema)->is_opaque != TRUE;
    size_t count = is_open ? array_length(as_schema(schema)->slot_names) : 0;
    for (size_t index = 0; index < smaller_size(count, MOST_SEARCHED_SLOTS); index++) {
        Reg key = operand_register(jit, step, 1);
        emit_value(jit, SCRATCH, as_array(as_schema(schema)->slot_names)->elements[index], 0);
        emit_compare(jit->out, in(key), in(SCRATCH));
        Edge *others = split(jit, IF_EQUAL);
        access_slot_of(jit, step, (int64_t)index);
        resume(jit, others);
    }
    take_slow_path(jit, step);
}

static void write_get(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    if (is_array_operand(jit, step)) {
        access_array(jit, step, false);
        return;
    }
    if (operand_layout(jit, step, 0) >= FIRST_INSTANCE_LAYOUT) {
        if (operand_layout(jit, step, 1) == LAYOUT_KEYWORD &&
            !is_constant(fact_at(jit, step->operands[1])))
            search_slots(jit, step);
        else
            write_slot_access(jit, step, inlined);
        return;
    }
    if (operand_layout(jit, step, 0) == LAYOUT_TABLE) {
        read_small_table(jit, step);
        return;
    }
    if (operand_layout(jit, step, 0) == LAYOUT_HASH_TABLE) {
        access_hash_table(jit, step, false);
        return;
    }
    for (Cases cases = operand_cases(jit, step, 1, FIXNUMS); next_case(jit, &cases);)
        read_element(jit, step);
}

static void write_list_element(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    if (operand_layout(jit, step, 0) < FIRST_INSTANCE_LAYOUT || is_array_operand(jit, step))
        write_get(jit, step, inlined);
    else
        take_slow_path(jit, step);
}

static void write_put(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    if (is_array_operand(jit, step)) {
        access_array(jit, step, true);
        return;
    }
    if (operand_layout(jit, step, 0) >= FIRST_INSTANCE_LAYOUT) {
        assign_slot(jit, step, inlined->variant);
        return;
    }
    if (operand_layout(jit, step, 0) == LAYOUT_HASH_TABLE) {
        access_hash_table(jit, step, true);
        return;
    }
    for (Cases cases = operand_cases(jit, step, 1, FIXNUMS); next_case(jit, &cases);)
        write_element(jit, step);
}

static void write_cell_get(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    finish_with_word(jit, step, 0, OBJECT_FIELD(operand_register(jit, step, 0), Cell, value),
                     EVERY_KIND);
}

// The setter of the function in the first operand, or NOTHING. A function never changes its setter,
// so the code need not depend on it.
static Value known_writer(const Jit *jit, const Step *step)
{
    Value reader = constant_operand(jit, step, 0);
    return has_layout(reader, LAYOUT_FUNCTION) ? as_function(reader)->writer : NOTHING;
}

static void write_writer(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    if (known_writer(jit, step) == NOTHING)
        take_slow_path(jit, step);
    else
        finish(jit, step, constant_fact(known_writer(jit, step)));
}

#define WRITABLE_LAYOUTS ((INDEXED_LAYOUTS & ~ONLY(STRING)) | INSTANCES | ONLY(HASH_TABLE))

static void write_assignment(Jit *jit, Step *step, const InlinedPrimitive *inlined)
{
    Value writer = known_writer(jit, step);
    if (has_layout(writer, LAYOUT_FUNCTION)) {
        Step call = without_first_operand(step);
        // This call replaces a library method, which would have kept the frame of a program that
        // called it.
        call.is_tail = step->is_tail && !is_from_program(step);
        call_function(jit, &call, writer);
        return;
    }
    for (Cases cases = operand_cases(jit, step, 0, WRITABLE_LAYOUTS); next_case(jit, &cases);)
        write_put(jit, step, inlined);
}

const InlinedPrimitive map_primitives[] = {
    {"get", 2, 3, write_get, false, INDEXED_LAYOUTS | INSTANCES | ONLY(TABLE) | ONLY(HASH_TABLE),
     0},
    {"get", 1, 1, write_cell_get, 0, ONLY(CELL), 0},
    {"element", 2, 2, write_list_element, false, INDEXED_LAYOUTS | INSTANCES, 0},
    {"put!", 3, 3, write_put, 0, WRITABLE_LAYOUTS, 0},
    {"put", 3, 3, write_changed_instance, 0, INSTANCES, 0},
    {"%instance-put!", 3, 3, write_put, true, INSTANCES, 0},
    {"%field", 2, 2, write_field, 0,
     ONLY(SCHEMA) | ONLY(SLOT) | ONLY(FUNCTION) | ONLY(CLASS) | ONLY(CATEGORY), 0},
    {"%assign", 3, 3, write_assignment, 0, 0, 0},
    {"%writer", 1, 1, write_writer, 0, 0, 0},
    {"%slot", 2, 2, write_slot_access, true, INSTANCES, 0},
    {"%set-slot!", 3, 3, write_slot_access, true, INSTANCES, 0},
    {0},
};
