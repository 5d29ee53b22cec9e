#include "jit/translation/translation.h"

#include "base/assertions.h"
#include "compiler/operands.h"
#include "compiler/stored.h"
#include "data/text/name.h"
#include "jit/analysis/paths.h"
#include "jit/inlined/primitives.h"
#include "jit/policy.h"
#include "jit/translation/calls.h"
#include "types/function.h"
#include "vm/hooks.h"

enum {
    MOST_WORDS = 6000,
    // A variable that has changed this often is not treated as a constant. One that holds a
    // procedure or a type is allowed more changes, since those are probably redefinitions.
    MOST_CHANGES_OF_DATA = 2,
};

bool can_translate(const Code *code)
{
    return !is_stored_code(code) && code->instructions[0].opcode != OP_CONTROL &&
           code_word_count(code) <= MOST_WORDS &&
           fixnum_to_size(code->frame_size) + FRAME_OVERHEAD + SLOTS_ABOVE_FRAME <= SLOT_LIMIT;
}

// Assumptions

static bool is_stable(const Variable *variable)
{
    Layout layout = layout_of(variable->value);
    bool is_definition = layout >= LAYOUT_FUNCTION && layout <= LAYOUT_CATEGORY;
    return variable->value != ABSENT &&
           fixnum_to_size(variable->changes) < (is_definition ? VOLATILE : MOST_CHANGES_OF_DATA);
}

Value assume_variable(Jit *jit, Value variable)
{
    // An imported variable follows its origin, so the whole chain must be stable. Clearing
    // `is_assignable` sends later assignments down the slow path, which invalidates this code.
    for (Value each = variable; each != NOTHING; each = as_variable(each)->origin)
        if (!is_stable(as_variable(each)))
            return ABSENT;
    for (Value each = variable; each != NOTHING; each = as_variable(each)->origin) {
        as_variable(each)->is_assumed = TRUE;
        as_variable(each)->is_assignable = FALSE;
        add_constant(jit->compiled, each);
    }
    return as_variable(variable)->value;
}

void assume_function(Jit *jit, Value function)
{
    as_function(function)->is_assumed = TRUE;
    add_constant(jit->compiled, function);
}

// Variables and closures

// An instruction that calls nothing, with its operands as slots.
typedef struct {
    Scope *scope;
    const Instruction *instruction;
    StackSlot a;
    StackSlot b;
    StackSlot c;
    StackSlot self;
} Plain;

static void leave_if(Jit *jit, const Scope *scope, const Instruction *instruction,
                     Condition condition)
{
    jump_if(jit->out, condition, exit_label(jit, scope, instruction, AT_UNCOMMON_CASE, NULL));
}

// The variable's value as a constant, or else a load that exits if the variable is unbound.
static Fact read_variable(Jit *jit, const Scope *scope, const Instruction *instruction,
                          Value variable)
{
    Value value = assume_variable(jit, variable);
    if (value != ABSENT)
        return constant_fact(value);
    Reg reg = claim_register(jit, GENERAL);
    emit_value(jit, reg, variable, 0);
    emit_copy(jit->out, in(reg), OBJECT_FIELD(reg, Variable, value));
    emit_compare(jit->out, in(reg), literal(ABSENT));
    leave_if(jit, scope, instruction, IF_EQUAL);
    return general_fact(jit, ANY_VALUE, reg);
}

static Operand captured_in(Reg closure, size_t index)
{
    return at(closure,
              (int64_t)(offsetof(Closure, captured) + index * sizeof(Value)) - TAG_CLOSURE);
}

static Fact load_from(Jit *jit, Reg to, Operand place_in_heap)
{
    emit_copy(jit->out, in(to), place_in_heap);
    return general_fact(jit, ANY_VALUE, to);
}

static Fact read_captured(Jit *jit, StackSlot self, size_t index)
{
    Value closure = constant_at(jit, self);
    if (closure != ABSENT)
        return constant_fact(as_closure(closure)->captured[index]);
    Operand captured = captured_in(in_general(jit, self), index);
    return load_from(jit, claim_register(jit, GENERAL), captured);
}

static Fact read_box(Jit *jit, StackSlot box)
{
    Operand contents = first_of(in_general(jit, box));
    return load_from(jit, claim_register(jit, GENERAL), contents);
}

static Fact make_closure(Jit *jit, Plain plain)
{
    const Instruction *sources = plain.instruction + 2;
    size_t count = (size_t)plain.instruction->b;
    size_t words = sizeof(Closure) / sizeof(Value) + count;
    Value code = plain.instruction[1].word;
    Reg self = NO_REGISTER;
    // Box floats and load the enclosing closure first, since nothing may allocate while the new
    // closure is half written.
    for (size_t index = 0; index < count; index++) {
        if (fixnum_value(sources[index].word) >= REGISTER_SELF)
            make_value(jit, plain.scope->base + (StackSlot)fixnum_value(sources[index].word));
        else if (self == NO_REGISTER)
            self = in_general(jit, plain.self);
    }
    Reg closure =
        begin_object(jit, make_header(SHAPE_FIXED, LAYOUT_CLOSURE, words), words, TAG_CLOSURE);
    emit_value(jit, SCRATCH, code, 0);
    emit_copy(jit->out, new_word(words, 1), in(SCRATCH));
    for (size_t index = 0; index < count; index++) {
        Value source = sources[index].word;
        Operand to = new_word(words, words - count + index);
        if (fixnum_value(source) >= REGISTER_SELF) {
            write_slot(jit, to, plain.scope->base + (StackSlot)fixnum_value(source));
        } else {
            emit_copy(jit->out, in(SCRATCH), captured_in(self, captured_index(source)));
            emit_copy(jit->out, to, in(SCRATCH));
        }
    }
    return general_fact(jit, (Domain){KIND_CLOSURE, 0, code}, closure);
}

// Copies the captured values to registers, and replaces the frame's closure with an empty one, so
// that the frame does not keep them alive.
static void unpack_closure(Jit *jit, Plain plain)
{
    for (int index = 0; index < plain.instruction->b; index++) {
        set_slot(jit, plain.a + index, read_captured(jit, plain.self, (size_t)index));
        unpin(jit);
    }
    set_slot(jit, plain.self, constant_fact(plain.instruction[1].word));
}

static void check_defined(Jit *jit, Plain plain)
{
    Edge *defined = split_kinds(jit, plain.a, KIND_ABSENT);
    if (jit->state)
        exit_here(jit, plain.scope, plain.instruction, AT_UNCOMMON_CASE);
    resume(jit, defined);
}

// OP_RECEIVE where there is only one value. results.c handles the kind that follows a call.
static void receive_one(Jit *jit, Plain plain)
{
    set_slot(jit, plain.a, copy_of(jit, plain.c));
    for (int index = 1; index < plain.instruction->b; index++)
        set_slot(jit, plain.a + index, constant_fact(NOTHING));
}

// Translates an instruction that always continues with the next.
static void translate_plain(Jit *jit, Plain plain)
{
    const Instruction *instruction = plain.instruction;
    StackSlot spare = jit->state->count;
    switch (instruction->opcode) {
    case OP_MOVE:
        set_slot(jit, plain.a, copy_of(jit, plain.b));
        break;
    case OP_CONSTANT:
        set_slot(jit, plain.a, constant_fact(instruction[1].word));
        break;
    case OP_GLOBAL:
        set_slot(jit, plain.a, read_variable(jit, plain.scope, instruction, instruction[1].word));
        break;
    case OP_CAPTURED:
        set_slot(jit, plain.a, read_captured(jit, plain.self, (size_t)instruction->b));
        break;
    case OP_CAPTURED_UNBOX:
        set_slot(jit, spare, read_captured(jit, plain.self, (size_t)instruction->b));
        set_slot(jit, plain.a, read_box(jit, spare));
        break;
    case OP_UNPACK:
        unpack_closure(jit, plain);
        break;
    case OP_BOX:
    case OP_RECEIVE_LIST:
        set_slot(jit, plain.a,
                 make_list(jit, instruction->opcode == OP_BOX ? &plain.b : &plain.c, 1, false));
        break;
    case OP_UNBOX:
        set_slot(jit, plain.a, read_box(jit, plain.b));
        break;
    case OP_SET_BOX:
        write_slot_to_heap(jit, first_of(in_general(jit, plain.a)), plain.b);
        break;
    case OP_CHECK_DEFINED:
        check_defined(jit, plain);
        break;
    case OP_CLOSURE:
        set_slot(jit, plain.a, make_closure(jit, plain));
        break;
    case OP_PATCH:
        write_slot_to_heap(jit, captured_in(in_general(jit, plain.a), (size_t)instruction->b),
                           plain.c);
        break;
    default:
        ASSERT(instruction->opcode == OP_RECEIVE);
        receive_one(jit, plain);
        break;
    }
    go_to(jit, plain.scope, instruction + operands_of(instruction).length);
}

// Steps

static Step begin_step(Jit *jit, Scope *scope, const Instruction *instruction, size_t count)
{
    Operands operands = operands_of(instruction);
    Step step = {
        .scope = scope,
        .instruction = instruction,
        .site = site_of(scope->code, instruction),
        .operands = arena_allocate(&jit->arena, count, sizeof(StackSlot)),
        .count = count,
        .is_tail = !operands.jumps && instruction[operands.length].opcode == OP_TAIL_RETURN,
    };
    for (size_t index = 0; index < PROFILED_OPERANDS && step.site; index++)
        step.seen[index] = &step.site->operands[index];
    return fresh_attempt(&step);
}

static void translate_call(Jit *jit, Scope *scope, const Instruction *instruction)
{
    Step step = begin_step(jit, scope, instruction, (size_t)instruction->b);
    Value named = instruction[1].word;
    step.base = scope->base + instruction->a + FRAME_OVERHEAD;
    for (size_t index = 0; index < step.count; index++)
        step.operands[index] =
            index + 1 < step.count ? step.base + (StackSlot)index : scope->base + instruction->c;
    step.callee =
        is_fixnum(named) ? scope->base + (StackSlot)fixnum_value(named) : jit->state->count;
    if (!is_fixnum(named))
        set_slot(jit, step.callee, read_variable(jit, scope, instruction, named));
    call_slot(jit, &step, step.site ? &step.site->callee : NULL);
}

static void translate_intrinsic(Jit *jit, Scope *scope, const Instruction *instruction)
{
    Operands operands = operands_of(instruction);
    Step step = begin_step(jit, scope, instruction, operands.input_count);
    Intrinsic intrinsic = describe(instruction)->intrinsic;
    step.callee = jit->state->count;
    step.base = step.callee + 2 * FRAME_OVERHEAD;
    for (size_t index = 0; index < step.count; index++) {
        step.operands[index] = operands.inputs[index].is_constant
                                   ? step.base + (StackSlot)index
                                   : scope->base + operands.inputs[index].source;
        if (operands.inputs[index].is_constant)
            set_slot(jit, step.operands[index], constant_fact(operands.inputs[index].constant));
    }
    if (instruction->opcode == OP_CALL_WITH_KEY) {
        const TypeProfile *callees = step.seen[0];
        step = without_first_operand(&step);
        call_slot(jit, &step, callees);
    } else if (instruction->opcode >= SHADOWED) {
        // The module has defined this name for itself, so the instruction is an ordinary call.
        Value name = symbol_named(jit->thread, intrinsic_names[intrinsic]);
        Value variable = module_variable(jit->thread, scope->code->module, name);
        set_slot(jit, step.callee, read_variable(jit, scope, instruction, variable));
        call_slot(jit, &step, NULL);
    } else {
        call_intrinsic(jit, &step, intrinsic);
    }
}

// Stores to the variable directly if it is marked assignable. Otherwise, as when other modules
// import it or native code assumes it, a primitive does the assignment.
static void assign_global(Jit *jit, Plain plain)
{
    Value variable = plain.instruction[1].word;
    Reg fields = claim_register(jit, GENERAL);
    emit_value(jit, fields, variable, 0);
    emit_compare(jit->out, OBJECT_FIELD(fields, Variable, is_assignable), literal(TRUE));
    Edge *otherwise = split(jit, IF_EQUAL);
    write_slot_to_heap(jit, OBJECT_FIELD(fields, Variable, value), plain.a);
    go_to(jit, plain.scope, plain.instruction + 2);

    otherwise->state->is_cold = true;
    resume(jit, otherwise);
    Step step = begin_step(jit, plain.scope, plain.instruction, 2);
    step.base = jit->state->count + 2 * FRAME_OVERHEAD;
    step.operands[0] = step.base;
    step.operands[1] = plain.a;
    set_slot(jit, step.base, constant_fact(variable));
    call_primitive(jit, &step, assume_unextended(jit, "%assign-variable!"));
}

static void translate_step(Jit *jit, Scope *scope, const Instruction *instruction)
{
    // An instruction that has never been seen to run becomes an exit, which collects feedback if it
    // is reached. Eagerly compiled code has no feedback at all, and handles every case.
    if (!site_of(scope->code, instruction) && !policy_is_eager(jit->thread))
        exit_here(jit, scope, instruction, AT_GUARD_FAILURE);
    else if (is_call(instruction))
        translate_call(jit, scope, instruction);
    else
        translate_intrinsic(jit, scope, instruction);
}

// Control

static void skip_default(Jit *jit, Plain plain)
{
    Edge *given = split_kinds(jit, plain.a, KIND_ABSENT);
    go_to(jit, plain.scope, plain.instruction + 1);
    resume(jit, given);
    go_to(jit, plain.scope, plain.instruction + plain.instruction->offset);
}

static void translate_instruction(Jit *jit, Scope *scope, const Instruction *instruction)
{
    Plain plain = {scope,
                   instruction,
                   scope->base + instruction->a,
                   scope->base + instruction->b,
                   scope->base + instruction->c,
                   scope->base + REGISTER_SELF};
    switch (instruction->opcode) {
    case OP_JUMP:
        go_to(jit, scope, instruction + instruction->offset);
        break;
    case OP_LOOP:
        go_back_to(jit, scope, instruction + instruction->offset);
        break;
    case OP_JUMP_IF:
    case OP_TEST_NOT:
        branch_on(jit, scope, plain.a, instruction + instruction->offset, instruction + 1);
        break;
    case OP_JUMP_UNLESS:
        branch_on(jit, scope, plain.a, instruction + 1, instruction + instruction->offset);
        break;
    case OP_SET_GLOBAL:
        assign_global(jit, plain);
        break;
    case OP_JUMP_IF_GIVEN:
        skip_default(jit, plain);
        break;
    case OP_RETURN:
    case OP_TAIL_RETURN:
    case OP_PASS_RETURN:
        yield_facts(jit, scope->parent, scope->call, (const Fact[]){copy_of(jit, plain.a)}, 1);
        break;
    case OP_RETURN_NONE:
        yield_facts(jit, scope->parent, scope->call, NULL, 0);
        break;
    default:
        if (is_step(instruction))
            translate_step(jit, scope, instruction);
        else
            translate_plain(jit, plain);
        break;
    }
}

void translate_scope(Jit *jit, Scope *scope, const Instruction *start)
{
    ASSERT(jit->state);
    ASSERT(can_translate(scope->code));
    add_constant(jit->compiled, object_value(scope->code));
    scope->closure = constant_at(jit, scope->base + REGISTER_SELF);
    open_scope(jit, scope);
    go_to(jit, scope, start);
    for (const Instruction *instruction; (instruction = next_instruction(jit, scope));) {
        jit->effort++;
        translate_instruction(jit, scope, instruction);
        ASSERT(!jit->state);
    }
}

// Whole versions

// A call passes the closure and the first arguments in registers. At a loop entry, the interpreter
// has left everything in the frame.
static void set_entry_state(Jit *jit, const EntryAssumptions *assumptions, const Scope *scope,
                            const Instruction *start)
{
    Domain own = {KIND_CLOSURE, 0, assumptions->code};
    jit->state = new_state(jit);
    set_slot_count(jit, scope_end(scope));
    set_slot(jit, 0,
             assumptions->closure ? constant_fact(assumptions->closure)
                                  : general_fact(jit, own, CALLEE));
    fact_at(jit, 0)->is_stored = assumptions->loop != 0;
    for (StackSlot slot = scope->base; slot < jit->state->count; slot++) {
        size_t index = (size_t)(slot - scope->base);
        bool is_passed = assumptions->loop == 0 && index < ARGUMENT_REGISTER_COUNT;
        set_slot(jit, slot,
                 is_passed
                     ? general_fact(jit, assumptions->arguments[index], argument_register(index))
                     : stored_fact(jit, ANY_VALUE));
    }
    keep_live(jit, scope, live_registers(scope->code, start));
}

bool translate(Thread *thread, Version *version, int64_t budget)
{
    ASSERT(thread->has_world);
    ASSERT(!version->compiled);
    ASSERT(budget >= 0);
    const EntryAssumptions *assumptions = &version->assumptions;
    Native *native = thread->runtime->native;
    Jit jit = {.thread = thread, .compiled = memory_allocate(1, sizeof(NativeCode))};
    Assembler assembler = assembler_open(&jit.arena, &native->stubs);
    Scope scope = {.code = as_code(assumptions->code), .base = FRAME_OVERHEAD};
    const Instruction *start =
        scope.code->instructions + (assumptions->loop ? assumptions->loop - 1 : 0);
    jit.out = &assembler;
    jit.compiled->version = version;
    jit.compiled->budget = budget;
    jit.is_baseline = budget > 0;

    // Only the general version is called by code that does not know its number of parameters.
    if (is_general(assumptions))
        emit_count_check(&assembler, fixnum_value(scope.code->arity));
    BasicBlock *entry = assembler.current;
    BasicBlock *body = new_label(&assembler);
    place(&assembler, body);
    set_entry_state(&jit, assumptions, &scope, start);
    BasicBlock *safepoint = exit_label(&jit, &scope, start, AT_SAFEPOINT, body);
    spend_budget(&jit, &scope, start);
    translate_scope(&jit, &scope, start);

    // The prologue checks for stack overflow and for a safepoint request in one comparison. It is
    // emitted last, since only now is the size of the frames known.
    jit.compiled->stack_words = (size_t)(jit.slot_count - FRAME_OVERHEAD);
    place_after(&assembler, entry, new_label(&assembler));
    emit_address(&assembler, SCRATCH, slot_place(jit.slot_count));
    emit_compare(&assembler, in(SCRATCH), THREAD_FIELD(poll));
    jump_if(&assembler, IF_ABOVE, safepoint);

    bool is_installed = install_code(native, jit.compiled, &assembler);
    assembler_close(&assembler);
    free_states(&jit);
    arena_free(&jit.arena);
    return is_installed;
}
