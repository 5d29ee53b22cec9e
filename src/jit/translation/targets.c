// Resolving calls at compile time: speculating on the callee, and turning a function's dispatch
// into tests of its arguments' layouts.
#include "base/assertions.h"
#include "compiler/operands.h"
#include "data/collections/ring.h"
#include "data/text/name.h"
#include "jit/inlined/primitives.h"
#include "jit/translation/calls.h"
#include "jit/translation/translation.h"
#include "types/dispatch.h"
#include "vm/call.h"

enum {
    WIDEST_DISPATCH = 6,
    MOST_COMBINATIONS = 32,
};

Step without_first_operand(const Step *step)
{
    Step shorter = fresh_attempt(step);
    shorter.callee = *shorter.operands++;
    shorter.count--;
    for (size_t index = 0; index < PROFILED_OPERANDS; index++)
        shorter.seen[index] = operand_profile(step, index + 1);
    return shorter;
}

// Collections
//
// The primitives `get` and `put!` accept any map, so dispatch picks them for a collection of
// lib/collections/ too, and they then decline it. Native code goes straight to the collection's
// method instead, which it can then inline. Arrays are left out, because inlined/arrays.c does
// their accesses in fewer instructions.

static bool is_collection_layout(const Jit *jit, Layout layout)
{
    if (layout < FIRST_INSTANCE_LAYOUT)
        return false;
    Value schema = schema_for_layout(jit->thread, layout);
    return is_collection_schema(schema) && !name_is(as_schema(schema)->name, array_type.name);
}

static bool declines_collections(const Step *step, Value function)
{
    Value name = as_function(function)->name;
    return as_function(function)->is_library == TRUE &&
           ((step->count >= 2 && name_is(name, "get")) ||
            (step->count == 3 && name_is(name, "put!")));
}

// Whether the call is of such a function, on what is known or has been seen to be a collection.
static bool accesses_collection(const Jit *jit, const Step *step, Value function)
{
    if (!jit->state || !declines_collections(step, function))
        return false;
    if (operand_layout(jit, step, 0) != 0)
        return is_collection_layout(jit, operand_layout(jit, step, 0));
    const TypeProfile *seen = operand_profile(step, 0);
    for (size_t index = 0; seen && index < seen->count; index++)
        if (is_collection_layout(jit, seen->layouts[index]))
            return true;
    return false;
}

// Dispatch

// One target of dispatch, with all the paths that lead to it.
typedef struct {
    Value target;
    Edge *edges;
} Choice;

// A decision tree over the layouts of the arguments that affect dispatch, with a Choice at each
// leaf.
typedef struct {
    Step step;
    Value function;
    size_t width;
    bool matters[WIDEST_DISPATCH];
    size_t combinations;
    Choice choices[MOST_COMBINATIONS];
    size_t choice_count;
} Dispatch;

static LayoutSet layouts_in(Domain domain)
{
    LayoutSet layouts = 0;
    for (Kinds kinds = domain.kinds; kinds != 0; kinds &= kinds - 1) {
        Layout layout = sole_layout((Domain){kinds & -kinds, domain.layout, 0});
        layouts |= layout == 0 ? EVERY_LAYOUT : layout_bit(layout);
    }
    return layouts;
}

static bool is_sure_to_pass(const Jit *jit, const Step *step, const Primitive *primitive,
                            size_t index)
{
    Value check = primitive->checks[smaller_size(index, fixnum_to_size(primitive->last_check))];
    return (layouts_in(fact_at(jit, step->operands[index])->domain) & ~fixnum_to_size(check)) == 0;
}

static bool is_sure_to_take(const Jit *jit, const Step *step, const Primitive *primitive)
{
    for (size_t index = 0; index < step->count; index++)
        if (!is_sure_to_pass(jit, step, primitive, index))
            return false;
    return primitive_takes_count(primitive, step->count);
}

static void note_types(const Jit *jit, Dispatch *dispatch, Value types)
{
    for (size_t index = 0; index < dispatch->width && is_pair(types); index++, types = rest(types))
        dispatch->matters[index] |= first(types) != anything(jit->thread);
}

// An argument matters if any applicable method or protocol signature restricts its type, or if it
// might fail a primitive's check.
static void find_what_matters(const Jit *jit, Dispatch *dispatch)
{
    const Function *own = as_function(dispatch->function);
    Value count = size_to_fixnum(dispatch->step.count);
    for (Value each = own->signatures; each != NOTHING && is_in_program_protocol(own);
         each = rest(each))
        note_types(jit, dispatch, first(rest(first(each))));
    for (Value function = dispatch->function; function != NOTHING;
         function = as_function(function)->fallback)
        for (Value each = as_function(function)->methods; each != NOTHING; each = rest(each)) {
            const MethodEntry *entry = as_method_entry(first(each));
            if (count < entry->fewest || count > entry->most)
                continue;
            note_types(jit, dispatch, entry->specializers);
            for (size_t index = 0; index < dispatch->width && is_primitive_entry(entry); index++)
                dispatch->matters[index] |=
                    !is_sure_to_pass(jit, &dispatch->step, as_primitive(entry->procedure), index);
        }
}

// Runs dispatch on dummy values of the layouts that this path has established. A target that Bard
// code has composed is cached only under layouts that have really occurred. So for an argument
// whose layout is unknown, each `attempt` tries another from its feedback.
static Value look_up_target(Jit *jit, const Dispatch *tree, size_t attempt)
{
    const Step *step = &tree->step;
    DummyValue dummies[WIDEST_DISPATCH];
    Value *arguments = arena_allocate(&jit->arena, step->count, sizeof(Value));
    for (size_t index = 0; index < tree->width; index++) {
        const TypeProfile *seen = operand_profile(step, index);
        Layout layout = operand_layout(jit, step, index);
        if (layout == 0)
            layout = seen && seen->count > 0 ? seen->layouts[attempt % seen->count] : LAYOUT_FIXNUM;
        arguments[index] = dummy_value(&dummies[index], layout == 0 ? LAYOUT_FIXNUM : layout);
    }
    Value target = dispatch(jit->thread, tree->function, arguments, step->count, ALL_METHODS);
    if (has_layout(target, LAYOUT_PRIMITIVE) && declines_collections(step, tree->function) &&
        is_collection_layout(jit, operand_layout(jit, step, 0)))
        target = dispatch(jit->thread, tree->function, arguments, step->count, AFTER_DECLINING);
    return is_pair(target) ? NOTHING : target;
}

// At a leaf of the tree, adds the current path to the choice for its target.
static void choose(Jit *jit, Dispatch *dispatch)
{
    Value target = NOTHING;
    for (size_t attempt = 0; attempt < TYPE_PROFILE_WIDTH && target == NOTHING; attempt++)
        target = look_up_target(jit, dispatch, attempt);
    if (target == NOTHING || ++dispatch->combinations > MOST_COMBINATIONS) {
        fail_guard(jit, &dispatch->step);
        return;
    }
    Choice *choice = dispatch->choices;
    while (choice < dispatch->choices + dispatch->choice_count && choice->target != target)
        choice++;
    if (choice == dispatch->choices + dispatch->choice_count)
        dispatch->choices[dispatch->choice_count++] = (Choice){target, NULL};
    suspend_onto(jit, &choice->edges);
}

// Emits the tests for the arguments from `index` on.
static void test_from(Jit *jit, Dispatch *dispatch, size_t index)
{
    while (index < dispatch->width && !dispatch->matters[index])
        index++;
    if (index == dispatch->width) {
        choose(jit, dispatch);
    } else if (dispatch->combinations >= MOST_COMBINATIONS) {
        take_slow_path(jit, &dispatch->step);
    } else {
        for (Cases cases = operand_cases(jit, &dispatch->step, index, EVERY_LAYOUT);
             next_case(jit, &cases);)
            test_from(jit, dispatch, index + 1);
    }
}

static void call_checked_primitive(Jit *jit, const Step *step, Value primitive, bool is_sure)
{
    if (jit->state && (is_sure || is_sure_to_take(jit, step, as_primitive(primitive))))
        call_primitive(jit, step, primitive);
    else
        call_unknown(jit, step, primitive);
}

static void call_choice(Jit *jit, const Dispatch *dispatch, Value target, bool has_tried_inlined)
{
    const Step *step = &dispatch->step;
    if (is_closure(target)) {
        call_closure(jit, step, target);
    } else if (is_fixnum(target)) {
        access_slot_of(jit, step, fixnum_value(target));
    } else {
        if (!has_tried_inlined)
            try_inlined_primitive(jit, step,
                                  find_inlined_primitive(as_primitive(target)->name, step->count));
        call_checked_primitive(jit, step, target, step->count <= dispatch->width);
    }
}

static void dispatch_call(Jit *jit, const Step *step, Value function, bool has_tried_inlined)
{
    Dispatch dispatch = {.step = fresh_attempt(step), .function = function};
    dispatch.width = smaller_size(dispatch_width(function), step->count);
    if (dispatch.width > WIDEST_DISPATCH || !step->site || jit->state->is_cold) {
        call_unknown(jit, step, function);
        return;
    }
    jit->compiled->assumes_types = true;
    find_what_matters(jit, &dispatch);
    test_from(jit, &dispatch, 0);
    // Emit each target once, however many leaves chose it, and then the generic call for the rest.
    for (size_t index = 0; index < dispatch.choice_count; index++) {
        resume(jit, dispatch.choices[index].edges);
        call_choice(jit, &dispatch, dispatch.choices[index].target, has_tried_inlined);
    }
    resume(jit, dispatch.step.slow_paths);
    call_unknown(jit, step, function);
}

// Functions

static void call_methods(Jit *jit, const Step *step, Value function, bool has_tried_inlined)
{
    if (!jit->state)
        return;
    Value direct = as_function(function)->direct;
    assume_function(jit, function);
    if (accesses_collection(jit, step, function))
        direct = NOTHING;
    if (direct != NOTHING && as_function(function)->is_library == TRUE && !has_tried_inlined) {
        has_tried_inlined = true;
        try_inlined_primitive(jit, step,
                              find_inlined_primitive(as_function(function)->name, step->count));
    }
    if (is_closure(direct))
        call_closure(jit, step, direct);
    else if (jit->state && direct != NOTHING && is_sure_to_take(jit, step, as_primitive(direct)))
        call_primitive(jit, step, direct);
    else if (jit->state)
        dispatch_call(jit, step, function, has_tried_inlined);
}

void call_function(Jit *jit, const Step *step, Value function)
{
    call_methods(jit, step, function, false);
}

void call_intrinsic(Jit *jit, const Step *step, Intrinsic intrinsic)
{
    Value function = intrinsic_function(jit->thread, intrinsic);
    bool tries_inlined = !accesses_collection(jit, step, function);
    if (tries_inlined)
        try_inlined_primitive(jit, step,
                              find_inlined_primitive(as_function(function)->name, step->count));
    call_methods(jit, step, function, tries_inlined);
}

// Other callees

// Calling a collection, as in (table key), or a keyword, as in (key: table), is a call of `get`.
static void call_get(Jit *jit, const Step *step)
{
    ASSERT(step->count < PROFILED_OPERANDS);
    size_t callee_place = layout_at(jit, step->callee) == LAYOUT_KEYWORD ? 1 : 0;
    Step get = fresh_attempt(step);
    get.operands = arena_allocate(&jit->arena, ++get.count, sizeof(StackSlot));
    get.operands[callee_place] = step->callee;
    get.seen[callee_place] = NULL;
    for (size_t index = 0; index < step->count; index++) {
        size_t place = index < callee_place ? index : index + 1;
        get.operands[place] = step->operands[index];
        get.seen[place] = step->seen[index];
    }
    call_intrinsic(jit, &get, INTRINSIC_GET);
}

static bool has_seen(const TypeProfile *seen, LayoutSet layouts)
{
    for (size_t index = 0; seen && index < seen->count; index++)
        if (layouts & layout_bit(seen->layouts[index]))
            return true;
    return false;
}

// If the call has only ever had one target, guards that the callee is that target, which makes it
// known from here on.
static void speculate_on_callee(Jit *jit, const Step *step)
{
    Step attempt = fresh_attempt(step);
    Value target = target_seen(step->scope->code, step->instruction);
    if (attempt.has_slow_path || !is_pointer(target))
        return;
    Domain domain =
        has_layout(target, LAYOUT_CODE) ? (Domain){KIND_CLOSURE, 0, target} : of_value(target);
    if (domain_intersection(domain, fact_at(jit, step->callee)->domain).kinds == 0)
        return;
    Reg callee = in_general(jit, step->callee);
    BasicBlock *wrong = guard_failure_label(jit, &attempt);
    if (domain.code && kinds_at(jit, step->callee) != KIND_CLOSURE)
        jump_if(jit->out, opposite(emit_has_tag(jit->out, callee, TAG_CLOSURE)), wrong);
    emit_value(jit, SCRATCH, target, 0);
    emit_compare(jit->out, domain.code ? code_of(callee) : in(callee), in(SCRATCH));
    jump_if(jit->out, IF_NOT_EQUAL, wrong);
    if (domain.code)
        narrow(jit->state, step->callee, domain);
    else
        narrow_to_constant(jit->state, step->callee, target);
}

void call_slot(Jit *jit, const Step *step, const TypeProfile *seen)
{
    const Fact *callee = fact_at(jit, step->callee);
    if (!is_constant(callee) && (callee->domain.kinds != KIND_CLOSURE || !callee->domain.code))
        speculate_on_callee(jit, step);
    unpin(jit);
    Layout layout = layout_at(jit, step->callee);
    LayoutSet getters = layout == LAYOUT_KEYWORD || has_seen(seen, layout_bit(LAYOUT_KEYWORD))
                            ? layout_bit(LAYOUT_KEYWORD)
                            : MAP_LAYOUTS;
    bool may_get = layout != 0 ? (getters & layout_bit(layout)) != 0 : has_seen(seen, getters);
    if (layout == LAYOUT_CLOSURE && callee->domain.code != 0) {
        call_closure(jit, step, ABSENT);
    } else if (layout == LAYOUT_FUNCTION && is_constant(callee)) {
        call_function(jit, step, callee->constant);
    } else if (may_get && (step->count == 1 || step->count == 2)) {
        Step attempt = fresh_attempt(step);
        for (Cases cases = cases_of(jit, &attempt, step->callee, seen, getters);
             next_case(jit, &cases);)
            call_get(jit, step);
        resume(jit, attempt.slow_paths);
        call_unknown(jit, step, ABSENT);
    } else {
        call_unknown(jit, step, ABSENT);
    }
}
