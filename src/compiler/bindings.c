// Code for local variables, labels and closures.
//
// A variable lives in a register, and a closure copies the values that it uses. That is wrong only
// for a variable that is assigned while a copy of it may exist, in a closure or in a continuation's
// frames, so only such a variable is put in a box.
//
// A frame keeps its closure alive, and the closure keeps all its captured values alive. The body of
// a `try` is a closure, so a body that walks a captured series would retain the head of the series
// until it returned. To avoid that, a method starts with UNPACK. This instruction copies the
// captured values to registers, where each dies at its last use, and gives the frame an empty
// closure of the same code. The real closure is not changed, so it can still be called again.
#include "compiler/generate.h"
#include "compiler/liveness.h"
#include "data/text/name.h"

enum {
    // For a jump with more arguments than this, every argument goes through a temporary. Finding
    // those that can be written straight to their parameters takes quadratic time.
    DIRECT_ARGUMENTS_MAX = 16,
    // Parameters and unpacked values must leave some tracked registers for the method's own use.
    UNPACKED_REGISTERS_MAX = TRACKED_REGISTERS - 12,
};

// A variable that only copies another, as in `(let ((a b)) ...)`, is an alias that shares its
// register.
static Local *original(Local *local)
{
    return local->alias ? local->alias : local;
}

// Finds the variable's home: the register in this frame that holds its value or its box. False if
// it has to be read from the closure.
static bool find_home(Emitter *emitter, Local *local, Register *found)
{
    if (original(local) == emitter->self)
        *found = REGISTER_SELF;
    else if (original(local)->owner == emitter)
        *found = original(local)->home;
    else if (emitter->unpacks)
        *found = (Register)(emitter->first_unpacked + capture(emitter, local));
    else
        return false;
    return true;
}

bool find_register(Emitter *emitter, Local *local, Register *found)
{
    return !local->is_boxed && find_home(emitter, local, found);
}

void generate_local(Emitter *emitter, Node *node, Target target)
{
    Local *local = node->local;
    Register home = 0;
    if (find_register(emitter, local, &home)) {
        deliver(emitter, home, target);
        return;
    }
    Register result = result_register(emitter, target);
    if (find_home(emitter, local, &home))
        emit(emitter, OP_UNBOX, result, home, 0);
    else
        emit(emitter, local->is_boxed ? OP_CAPTURED_UNBOX : OP_CAPTURED, result,
             capture(emitter, local), 0);
    if (node->checks_definition) {
        emit(emitter, OP_CHECK_DEFINED, result, 0, 0);
        emit_word(emitter, local->name);
    }
    deliver(emitter, result, target);
}

void generate_set_local(Emitter *emitter, Node *node, Target target)
{
    Register home = 0;
    if (find_register(emitter, node->local, &home)) {
        generate(emitter, node->parts[0], (Target){INTO_VARIABLE, home, 1});
        deliver(emitter, home, target);
        return;
    }
    Register value = generate_anywhere(emitter, node->parts[0]);
    if (!find_home(emitter, node->local, &home)) {
        home = take_register(emitter);
        emit(emitter, OP_CAPTURED, home, capture(emitter, node->local), 0);
    }
    emit(emitter, OP_SET_BOX, home, value, 0);
    deliver(emitter, value, target);
}

// An assigned variable needs a box only if its scope may call, since only then can a closure or a
// continuation copy it.
static void assign_register(Emitter *emitter, Local *local, Register home, bool scope_may_call)
{
    local->owner = emitter;
    local->home = home;
    local->is_boxed = local->is_used_early || (local->is_assigned && scope_may_call);
}

static void box_if_needed(Emitter *emitter, const Local *local)
{
    ASSERT(!local->is_boxed || local->owner == emitter);
    if (local->is_boxed)
        emit(emitter, OP_BOX, local->home, local->home, 0);
}

// Starts the variable's scope. Call it once the register holds the initial value.
static void open_scope(Emitter *emitter, Local *local)
{
    box_if_needed(emitter, local);
    local->scope_start = emitter->word_count;
}

static bool is_debugging(const Emitter *emitter)
{
    return emitter->compilation->is_program && emitter->compilation->thread->runtime->is_debugging;
}

static void record_local(Emitter *emitter, const Local *local, Register home, size_t start)
{
    Thread *thread = emitter->compilation->thread;
    if (!emitter->compilation->is_program || !is_interned(local->name))
        return;
    value_stack_push(&emitter->locals,
                     local->is_boxed ? cons(thread, local->name, NOTHING) : local->name);
    value_stack_push(&emitter->locals, fixnum(home));
    value_stack_push(&emitter->locals, size_to_fixnum(start));
    value_stack_push(&emitter->locals, size_to_fixnum(emitter->word_count));
}

// Ends the scopes of the node's variables, and records their registers for the debugger (locals.h).
static void close_scopes(Emitter *emitter, const Node *node)
{
    // A call that ends the scope must return to an instruction that is still within it.
    if (is_debugging(emitter) && emitter->is_reachable && node->binding_count > 0)
        emit_constant(emitter, take_register(emitter), NOTHING);
    for (size_t index = node->binding_count; index-- > 0;)
        for (size_t each = node->bindings[index].count; each-- > 0;) {
            Local *local = node->bindings[index].locals[each];
            if (original(local)->owner == emitter)
                record_local(emitter, local, original(local)->home, local->scope_start);
        }
}

// One more than the index of the last binding whose value may call, or zero if none may. The body
// counts as a final binding. A variable's scope may call if such a binding comes after its own.
static size_t end_of_calls(Node *node)
{
    size_t end = node->binding_count + 1;
    if (may_call(node->parts[0]))
        return end;
    while (--end > 0 && !(node->bindings[end - 1].value && may_call(node->bindings[end - 1].value)))
        continue;
    return end;
}

// Whether the binding can be an alias of another variable: neither is ever assigned. A variable of
// an enclosing method does not qualify, because a closure must capture each variable under the name
// that its kernel form uses.
static bool is_plain_copy(const Emitter *emitter, const Binding *binding)
{
    const Node *value = binding->value;
    return binding->count == 1 && !binding->takes_list && !binding->locals[0]->is_assigned &&
           value->kind == NODE_LOCAL && !value->local->is_assigned &&
           !value->local->is_used_early && original(value->local)->owner == emitter;
}

void generate_let(Emitter *emitter, Node *node, Target target)
{
    size_t calls_end = end_of_calls(node);
    for (size_t index = 0; index < node->binding_count; index++) {
        const Binding *binding = &node->bindings[index];
        if (is_plain_copy(emitter, binding)) {
            binding->locals[0]->alias = original(binding->value->local);
            open_scope(emitter, binding->locals[0]);
            continue;
        }
        Target homes = {INTO_SEVERAL, emitter->top, (Register)binding->count};
        if (binding->count == 1)
            homes.purpose = binding->takes_list ? INTO_LIST : INTO_TEMPORARY;
        for (size_t each = 0; each < binding->count; each++)
            assign_register(emitter, binding->locals[each], take_register(emitter),
                            calls_end > index + 1);
        generate(emitter, binding->value, homes);
        for (size_t each = 0; each < binding->count; each++)
            open_scope(emitter, binding->locals[each]);
    }
    generate(emitter, node->parts[0], target);
    close_scopes(emitter, node);
}

// Labels

static bool mentions(Node *node, const Local *local)
{
    if (node->local && original(node->local) == local)
        return true;
    for (size_t index = 0; index < node->part_count; index++)
        if (mentions(node->parts[index], local))
            return true;
    for (size_t index = 0; index < node->binding_count; index++)
        if (node->bindings[index].value && mentions(node->bindings[index].value, local))
            return true;
    return false;
}

// Whether an argument after this part of the call may read the parameter's old value.
static bool is_needed_after(const Node *call, size_t part, const Local *parameter)
{
    if (call->part_count > DIRECT_ARGUMENTS_MAX)
        return true;
    for (size_t later = part + 1; later < call->part_count; later++)
        if (mentions(call->parts[later], parameter))
            return true;
    return false;
}

// A call of a label assigns the label's parameters and jumps. The assignment is a parallel move: an
// argument goes straight to its parameter's register only if no later argument needs the old value,
// and otherwise waits in a temporary.
void generate_jump(Emitter *emitter, Node *call)
{
    Local *label = call->parts[0]->local;
    const Binding *parameters = label->label_method->bindings;
    size_t count = call->part_count - 1;
    ASSERT(count == label->label_method->binding_count);
    Register *sources = arena_allocate(&emitter->compilation->arena, count, sizeof(Register));
    for (size_t index = 0; index < count; index++) {
        Local *parameter = parameters[index].locals[0];
        Node *argument = call->parts[index + 1];
        sources[index] = parameter->home;
        if (!label->label.is_placed) {
            // This jump enters the loop from outside, where no argument can mention a parameter.
            generate(emitter, argument, into_temporary(parameter->home));
        } else if (argument->kind == NODE_LOCAL && argument->local == parameter &&
                   !parameter->is_assigned) {
            continue;
        } else if (is_needed_after(call, index + 1, parameter) || parameter->is_boxed ||
                   is_debugging(emitter)) {
            sources[index] = take_register(emitter);
            generate(emitter, argument, into_temporary(sources[index]));
        } else {
            generate(emitter, argument, (Target){INTO_VARIABLE, parameter->home, 1});
        }
    }
    for (size_t index = 0; index < count; index++)
        emit_move(emitter, parameters[index].locals[0]->home, sources[index]);
    emit_jump(emitter, &label->label);
}

// Emits the letrec's body, which jumps to the label, and then the label's own body. Both deliver
// their value to `target`.
static void generate_label(Emitter *emitter, Node *letrec, Local *label, Target target)
{
    Node *method = label->label_method;
    for (size_t index = 0; index < method->binding_count; index++)
        assign_register(emitter, method->bindings[index].locals[0], take_register(emitter),
                        may_call(method->parts[0]));
    Label end = {0};
    emitter->has_label = true;
    generate(emitter, letrec->parts[0], target);
    emit_jump(emitter, &end);
    place_label(emitter, &label->label);
    if (emitter->is_reachable) {
        for (size_t index = 0; index < method->binding_count; index++)
            open_scope(emitter, method->bindings[index].locals[0]);
        generate(emitter, method->parts[0], target);
        close_scopes(emitter, method);
    }
    place_label(emitter, &end);
}

// Closures

// Which variables are captured is known only once the body has been generated, so this reserves a
// register for each that may be, and finish_unpacking() completes the instruction.
static void begin_unpacking(Emitter *emitter, Node *method)
{
    // For stored code, the list of captured variables is fixed beforehand.
    size_t count = larger_size(method->free_count, emitter->captured_count);
    // A method that mentions itself needs its real closure. So does any method while debugging, so
    // that a break loop can show every captured variable.
    if (count == 0 || method->binding_count + count > UNPACKED_REGISTERS_MAX ||
        is_debugging(emitter) || (emitter->self && mentions(method, emitter->self)))
        return;
    emitter->unpacks = true;
    emitter->first_unpacked = emitter->top;
    while (count-- > 0)
        take_register(emitter);
    emit(emitter, OP_UNPACK, emitter->first_unpacked, 0, 0);
    emit_word(emitter, NOTHING);
}

static void finish_unpacking(Emitter *emitter)
{
    ASSERT(emitter->words[0].opcode == OP_UNPACK);
    emitter->words[0].b = (Register)emitter->captured_count;
    for (size_t index = 0; index < emitter->captured_count; index++)
        record_local(emitter, emitter->captured[index],
                     (Register)(emitter->first_unpacked + (Register)index), 1);
}

// Makes the closure that UNPACK puts in the frame instead of the real one. It captures nothing, and
// serves only to lead from the frame to its code.
static void add_empty_closure(Thread *thread, Code *code)
{
    ASSERT(unpacks_closure(code));
    Value closure = allocate_closure(thread, object_value(code), captured_count(code));
    for (size_t index = 0; index < captured_count(code); index++)
        as_closure(closure)->captured[index] = NOTHING;
    store(thread, &code->instructions[1].word, closure);
}

static void generate_parameters(Emitter *emitter, Node *method)
{
    if (method->binding_count > REGISTER_COUNT_MAX) {
        exceed_limit(emitter->compilation, "one of its methods has too many parameters");
        return;
    }
    emitter->top = emitter->frame_size = (Register)method->binding_count;
    begin_unpacking(emitter, method);
    size_t calls_end = end_of_calls(method);
    for (size_t index = 0; index < method->binding_count; index++) {
        const Binding *parameter = &method->bindings[index];
        assign_register(emitter, parameter->locals[0], (Register)index, calls_end > index + 1);
        if (parameter->value) {
            Label given = {0};
            emit_branch(emitter, OP_JUMP_IF_GIVEN, (Register)index, &given);
            generate(emitter, parameter->value, into_temporary((Register)index));
            place_label(emitter, &given);
        }
        open_scope(emitter, parameter->locals[0]);
    }
}

static Value captured_names(const Emitter *emitter)
{
    if (emitter->captured_count == 0)
        return NOTHING;
    Thread *thread = emitter->compilation->thread;
    Array *names = allocate_array(thread, LAYOUT_INTERNAL, emitter->captured_count);
    for (size_t index = 0; index < emitter->captured_count; index++) {
        const Local *local = emitter->captured[index];
        names->elements[index] = local->is_boxed ? cons(thread, local->name, NOTHING) : local->name;
    }
    return object_value(names);
}

static Value generate_code(Emitter *emitter, Node *method)
{
    generate_parameters(emitter, method);
    generate(emitter, method->parts[0], (Target){FOR_RETURN, 0, 0});
    close_scopes(emitter, method);
    if (emitter->unpacks)
        finish_unpacking(emitter);

    size_t optional_count = 0;
    for (size_t index = 0; index < method->binding_count; index++)
        optional_count += method->bindings[index].value != NULL;
    Code *code = finish_code(emitter, method->binding_count - optional_count - method->has_rest);
    code->optional_count = size_to_fixnum(optional_count);
    code->has_rest = boolean(method->has_rest);
    if (optional_count > 0 || method->has_rest)
        code->arity = fixnum(-1);
    Value description = first(rest(method->value));
    code->name = first(description);
    code->parameters = first(rest(description));
    code->documentation = first(rest(rest(description)));
    code->form = emitter->compilation->is_program ? method->value : method->stored_shape;
    code->own_name = emitter->self ? emitter->self->name : NOTHING;
    code->captured = captured_names(emitter);
    if (emitter->unpacks && !emitter->compilation->has_failed)
        add_empty_closure(emitter->compilation->thread, code);
    return object_value(code);
}

Value generate_closed(Compilation *compilation, Node *method, Local *self, Local **captured,
                      size_t count)
{
    Emitter emitter = {
        .compilation = compilation,
        .self = self,
        .is_reachable = true,
        .position = method->position,
        .captured = captured,
        .captured_count = count,
        .captured_capacity = count,
    };
    return generate_code(&emitter, method);
}

// Local methods that are defined side by side (siblings) can refer to each other. When a closure
// captures a sibling that has not been made yet, a PATCH instruction fills in that slot afterwards.
typedef struct Patch {
    Register closure;
    Register index;
    const Local *sibling;
    struct Patch *next;
} Patch;

static Value capture_source(Emitter *emitter, Local *local)
{
    Register home = REGISTER_SELF; // any valid value will do until it is patched
    if ((local->owner == emitter && local->awaits_closure) || find_home(emitter, local, &home))
        return capture_from_register(home);
    return capture_from_closure((size_t)capture(emitter, local));
}

// Compiles the method with an emitter of its own, and emits the instruction that makes its closure.
// `self` is the variable that names the closure, or null.
static void generate_closure_with(Emitter *emitter, Node *method, Register to, Local *self,
                                  Patch **patches)
{
    Compilation *compilation = emitter->compilation;
    Emitter *inner = arena_allocate(&compilation->arena, 1, sizeof(Emitter));
    *inner = (Emitter){
        .compilation = compilation,
        .self = self,
        .is_reachable = true,
        .position = method->position,
    };
    Value code = generate_code(inner, method);
    // A closure that captures nothing is made once, here, and becomes a constant.
    if (inner->captured_count == 0) {
        emit_constant(emitter, to, allocate_closure(compilation->thread, code, 0));
        return;
    }
    emit(emitter, OP_CLOSURE, to, (Register)inner->captured_count, 0);
    emit_word(emitter, code);
    for (size_t index = 0; index < inner->captured_count; index++) {
        Local *local = inner->captured[index];
        emit_word(emitter, capture_source(emitter, local));
        if (patches && local->owner == emitter && local->awaits_closure) {
            Patch *patch = arena_allocate(&compilation->arena, 1, sizeof(Patch));
            *patch = (Patch){to, (Register)index, local, *patches};
            *patches = patch;
        }
    }
    free(inner->captured);
}

void generate_closure(Emitter *emitter, Node *method, Register to)
{
    generate_closure_with(emitter, method, to, NULL, NULL);
}

// Makes the closures for a run of consecutive method bindings, patches their references to each
// other, and returns the first binding after the run.
static const Binding *generate_siblings(Emitter *emitter, const Binding *start,
                                        const Binding *limit)
{
    ASSERT(start < limit && start->value->kind == NODE_METHOD);
    const Binding *end = start;
    for (; end < limit && end->value->kind == NODE_METHOD; end++)
        if (end->count > 0 && !end->locals[0]->is_boxed)
            end->locals[0]->awaits_closure = true;

    Patch *patches = NULL;
    Register top = emitter->top;
    for (const Binding *binding = start; binding < end; binding++) {
        if (binding->count == 0)
            continue;
        Local *local = binding->locals[0];
        // A closure that goes into a box keeps a register too, until it has been patched.
        Register to = local->home;
        if (local->is_boxed)
            to = take_register(emitter);
        generate_closure_with(emitter, binding->value, to, local->is_boxed ? NULL : local,
                              &patches);
        if (local->is_boxed)
            emit(emitter, OP_SET_BOX, local->home, to, 0);
        local->awaits_closure = false;
    }
    for (; patches; patches = patches->next)
        emit(emitter, OP_PATCH, patches->closure, patches->index, patches->sibling->home);
    emitter->top = top;
    return end;
}

static void generate_definition(Emitter *emitter, const Binding *binding)
{
    if (binding->count == 0) {
        generate(emitter, binding->value, (Target){FOR_EFFECT, 0, 0});
    } else if (binding->locals[0]->is_boxed) {
        Register top = emitter->top;
        emit(emitter, OP_SET_BOX, binding->locals[0]->home,
             generate_anywhere(emitter, binding->value), 0);
        emitter->top = top;
    } else {
        generate(emitter, binding->value, into_temporary(binding->locals[0]->home));
    }
}

void generate_letrec(Emitter *emitter, Node *node, Target target)
{
    Local *label = label_bound_by(node);
    if (label) {
        generate_label(emitter, node, label, target);
        return;
    }
    // First give every variable a register, since any definition may mention any of them. A box
    // starts out ABSENT, which is how a use before the definition is detected.
    const Binding *end = node->bindings + node->binding_count;
    for (const Binding *binding = node->bindings; binding < end; binding++) {
        if (binding->count == 0)
            continue;
        Local *local = binding->locals[0];
        assign_register(emitter, local, take_register(emitter), may_call(node));
        if (local->is_boxed)
            emit_constant(emitter, local->home, ABSENT);
        box_if_needed(emitter, local);
    }
    // Then evaluate the definitions in order.
    for (const Binding *binding = node->bindings; binding < end;) {
        const Binding *defined = binding;
        if (binding->value->kind == NODE_METHOD)
            binding = generate_siblings(emitter, binding, end);
        else
            generate_definition(emitter, binding++);
        for (; defined < binding; defined++)
            if (defined->count > 0)
                defined->locals[0]->scope_start = emitter->word_count;
    }
    generate(emitter, node->parts[0], target);
    close_scopes(emitter, node);
}
