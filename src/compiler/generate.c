// The walk of the tree, and the code for constants, module variables and control flow.
#include "compiler/generate.h"

#include "compiler/module.h"

Register result_register(Emitter *emitter, Target target)
{
    if (wants_one_register(target))
        return target.to;
    return take_register(emitter);
}

void deliver(Emitter *emitter, Register from, Target target)
{
    switch (target.purpose) {
    case FOR_EFFECT:
        break;
    case FOR_RETURN:
        emit(emitter, OP_RETURN, from, 0, 0);
        emitter->is_reachable = false;
        break;
    case INTO_TEMPORARY:
    case INTO_VARIABLE:
        emit_move(emitter, target.to, from);
        break;
    case INTO_SEVERAL:
        emit(emitter, OP_RECEIVE, target.to, target.count, from);
        break;
    case INTO_LIST:
        emit(emitter, OP_RECEIVE_LIST, target.to, 0, from);
        break;
    }
}

Register generate_anywhere(Emitter *emitter, Node *node)
{
    Register found = 0;
    if (node->kind == NODE_LOCAL && find_register(emitter, node->local, &found))
        return found;
    found = take_register(emitter);
    generate(emitter, node, into_temporary(found));
    return found;
}

static void generate_constant(Emitter *emitter, Value value, Target target)
{
    if (target.purpose == FOR_EFFECT)
        return;
    Register result = result_register(emitter, target);
    emit_constant(emitter, result, value);
    deliver(emitter, result, target);
}

static void generate_no_values(Emitter *emitter, Target target)
{
    if (target.purpose == FOR_RETURN) {
        emit(emitter, OP_RETURN_NONE, 0, 0, 0);
        emitter->is_reachable = false;
    } else {
        generate_constant(emitter, NOTHING,
                          target.purpose == INTO_LIST ? into_temporary(target.to) : target);
    }
}

static void generate_global(Emitter *emitter, Value variable, Target target)
{
    Register result = result_register(emitter, target);
    emit(emitter, OP_GLOBAL, result, 0, 0);
    emit_word(emitter, variable);
    deliver(emitter, result, target);
}

static void generate_set_global(Emitter *emitter, Node *node, Target target)
{
    Register value = generate_anywhere(emitter, node->parts[0]);
    // Tell the native compiler not to take this variable for a constant. An assignment in a
    // top-level form is exempt unless the form loops, since it runs only once, like a definition.
    if (!emitter->is_top_level || emitter->has_label)
        publish(&as_variable(node->value)->changes, fixnum(VOLATILE));
    emit(emitter, OP_SET_GLOBAL, value, 0, 0);
    emit_word(emitter, node->value);
    deliver(emitter, value, target);
}

// Emits code that jumps to `if_false` if the node's value is false, and otherwise falls through.
static void generate_test(Emitter *emitter, Node *node, Label *if_false);

static void generate_or_test(Emitter *emitter, Node *node, Label *if_false)
{
    Label if_true = {0};
    for (size_t index = 0; index + 1 < node->part_count; index++) {
        Label next = {0};
        generate_test(emitter, node->parts[index], &next);
        emit_jump(emitter, &if_true);
        place_label(emitter, &next);
    }
    generate_test(emitter, node->parts[node->part_count - 1], if_false);
    place_label(emitter, &if_true);
}

static void generate_test(Emitter *emitter, Node *node, Label *if_false)
{
    if (!emitter->is_reachable || is_too_deep(emitter->compilation))
        return;
    Register top = emitter->top;
    Position outer = emitter->position;
    emitter->position = node->position;
    if (node->kind == NODE_CONSTANT) {
        if (!is_true(node->value))
            emit_jump(emitter, if_false);
    } else if (node->kind == NODE_AND) {
        for (size_t index = 0; index < node->part_count; index++)
            generate_test(emitter, node->parts[index], if_false);
    } else if (node->kind == NODE_OR) {
        generate_or_test(emitter, node, if_false);
    } else if (node->kind != NODE_CALL || !generate_fused_test(emitter, node, if_false)) {
        emit_branch(emitter, OP_JUMP_UNLESS, generate_anywhere(emitter, node), if_false);
    }
    emitter->position = outer;
    emitter->top = top;
}

static void generate_if(Emitter *emitter, Node *node, Target target)
{
    ASSERT(node->part_count % 2 == 1);
    Label end = {0};
    for (size_t index = 0; index + 1 < node->part_count; index += 2) {
        Label next = {0};
        generate_test(emitter, node->parts[index], &next);
        generate(emitter, node->parts[index + 1], target);
        emit_jump(emitter, &end);
        place_label(emitter, &next);
    }
    generate(emitter, node->parts[node->part_count - 1], target);
    place_label(emitter, &end);
}

static void generate_and(Emitter *emitter, Node *node, Target target)
{
    ASSERT(node->part_count > 0);
    Label if_false = {0};
    Label end = {0};
    for (size_t index = 0; index + 1 < node->part_count; index++)
        generate_test(emitter, node->parts[index], &if_false);
    generate(emitter, node->parts[node->part_count - 1], target);
    emit_jump(emitter, &end);
    place_label(emitter, &if_false);
    if (emitter->is_reachable)
        generate_constant(emitter, FALSE, target);
    place_label(emitter, &end);
}

// The value of an `or` is its first true part, so each part is computed as a value unless the
// result is ignored.
static void generate_or(Emitter *emitter, Node *node, Target target)
{
    ASSERT(node->part_count > 0);
    Label end = {0};
    Register top = emitter->top;
    for (size_t index = 0; index + 1 < node->part_count && emitter->is_reachable; index++) {
        Label next = {0};
        if (target.purpose == FOR_EFFECT) {
            generate_test(emitter, node->parts[index], &next);
            emit_jump(emitter, &end);
        } else if (target.purpose == INTO_TEMPORARY) {
            generate(emitter, node->parts[index], target);
            emit_branch(emitter, OP_JUMP_IF, target.to, &end);
        } else {
            Register value = generate_anywhere(emitter, node->parts[index]);
            emit_branch(emitter, OP_JUMP_UNLESS, value, &next);
            deliver(emitter, value, target);
            emit_jump(emitter, &end);
        }
        emitter->top = top;
        place_label(emitter, &next);
    }
    generate(emitter, node->parts[node->part_count - 1], target);
    place_label(emitter, &end);
}

static void generate_begin(Emitter *emitter, Node *node, Target target)
{
    if (node->part_count == 0)
        generate_no_values(emitter, target);
    for (size_t index = 0; index < node->part_count; index++)
        generate(emitter, node->parts[index],
                 index + 1 == node->part_count ? target : (Target){FOR_EFFECT, 0, 0});
}

static void generate_method(Emitter *emitter, Node *node, Target target)
{
    Register result = result_register(emitter, target);
    generate_closure(emitter, node, result);
    deliver(emitter, result, target);
}

void generate(Emitter *emitter, Node *node, Target target)
{
    if (!emitter->is_reachable || is_too_deep(emitter->compilation))
        return;
    Register top = emitter->top;
    Position outer = emitter->position;
    emitter->position = node->position;
    switch (node->kind) {
    case NODE_CONSTANT:
        generate_constant(emitter, node->value, target);
        break;
    case NODE_LOCAL:
        generate_local(emitter, node, target);
        break;
    case NODE_GLOBAL:
        generate_global(emitter, node->value, target);
        break;
    case NODE_SET_LOCAL:
        generate_set_local(emitter, node, target);
        break;
    case NODE_SET_GLOBAL:
        generate_set_global(emitter, node, target);
        break;
    case NODE_IF:
        generate_if(emitter, node, target);
        break;
    case NODE_AND:
        generate_and(emitter, node, target);
        break;
    case NODE_OR:
        generate_or(emitter, node, target);
        break;
    case NODE_BEGIN:
        generate_begin(emitter, node, target);
        break;
    case NODE_CALL:
        generate_call(emitter, node, target);
        break;
    case NODE_LET:
        generate_let(emitter, node, target);
        break;
    case NODE_LETREC:
        generate_letrec(emitter, node, target);
        break;
    case NODE_METHOD:
        generate_method(emitter, node, target);
        break;
    }
    emitter->position = outer;
    emitter->top = top;
}

Value generate_top_level(Compilation *compilation, Node *body)
{
    Emitter emitter = {
        .compilation = compilation,
        .is_top_level = true,
        .is_reachable = true,
        .position = body->position,
    };
    generate(&emitter, body, (Target){FOR_RETURN, 0, 0});
    Code *code = finish_code(&emitter, 0);
    code->name = TRUE;
    return object_value(code);
}
