// Type switches: finding out a value's layout by testing for the ones that the interpreter has
// seen.
#include "base/assertions.h"
#include "data/tables/hash_table.h"
#include "jit/translation/step.h"
#include "types/schema.h"

Value schema_with_layout(const Jit *jit, Layout layout)
{
    Value schema = schema_for_layout(jit->thread, layout);
    return as_schema(schema)->layout == size_to_fixnum(layout) ? schema : NOTHING;
}

static bool may_have(Domain domain, Layout layout)
{
    return layout != 0 && domain_intersection(domain, of_layout(layout)).kinds != 0;
}

Cases cases_of(Jit *jit, Step *step, StackSlot slot, const TypeProfile *seen, LayoutSet wanted)
{
    Cases cases = {.step = step, .slot = slot};
    Domain domain = fact_at(jit, slot)->domain;
    // The candidates are the layout that is known already, or else those in the feedback, or else
    // one likely layout, with a slow path for all others.
    TypeProfile known = {.count = 1, .layouts = {sole_layout(domain)}};
    if (known.layouts[0] == 0 && (!seen || seen->count == 0)) {
        known.layouts[0] = wanted & layout_bit(LAYOUT_FIXNUM) ? LAYOUT_FIXNUM : LAYOUT_PAIR;
        step->has_slow_path = true;
    } else if (known.layouts[0] == 0) {
        known = *seen;
    }
    bool has_others = known.has_more;
    for (size_t index = 0; index < known.count; index++) {
        Layout layout = known.layouts[index];
        // Threads that race can record a layout twice.
        bool is_repeated = false;
        for (size_t earlier = 0; earlier < index; earlier++)
            is_repeated = is_repeated || known.layouts[earlier] == layout;
        if (is_repeated || !may_have(domain, layout) ||
            (layout >= FIRST_INSTANCE_LAYOUT && schema_with_layout(jit, layout) == NOTHING))
            continue;
        if (wanted & layout_bit(layout))
            cases.layouts[cases.count++] = layout;
        else
            has_others = true;
    }
    // Values that no case takes are known to occur, so they need a slow path and not a
    // deoptimization.
    if (has_others || (step->has_slow_path && cases.count == 0))
        step->has_slow_path = step->expects_slow_path = true;
    return cases;
}

// The word count in the header of every object with this layout, or SIZE_MAX if it varies. A fixed
// count lets one comparison test the layout, with no masking.
static size_t header_words_of(const Jit *jit, Layout layout)
{
    if (layout >= FIRST_INSTANCE_LAYOUT) {
        const Schema *schema = as_schema(schema_with_layout(jit, layout));
        return 1 + array_length(schema->slots) + (schema->has_annex == TRUE);
    }
    if (layout == LAYOUT_HASH_TABLE)
        return sizeof(HashTable) / sizeof(Value);
    bool is_counted = layout == LAYOUT_STRING ||
                      (layout >= LAYOUT_OBJECT_VECTOR && layout <= LAYOUT_FLOAT_VECTOR);
    return is_counted ? 0 : SIZE_MAX;
}

static bool are_objects_from(const Cases *cases, size_t index)
{
    while (index < cases->count && of_layout(cases->layouts[index]).kinds == KIND_OBJECT)
        index++;
    return index == cases->count;
}

// Where to jump if the value is not of the current case: to the next case or, after the last, to
// the guard's failure.
static BasicBlock *label_for_others(Jit *jit, Cases *cases, Kinds ruled_out)
{
    if (cases->index == cases->count)
        return guard_failure_label(jit, cases->step);
    cases->remaining = fork_edge(jit);
    narrow(cases->remaining->state, cases->slot, of_kinds(EVERY_KIND & ~ruled_out));
    return cases->remaining->block;
}

static void test_object(Jit *jit, Cases *cases, Reg value, Layout layout)
{
    bool is_object = cases->is_object || (kinds_at(jit, cases->slot) & ~(Kinds)KIND_OBJECT) == 0;
    // If all the remaining cases are objects, one test of the tag serves them all.
    if (!is_object && cases->index < cases->count && are_objects_from(cases, cases->index)) {
        fail_guard_if(jit, cases->step, opposite(emit_has_tag(jit->out, value, TAG_OBJECT)));
        is_object = cases->is_object = true;
    }
    BasicBlock *others = label_for_others(jit, cases, 0);
    if (!is_object)
        jump_if(jit->out, opposite(emit_has_tag(jit->out, value, TAG_OBJECT)), others);
    jump_if(jit->out,
            opposite(emit_has_layout(jit->out, value, layout, header_words_of(jit, layout))),
            others);
}

static void test_layout(Jit *jit, Cases *cases, Layout layout)
{
    Kinds kinds = of_layout(layout).kinds;
    Reg value = in_general(jit, cases->slot);
    if (kinds == KIND_OBJECT) {
        test_object(jit, cases, value, layout);
    } else if (kinds == KIND_FLOAT) {
        Reg number = claim_register(jit, FLOATING);
        emit_unbox(jit->out, number, value, label_for_others(jit, cases, kinds));
        note_register(jit, cases->slot, FLOATING, number);
    } else {
        BasicBlock *others = label_for_others(jit, cases, kinds);
        jump_if(jit->out, opposite(emit_has_kinds(jit->out, value, kinds)), others);
    }
}

bool next_case(Jit *jit, Cases *cases)
{
    if (cases->index > 0)
        resume(jit, cases->remaining);
    cases->remaining = NULL;
    if (cases->count == 0)
        fail_guard(jit, cases->step);
    if (!jit->state)
        return false;
    ASSERT(cases->index < cases->count);
    Layout layout = cases->layouts[cases->index++];
    if (!domain_holds(of_layout(layout), fact_at(jit, cases->slot)->domain)) {
        test_layout(jit, cases, layout);
        narrow(jit->state, cases->slot, of_layout(layout));
    }
    unpin(jit);
    return true;
}

Edge *split_layout(Jit *jit, StackSlot slot, Layout layout)
{
    Domain domain = fact_at(jit, slot)->domain;
    if (sole_layout(domain) == layout || !may_have(domain, layout))
        return split(jit, sole_layout(domain) == layout ? IF_ALWAYS : IF_NEVER);
    // The second case is a placeholder that is never tested. It makes a mismatch take the
    // `remaining` edge and not fail a guard.
    Cases cases = {.slot = slot, .layouts = {layout, LAYOUT_FIXNUM}, .count = 2};
    next_case(jit, &cases);
    return cases.remaining;
}
