// Code for calls, and for the intrinsics that take a single instruction instead.
#include "compiler/generate.h"
#include "compiler/module.h"
#include "compiler/operands.h"
#include "data/text/name.h"

static size_t argument_count(const Node *call)
{
    return call->part_count - 1;
}

static bool is_jump(const Node *call)
{
    return call->parts[0]->kind == NODE_LOCAL && call->parts[0]->local->label_method;
}

// The intrinsic opcode that can replace the call, or OPCODE_COUNT. `jumps` asks for one that
// branches on the result. An opcode that embeds a constant argument is preferred.
static Opcode choose_opcode(const Node *call, bool jumps)
{
    ASSERT(call->kind == NODE_CALL && call->part_count > 0);
    const Node *head = call->parts[0];
    size_t count = argument_count(call);
    Intrinsic intrinsic = head->kind == NODE_GLOBAL
                              ? (Intrinsic)fixnum_value(as_variable(head->value)->intrinsic)
                              : INTRINSIC_NONE;
    if (intrinsic == INTRINSIC_NONE || count > INPUT_COUNT_MAX)
        return OPCODE_COUNT;
    for (size_t index = count; index-- > 0;) {
        if (call->parts[index + 1]->kind != NODE_CONSTANT)
            continue;
        Opcode opcode = opcode_for(intrinsic, count, 1U << index, jumps);
        if (opcode != OPCODE_COUNT)
            return opcode;
    }
    return opcode_for(intrinsic, count, 0, jumps);
}

// Whether the call has the shape `(point x:)`, which usually reads a slot.
static bool is_call_with_key(const Node *call)
{
    return argument_count(call) == 1 && call->parts[0]->kind != NODE_GLOBAL &&
           call->parts[1]->kind == NODE_CONSTANT && is_keyword(call->parts[1]->value);
}

static bool find_call(Node *node)
{
    if (node->kind == NODE_METHOD)
        return true;
    if (node->kind == NODE_CALL && !is_jump(node) && choose_opcode(node, false) == OPCODE_COUNT &&
        choose_opcode(node, true) == OPCODE_COUNT)
        return true;
    for (size_t index = 0; index < node->part_count; index++)
        if (may_call(node->parts[index]))
            return true;
    if (node->kind == NODE_LETREC && label_bound_by(node))
        return may_call(node->bindings[0].value->parts[0]);
    for (size_t index = 0; index < node->binding_count; index++)
        if (may_call(node->bindings[index].value))
            return true;
    return false;
}

bool may_call(Node *node)
{
    if (node->may_call == UNKNOWN)
        node->may_call = find_call(node) ? YES : NO;
    return node->may_call == YES;
}

// Whether evaluating the node certainly assigns no variable and meets no unbound one. Beyond
// `levels` of nested calls the answer is no, which keeps the search cheap.
static bool has_no_effect(const Node *node, int levels)
{
    switch (node->kind) {
    case NODE_CONSTANT:
    case NODE_LOCAL:
    case NODE_METHOD:
        return true;
    case NODE_GLOBAL:
        return load(&as_variable(node->value)->value) != ABSENT;
    case NODE_CALL:
        if (levels == 0 || choose_opcode(node, false) == OPCODE_COUNT)
            return false;
        for (size_t index = 1; index < node->part_count; index++)
            if (!has_no_effect(node->parts[index], levels - 1))
                return false;
        return true;
    default:
        return false;
    }
}

static bool has_no_effect_after(const Node *call, size_t part)
{
    for (size_t index = part + 1; index < call->part_count; index++)
        if (!has_no_effect(call->parts[index], 3))
            return false;
    return true;
}

// Whether a part of a call is a variable that can stay in its register while the later parts run.
static bool stays_in_register(Emitter *emitter, const Node *call, size_t part, Register *home)
{
    const Node *node = call->parts[part];
    return node->kind == NODE_LOCAL && find_register(emitter, node->local, home) &&
           (!node->local->is_assigned || has_no_effect_after(call, part));
}

// Returns a register that holds this part of the call. `*spare` is a register that may be used for
// that, or negative if there is none. It becomes negative once it is used.
static Register generate_operand(Emitter *emitter, Node *call, size_t part, Register *spare)
{
    Register operand = 0;
    if (stays_in_register(emitter, call, part, &operand))
        return operand;
    operand = *spare;
    *spare = -1;
    if (operand < 0)
        operand = take_register(emitter);
    generate(emitter, call->parts[part], into_temporary(operand));
    return operand;
}

// Emits an instruction whose inputs are the parts of the call from `part` on.
static void generate_instruction(Emitter *emitter, Node *call, size_t part, Opcode opcode,
                                 Register result, Register spare)
{
    ASSERT(opcode < OPCODE_COUNT);
    Register fields[3] = {result, 0, 0};
    Value words[INPUT_COUNT_MAX];
    size_t word_count = 0;
    for (const char *letter = opcode_descriptions[opcode].operands; *letter; letter++) {
        if (*letter >= 'a' && *letter <= 'c')
            fields[*letter - 'a'] = generate_operand(emitter, call, part++, &spare);
        else if (*letter == 'r')
            words[word_count++] = fixnum(generate_operand(emitter, call, part++, &spare));
        else if (*letter == 'k')
            words[word_count++] = call->parts[part++]->value;
        else if (*letter == 'x')
            words[word_count++] = EMPTY_SLOT_CACHE;
    }
    ASSERT(part == call->part_count && word_count <= INPUT_COUNT_MAX);
    emit(emitter, opcode, fields[0], fields[1], fields[2]);
    for (size_t index = 0; index < word_count; index++)
        emit_word(emitter, words[index]);

    // If the module redefines this name later, the instruction must be found and switched to
    // calling the new definition (vm/variable.c).
    if (opcode_descriptions[opcode].intrinsic != INTRINSIC_NONE) {
        Variable *variable = as_variable(call->parts[0]->value);
        if (variable->origin != NOTHING && variable->module == emitter->compilation->module) {
            publish(&variable->is_inlined, TRUE);
            flag_latest(emitter, FLAG_PROGRAM);
        }
    }
}

bool generate_fused_test(Emitter *emitter, Node *call, Label *if_false)
{
    Opcode opcode = choose_opcode(call, true);
    if (opcode == OPCODE_COUNT)
        return false;
    generate_instruction(emitter, call, 1, opcode, 0, -1);
    set_jump_target(emitter, if_false);
    return true;
}

// A top-level form keeps its frame, so that every trace ends at one.
static bool is_tail(const Emitter *emitter, Target target)
{
    return target.purpose == FOR_RETURN && !emitter->is_top_level;
}

// Like deliver(), for the result of an instruction that is a call or may turn into one, and so may
// yield several values.
static void deliver_results(Emitter *emitter, Register from, Target target)
{
    if (target.purpose != FOR_RETURN) {
        deliver(emitter, from, target);
        if (target.purpose == INTO_SEVERAL || target.purpose == INTO_LIST)
            flag_latest(emitter, FLAG_AFTER_CALL);
        return;
    }
    emit(emitter, is_tail(emitter, target) ? OP_TAIL_RETURN : OP_PASS_RETURN, from, 0, 0);
    flag_latest(emitter, emitter->compilation->is_program ? FLAG_PROGRAM : 0);
    emitter->is_reachable = false;
}

static void generate_inline(Emitter *emitter, Node *call, size_t part, Opcode opcode, Target target)
{
    Register result = result_register(emitter, target);
    Register spare = result;
    if (target.purpose == INTO_VARIABLE)
        spare = -1;
    generate_instruction(emitter, call, part, opcode, result, spare);
    deliver_results(emitter, result, target);
}

static void generate_real_call(Emitter *emitter, Node *call, Target target)
{
    Node *head = call->parts[0];
    // The callee's frame is built at the top of the registers in use: closure, link, arguments. The
    // result arrives in `base`, so the target itself serves if it is the topmost temporary.
    Register base = target.to;
    if (target.purpose != INTO_TEMPORARY || base != emitter->top - 1)
        base = take_register(emitter);

    // The operator is evaluated before the arguments. But if the arguments cannot change it, the
    // call instruction can read it directly from its variable or register.
    bool is_global = head->kind == NODE_GLOBAL && has_no_effect_after(call, 0);
    Register callee = base;
    if (!is_global && !stays_in_register(emitter, call, 0, &callee)) {
        callee = base;
        generate(emitter, head, into_temporary(base));
    }
    take_register(emitter);

    size_t count = argument_count(call);
    // The call instruction copies the last argument itself, which saves a MOVE if that is a
    // variable.
    Register last = REGISTER_SELF;
    for (size_t part = 1; part <= count; part++) {
        Register argument = take_register(emitter);
        if (part < count || !stays_in_register(emitter, call, part, &last)) {
            generate(emitter, call->parts[part], into_temporary(argument));
            last = argument;
        }
    }

    ASSERT(emitter->compilation->has_failed ||
           (size_t)(emitter->top - base) == FRAME_OVERHEAD + count);
    static const Opcode opcodes[2][2] = {{OP_CALL, OP_CALL_GLOBAL},
                                         {OP_TAIL_CALL, OP_TAIL_CALL_GLOBAL}};
    emit(emitter, opcodes[is_tail(emitter, target)][is_global], base, (Register)count, last);
    emit_word(emitter, is_global ? head->value : fixnum(callee));
    flag_latest(emitter, emitter->compilation->is_program ? FLAG_PROGRAM : 0);
    emitter->top = (Register)(base + 1);
    deliver_results(emitter, base, target);
}

void generate_call(Emitter *emitter, Node *call, Target target)
{
    if (is_jump(call)) {
        generate_jump(emitter, call);
        return;
    }
    Opcode opcode = choose_opcode(call, false);
    if (opcode != OPCODE_COUNT)
        generate_inline(emitter, call, 1, opcode, target);
    else if (is_call_with_key(call))
        generate_inline(emitter, call, 0, OP_CALL_WITH_KEY, target);
    else
        generate_real_call(emitter, call, target);
}
