// Inlined primitives that make instances, and that test whether a value is an instance of a type.
#include "jit/inlined/primitives.h"
#include "jit/translation/translation.h"
#include "types/function.h"
#include "types/schema.h"
#include "types/type.h"

static bool surely_holds(Jit *jit, Value type, Layout layout)
{
    jit->compiled->assumes_types = true;
    return type_admits_schema(jit->thread, type, schema_for_layout(jit->thread, layout)) == ALWAYS;
}

// Of the layouts in the feedback, or of some common ones if there is no feedback, returns those
// that are sure to pass a check for this type.
static TypeProfile likely_layouts(Jit *jit, const TypeProfile *seen, Value type)
{
    TypeProfile common = {.count = 6,
                          .layouts = {LAYOUT_FIXNUM, LAYOUT_FLONUM, LAYOUT_PAIR, LAYOUT_STRING,
                                      LAYOUT_SYMBOL, LAYOUT_NULL}};
    if (has_layout(type, LAYOUT_SCHEMA) && is_fixnum(as_schema(type)->layout))
        common.layouts[0] = (Layout)fixnum_to_size(as_schema(type)->layout);
    const TypeProfile *candidates = seen && seen->count > 0 ? seen : &common;
    TypeProfile likely = {0};
    for (size_t index = 0; index < candidates->count; index++) {
        Layout layout = candidates->layouts[index];
        if (layout == LAYOUT_NULL || surely_holds(jit, type, layout))
            likely.layouts[likely.count++] = layout;
    }
    return likely;
}

void require_type(Jit *jit, Step *step, StackSlot slot, const TypeProfile *seen, Value type)
{
    if (!jit->state || type == anything(jit->thread))
        return;
    TypeProfile likely = likely_layouts(jit, seen, type);
    Edge *passing = NULL;
    for (Cases cases = cases_of(jit, step, slot, &likely, EVERY_LAYOUT); next_case(jit, &cases);) {
        Layout layout = layout_at(jit, slot);
        if (layout == LAYOUT_NULL || surely_holds(jit, type, layout))
            suspend_onto(jit, &passing);
        else
            take_slow_path(jit, step);
    }
    resume(jit, passing);
}

// Allocates an instance. For each of the schema's slots, `values` has the stack slot of its value,
// or -1 to use its default.
static void finish_with_instance(Jit *jit, const Step *step, Value schema, const StackSlot *values)
{
    size_t count = array_length(as_schema(schema)->slots);
    bool has_annex = as_schema(schema)->has_annex == TRUE;
    size_t words = 1 + count + has_annex;
    Layout layout = (Layout)fixnum_to_size(as_schema(schema)->layout);
    StackSlot spare = jit->state->count;
    jit->compiled->assumes_types = true;
    for (size_t index = 0; index < count; index++)
        if (values[index] >= 0)
            make_value(jit, values[index]);
    Reg instance =
        begin_object(jit, make_header(SHAPE_FIXED, layout, words) | (has_annex ? HEADER_ANNEX : 0),
                     words, TAG_OBJECT);
    for (size_t index = 0; index < count + has_annex; index++) {
        bool is_given = index < count && values[index] >= 0;
        set_slot(jit, spare,
                 constant_fact(index < count ? schema_slot(schema, index)->default_value
                                             : NOTHING));
        write_slot(jit, new_word(words, 1 + index), is_given ? values[index] : spare);
    }
    finish(jit, step, general_fact(jit, of_layout(layout), instance));
}

// The first operand if it is a constant schema with at most MOST_SLOTS slots, and otherwise
// NOTHING.
static Value known_schema(const Jit *jit, const Step *step)
{
    Value schema = constant_operand(jit, step, 0);
    return has_layout(schema, LAYOUT_SCHEMA) && array_length(as_schema(schema)->slots) <= MOST_SLOTS
               ? schema
               : NOTHING;
}

// Whether the operands are just keywords of the schema's slots and their values, and every other
// slot has a constant default that needs no check.
static bool match_keywords(const Jit *jit, const Step *step, Value schema, StackSlot *values)
{
    size_t used = 1;
    for (size_t index = 0; index < array_length(as_schema(schema)->slots); index++) {
        const Slot *slot = schema_slot(schema, index);
        size_t operand = 1;
        while (operand + 1 < step->count &&
               constant_operand(jit, step, operand) != slot->init_keyword)
            operand += 2;
        bool is_given = operand + 1 < step->count;
        values[index] = is_given ? step->operands[operand + 1] : -1;
        used += is_given ? 2 : 0;
        if (!is_given &&
            (slot->default_method != NOTHING ||
             (slot->default_value != NOTHING &&
              type_admits_value(jit->thread, slot->type, slot->default_value) != ALWAYS)))
            return false;
    }
    return used == step->count;
}

static void write_make(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    StackSlot values[MOST_SLOTS] = {0};
    Value schema = known_schema(jit, step);
    if (schema == NOTHING || as_schema(schema)->plain_epoch != current_epoch(jit->thread) ||
        !match_keywords(jit, step, schema, values)) {
        take_slow_path(jit, step);
        return;
    }
    for (size_t index = 0; index < array_length(as_schema(schema)->slots); index++)
        if (values[index] >= 0)
            require_type(jit, step, values[index], NULL, schema_slot(schema, index)->type);
    if (jit->state)
        finish_with_instance(jit, step, schema, values);
}

static void write_construct(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value schema = known_schema(jit, step);
    if (schema == NOTHING || array_length(as_schema(schema)->slots) + 1 != step->count)
        take_slow_path(jit, step);
    else
        finish_with_instance(jit, step, schema, step->operands + 1);
}

static void write_slot_at(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value index = constant_operand(jit, step, 1);
    if (is_fixnum(index))
        access_slot_of(jit, step, fixnum_value(index));
    else
        take_slow_path(jit, step);
}

// Tests whether the first operand is an instance of the schema by comparing with the schema's
// layout. That is a single test, even where the feedback is polymorphic.
static void finish_if_of_schema(Jit *jit, const Step *step, Value schema)
{
    Layout layout = (Layout)fixnum_to_size(as_schema(schema)->layout);
    jit->compiled->assumes_types = true;
    finish_split(jit, step, split_layout(jit, step->operands[0], layout));
}

static void write_is_built_by(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value constructor = constant_operand(jit, step, 1);
    Value schema =
        has_layout(constructor, LAYOUT_FUNCTION) ? as_function(constructor)->constructs : NOTHING;
    if (schema == NOTHING ||
        as_array(as_schema(schema)->slots)->length != constant_operand(jit, step, 2))
        take_slow_path(jit, step);
    else
        finish_if_of_schema(jit, step, schema);
}

static void finish_by_layout(Jit *jit, Step *step, Value type)
{
    Layout layout = operand_layout(jit, step, 0);
    Verdict verdict = type_admits_schema(jit->thread, type, schema_for_layout(jit->thread, layout));
    jit->compiled->assumes_types = true;
    if (verdict == MAYBE)
        take_slow_path(jit, step);
    else
        finish(jit, step, constant_fact(boolean(verdict == ALWAYS)));
}

// Whether a singleton type of this value can be tested by comparing words. Strings and numbers
// match by value, and of those only fixnums have a unique word.
static bool matches_by_word(Value value)
{
    return !(layout_bit(layout_of(value)) & (ONLY(FLONUM) | ONLY(BIGNUM) | ONLY(RATIO) |
                                             ONLY(COMPLEX) | ONLY(STRING) | ONLY(STRING_SLICE)));
}

static void write_is_instance(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Value type = constant_operand(jit, step, 1);
    if (!is_type(type)) {
        take_slow_path(jit, step);
    } else if (has_layout(type, LAYOUT_SINGLETON) && matches_by_word(as_singleton(type)->value)) {
        Reg value = operand_register(jit, step, 0);
        emit_value(jit, SCRATCH, as_singleton(type)->value, 0);
        emit_compare(jit->out, in(value), in(SCRATCH));
        finish_test(jit, step, IF_EQUAL);
    } else if (has_layout(type, LAYOUT_SCHEMA) && is_fixnum(as_schema(type)->layout) &&
               as_schema(type)->layout >= fixnum(FIRST_INSTANCE_LAYOUT)) {
        finish_if_of_schema(jit, step, type);
    } else {
        for (Cases cases = operand_cases(jit, step, 0, EVERY_LAYOUT); next_case(jit, &cases);)
            finish_by_layout(jit, step, type);
    }
}

const InlinedPrimitive schema_primitives[] = {
    {"make", 1, 1 + 2 * MOST_SLOTS, write_make, 0, 0, 0},
    {"%construct", 1, 1 + MOST_SLOTS, write_construct, 0, 0, 0},
    {"%slot-at", 2, 2, write_slot_at, 0, 0, 0},
    {"%built-by?", 3, 3, write_is_built_by, 0, 0, 0},
    {"instance?", 2, 2, write_is_instance, 0, 0, 0},
    {0},
};
