// Emitting calls: laying out the callee's frame, passing arguments, and deciding what to inline.
#include "jit/translation/calls.h"

#include "base/assertions.h"
#include "compiler/operands.h"
#include "data/text/name.h"
#include "jit/runtime/runtime_calls.h"
#include "jit/translation/translation.h"
#include "vm/call.h"

// A method's size is the number of its calls and intrinsics that have been seen to run.
enum {
    TINY_METHOD = 4,
    RECURSIVE_METHOD = 10,
    SMALL_METHOD = 24,
    // A method that is passed a known procedure gains the most from inlining, so it may be larger.
    HIGHER_ORDER_METHOD = 64,
    DEEPEST_INLINING = 12,
    INLINING_EFFORT = 900,
    TINY_INLINING_EFFORT = 4000,
};

// A call whose arguments are in the callee's frame. No guard may fail from here on.
typedef struct {
    Scope *scope; // the scope that it returns to; null if it replaces the compiled method's frame
    const Instruction *instruction;
    StackSlot base;
    size_t count;
} Call;

static size_t size_of(const Code *code)
{
    return code->profile == NOTHING ? 0 : fixnum_to_size(as_profile(code->profile)->site_count);
}

// Frames

// Moves the procedure and the operands into the callee's frame, and drops the caller's dead slots.
// The moves change only the abstract state.
static Call place_arguments(Jit *jit, const Step *step, Value target)
{
    unpin(jit);
    Fact self = target == ABSENT ? copy_of(jit, step->callee) : constant_fact(target);
    // Read all the misplaced operands before writing any. Only a few are ever misplaced, so there
    // are enough registers to pin them.
    Fact *moved = arena_allocate(&jit->arena, step->count, sizeof(Fact));
    for (size_t index = 0; index < step->count; index++)
        if (step->operands[index] != step->base + (StackSlot)index)
            moved[index] = copy_of(jit, step->operands[index]);
    for (size_t index = 0; index < step->count; index++)
        if (step->operands[index] != step->base + (StackSlot)index)
            set_slot(jit, step->base + (StackSlot)index, moved[index]);

    const Scope *scope = step->scope;
    StackSlot end = scope_end(scope);
    LiveSet live = live_after(scope->code, step->instruction);
    set_slot_count(jit, step->base + (StackSlot)step->count);
    for (StackSlot slot = scope->base; slot < step->base; slot++)
        if (slot >= end || slot == step->base - 1 || !is_live(live, (size_t)(slot - scope->base)))
            set_slot(jit, slot, dead_fact());
    set_slot(jit, step->base + REGISTER_SELF, self);
    unpin(jit);
    return (Call){step->scope, step->instruction, step->base, step->count};
}

// For a tail call, moves the callee's frame down over the caller's.
static Call replace_frame(Jit *jit, Call call)
{
    const Scope *scope = call.scope;
    for (StackSlot slot = scope->base; slot < call.base + REGISTER_SELF; slot++)
        set_slot(jit, slot, dead_fact());
    for (StackSlot index = REGISTER_SELF; index < (StackSlot)call.count; index++) {
        // The frame's link is not a value.
        if (index == -1)
            continue;
        set_slot(jit, scope->base + index, copy_of(jit, call.base + index));
        set_slot(jit, call.base + index, dead_fact());
        unpin(jit);
    }
    set_slot_count(jit, scope->base + (StackSlot)call.count);
    return (Call){scope->parent, scope->call, scope->base, call.count};
}

// Marks the missing optional arguments as ABSENT, and gathers any rest arguments into a list.
static Call arrange_parameters(Jit *jit, Call call, const Code *code)
{
    size_t named = parameter_count(code) - (code->has_rest == TRUE);
    for (; call.count < named; call.count++)
        set_slot(jit, call.base + (StackSlot)call.count, constant_fact(ABSENT));
    if (code->has_rest == TRUE) {
        StackSlot *slots = arena_allocate(&jit->arena, call.count - named, sizeof(StackSlot));
        for (size_t index = named; index < call.count; index++)
            slots[index - named] = call.base + (StackSlot)index;
        set_slot(jit, call.base + (StackSlot)named,
                 make_list(jit, slots, call.count - named, false));
        call.count = named + 1;
        set_slot_count(jit, call.base + (StackSlot)call.count);
        unpin(jit);
    }
    return call;
}

// Real calls

typedef enum {
    PASS_ARGUMENTS = 1, // in registers, rather than in the frame
    PASS_CALLEE = 2,
} Passing;

// Puts the arguments where the calling convention wants them, and stores the caller's live values,
// since a call preserves no allocatable register. The state afterwards is the caller's, once the
// call has returned.
static void pass(Jit *jit, Call call, unsigned passing)
{
    StackSlot self = call.base + REGISTER_SELF;
    size_t in_registers =
        passing & PASS_ARGUMENTS ? smaller_size(call.count, ARGUMENT_REGISTER_COUNT) : 0;
    for (StackSlot slot = call.base; slot < call.base + (StackSlot)in_registers; slot++)
        if (fact_at(jit, slot)->registers[FLOATING] != NO_REGISTER)
            in_general(jit, slot);
    State *wanted = copy_state(jit, jit->state);
    for (StackSlot slot = 0; slot < wanted->count; slot++) {
        Fact *fact = &wanted->facts[slot];
        size_t index = (size_t)(slot - call.base);
        fact->registers[GENERAL] = fact->registers[FLOATING] = NO_REGISTER;
        if (slot < self)
            fact->is_stored = fact->is_stored || !is_constant(fact);
        else
            fact->is_stored = slot >= call.base && index >= in_registers;
        if (slot >= call.base && index < in_registers)
            fact->registers[GENERAL] = (int16_t)argument_register(index);
    }
    wanted->facts[self].registers[GENERAL] = passing & PASS_CALLEE ? CALLEE : NO_REGISTER;
    move_into_state(jit, wanted);
    jit->state = wanted;
    wanted->count = self;
    unpin(jit);
}

// Emits the call or, for a tail call, the jump. `target` is an address or a version, or zero if the
// address is in SCRATCH.
static void transfer(Jit *jit, Call call, RelocationKind kind, uintptr_t target)
{
    Assembler *out = jit->out;
    Operand frame = slot_place(call.base);
    emit_address(out, FRAME, frame);
    if (target != 0)
        emit_transfer(out, call.scope != NULL, kind, target);
    else
        emit_transfer_to(out, call.scope != NULL, SCRATCH);
    if (!call.scope) {
        end_path(jit);
        return;
    }
    record_call(jit, call.scope, call.instruction, call.base);
    emit_address(out, FRAME, at(FRAME, -frame.number));
    yield_returned(jit, call.scope, call.instruction);
}

// What is worth specializing a callee for: a single layout or, for a closure, a known code object.
static Domain assumption_from(Domain domain)
{
    Layout layout = sole_layout(domain);
    bool is_useful = layout != 0 && domain.kinds < KIND_NOTHING;
    return is_useful && (layout != LAYOUT_CLOSURE || domain.code != 0) ? domain : ANY_VALUE;
}

// Calls known code directly, through a version that is specialized for what is known of the
// arguments.
static void call_version(Jit *jit, Call call, const Code *code)
{
    EntryAssumptions assumptions = no_assumptions(object_value(code));
    Value closure = constant_at(jit, call.base + REGISTER_SELF);
    // A large method is not specialized: another copy of it costs more than a few type tests.
    bool is_special = !jit->is_baseline && size_of(code) <= SMALL_METHOD;
    assumptions.closure = closure != ABSENT && is_special ? closure : 0;
    for (size_t index = 0; index < call.count && index < ARGUMENT_REGISTER_COUNT; index++)
        if (is_special && is_live(live_registers(code, code->instructions), index))
            assumptions.arguments[index] =
                assumption_from(fact_at(jit, call.base + (StackSlot)index)->domain);
    Version *version = version_for(jit->thread, &assumptions);

    // The version is freed when any of these values dies, so the calling code must be discarded
    // then too.
    add_constant(jit->compiled, version->assumptions.code);
    add_constant(jit->compiled, version->assumptions.closure);
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        add_constant(jit->compiled, version->assumptions.arguments[index].code);
    pass(jit, call, PASS_ARGUMENTS | (version->assumptions.closure ? 0 : PASS_CALLEE));
    transfer(jit, call, RELOCATION_VERSION, (uintptr_t)version);
}

// Calls through the `native` offset of the closure's code. An offset of zero leads to the generic
// `call` stub, which also takes any callee that is not a closure.
static void call_indirectly(Jit *jit, Call call)
{
    Assembler *out = jit->out;
    bool is_closure = kinds_at(jit, call.base + REGISTER_SELF) == KIND_CLOSURE;
    BasicBlock *found = new_label(out);
    pass(jit, call, PASS_ARGUMENTS | PASS_CALLEE);
    if (!is_closure) {
        BasicBlock *other = new_label(out);
        jump_if(out, opposite(emit_has_tag(out, CALLEE, TAG_CLOSURE)), other);
        BasicBlock *interrupted = begin_out_of_line(out, other);
        emit_number(out, SCRATCH, out->stubs->call);
        jump(out, found);
        end_out_of_line(out, interrupted);
    }
    emit_copy(out, in(SCRATCH), code_of(CALLEE));
    emit_copy(out, in(SCRATCH), OBJECT_FIELD(SCRATCH, Code, native));
    emit_operation_at(out, DO_ADD, SCRATCH, out->stubs->origin);
    place(out, found);
    emit_number(out, SPARE, call.count);
    transfer(jit, call, RELOCATION_ADDRESS, 0);
}

bool is_from_program(const Step *step)
{
    const Instruction *after = step->instruction + operands_of(step->instruction).length;
    return (after->flags & FLAG_PROGRAM) != 0;
}

// Calls a stub that goes to C. Even a tail call keeps the caller's frame, and passes flags so that
// C can leave native code if the frame has to be replaced.
static void call_through_c(Jit *jit, const Step *step, Call call, uintptr_t stub, uintptr_t body)
{
    uint64_t flags = IN_TAIL_POSITION | (is_from_program(step) ? FROM_PROGRAM : 0);
    pass(jit, call, PASS_CALLEE);
    if (body != 0)
        emit_number(jit->out, SCRATCH, body);
    emit_number(jit->out, SPARE, call.count | (step->is_tail ? flags : 0));
    transfer(jit, call, RELOCATION_ADDRESS, stub);
}

void call_primitive(Jit *jit, const Step *step, Value primitive)
{
    if (!jit->state)
        return;
    size_t index = fixnum_to_size(as_primitive(primitive)->index);
    call_through_c(jit, step, place_arguments(jit, step, primitive),
                   jit->out->stubs->call_primitive,
                   (uintptr_t)jit->thread->runtime->primitives[index]->body);
}

// If the callee is a function, replaces it with the closure that it dispatches to. Only that
// closure's code says whether a tail call keeps the caller's frame.
static void resolve_function(Jit *jit, Call call)
{
    StackSlot self = call.base + REGISTER_SELF;
    for (StackSlot slot = 0; slot < jit->state->count; slot++) {
        if (slot >= self)
            store_slot(jit, slot);
        spill_slot(jit, slot);
    }
    emit_address(jit->out, CALLEE, slot_place(call.base));
    emit_number(jit->out, SPARE, call.count);
    emit_number(jit->out, SCRATCH, (uintptr_t)find_closure_to_call);
    emit_call(jit->out, jit->out->stubs->call_helper);
    emit_copy(jit->out, in(CALLEE), in(SCRATCH));
    set_slot(jit, self, general_fact(jit, ANY_VALUE, CALLEE));
}

// A tail call replaces the caller's frame only if the callee turns out to be a closure that does
// not keep its caller. This emits a path for each possibility.
static void tail_call_unknown(Jit *jit, const Step *step, Call call)
{
    StackSlot self = call.base + REGISTER_SELF;
    Edge *closures = NULL;
    Edge *others = split_kinds(jit, self, KIND_CLOSURE);
    suspend_onto(jit, &closures);
    if (others && closures)
        others->state->is_cold = true;
    resume(jit, others);
    if (jit->state) {
        resolve_function(jit, call);
        others = split_kinds(jit, self, KIND_CLOSURE);
        suspend_onto(jit, &closures);
        resume(jit, others);
        call_through_c(jit, step, call, jit->out->stubs->call_stored, 0);
    }
    resume(jit, closures);
    Edge *keeping = NULL;
    if (is_from_program(step)) {
        emit_copy(jit->out, in(SCRATCH), code_of(in_general(jit, self)));
        emit_compare(jit->out, OBJECT_FIELD(SCRATCH, Code, keeps_caller), literal(0));
        keeping = split(jit, IF_EQUAL);
        keeping->state->is_cold = true;
    }
    call_indirectly(jit, replace_frame(jit, call));
    resume(jit, keeping);
    if (keeping)
        call_indirectly(jit, call);
}

void call_unknown(Jit *jit, const Step *step, Value target)
{
    if (!jit->state)
        return;
    Call call = place_arguments(jit, step, target);
    if (step->is_tail)
        tail_call_unknown(jit, step, call);
    else if (kinds_at(jit, call.base + REGISTER_SELF) & KIND_CLOSURE)
        call_indirectly(jit, call);
    else
        call_through_c(jit, step, call, jit->out->stubs->call_stored, 0);
}

// Inlining

static bool has_known_procedure(const Jit *jit, Call call)
{
    // A keyword that comes first is usually applied, as in (map name: rows).
    if (call.count > 0 && is_keyword(constant_at(jit, call.base)))
        return true;
    for (StackSlot slot = call.base; slot < call.base + (StackSlot)call.count; slot++)
        if (fact_at(jit, slot)->domain.code != 0 || is_procedure(constant_at(jit, slot)))
            return true;
    return false;
}

static bool has_slots_for(StackSlot base, const Code *code)
{
    return base + fixnum_value(code->frame_size) + SLOTS_ABOVE_FRAME <= SLOT_LIMIT;
}

static bool is_worth_inlining(const Jit *jit, const Step *step, Call call, const Code *code)
{
    if (runs_seen(code, NULL) == 0 || jit->state->is_cold || jit->is_baseline)
        return false;
    size_t size = size_of(code);
    Value closure = constant_at(jit, call.base + REGISTER_SELF);
    // Measure how deep the inlining is, and how often this method is already being inlined.
    size_t depth = 0;
    size_t repeats = 0;
    for (const Scope *scope = step->scope; scope; scope = scope->caller, depth++)
        repeats += scope->code == code && (closure == ABSENT || closure == scope->closure);
    bool is_higher_order = has_known_procedure(jit, call);
    // A tail call of a method to itself becomes a jump, so inlining it gains nothing.
    bool is_loop = repeats > 0 && call.base == step->scope->base;
    if (depth > DEEPEST_INLINING || code_word_count(code) > 16 * (size + TINY_METHOD) || is_loop ||
        (repeats > 0 && !is_higher_order && (repeats > 1 || size > RECURSIVE_METHOD)) ||
        repeats > 2)
        return false;
    if (size <= TINY_METHOD)
        return jit->effort < TINY_INLINING_EFFORT;
    return jit->effort < INLINING_EFFORT &&
           size <= (is_higher_order ? HIGHER_ORDER_METHOD : SMALL_METHOD);
}

void call_closure(Jit *jit, const Step *step, Value target)
{
    if (!jit->state)
        return;
    const Code *code = as_code(target == ABSENT ? fact_at(jit, step->callee)->domain.code
                                                : as_closure(target)->code);
    ASSERT(has_layout(object_value(code), LAYOUT_CODE));
    bool is_direct =
        code_takes(code, step->count) && can_translate(code) && has_slots_for(step->base, code);
    Call call = place_arguments(jit, step, target);
    if (is_direct)
        call = arrange_parameters(jit, call, code);
    if (step->is_tail && code_takes(code, step->count) &&
        !(code->keeps_caller && is_from_program(step)))
        call = replace_frame(jit, call);
    if (!is_direct) {
        call_indirectly(jit, call);
    } else if (is_worth_inlining(jit, step, call, code)) {
        Scope scope = {.code = code,
                       .base = call.base,
                       .parent = call.scope,
                       .call = call.instruction,
                       .caller = step->scope};
        translate_scope(jit, &scope, code->instructions);
    } else {
        call_version(jit, call, code);
    }
}
