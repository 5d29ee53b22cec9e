// The first pass: builds the tree of a kernel form, resolves each name, and records how each local
// variable is used. It also finds the local methods that can become labels.
#include "compiler/tree.h"

#include "base/hash.h"
#include "compiler/module.h"
#include "data/text/name.h"

// Scope

static ScopeEntry *find_entry(ScopeEntry *entries, size_t capacity, Value name)
{
    ASSERT(capacity > 0 && (capacity & (capacity - 1)) == 0);
    size_t index = hash_word(name) & (capacity - 1);
    while (entries[index].name != name && entries[index].name != 0)
        index = (index + 1) & (capacity - 1);
    return &entries[index];
}

// The place in the scope table for the innermost variable of this name. It holds null if there is
// none.
static Local **innermost(Compilation *compilation, Value name)
{
    if (2 * compilation->scope_count >= compilation->scope_capacity) {
        size_t capacity = larger_size(32, 2 * compilation->scope_capacity);
        ScopeEntry *entries = arena_allocate(&compilation->arena, capacity, sizeof(ScopeEntry));
        for (size_t index = 0; index < compilation->scope_capacity; index++)
            if (compilation->scope[index].name != 0)
                *find_entry(entries, capacity, compilation->scope[index].name) =
                    compilation->scope[index];
        compilation->scope = entries;
        compilation->scope_capacity = capacity;
    }
    ScopeEntry *entry = find_entry(compilation->scope, compilation->scope_capacity, name);
    compilation->scope_count += entry->name == 0;
    entry->name = name;
    return &entry->local;
}

Local *declare(Compilation *compilation, Value name, bool is_ready)
{
    Local *local = arena_allocate(&compilation->arena, 1, sizeof(Local));
    Local **place = innermost(compilation, name);
    *local = (Local){.name = name, .hidden = *place, .is_ready = is_ready};
    local->methods_begun = compilation->methods_begun;
    *place = local;
    if (compilation->is_program && is_interned(name))
        compilation->local_names = cons(compilation->thread, name, compilation->local_names);
    return local;
}

// Declares the variables of one binding. `names` is a symbol for one value, (a b) for several
// values, ((a)) for all the values as a list, or nothing for no variable.
static void declare_binding(Compilation *compilation, Binding *binding, Value names, bool is_ready)
{
    binding->takes_list = is_pair(names) && is_pair(first(names));
    if (binding->takes_list)
        names = first(names);
    if (is_symbol(names))
        names = cons(compilation->thread, names, NOTHING);
    binding->count = (size_t)list_length(names);
    binding->locals = arena_allocate(&compilation->arena, binding->count, sizeof(Local *));
    for (size_t index = 0; index < binding->count; index++, names = rest(names))
        binding->locals[index] = declare(compilation, first(names), is_ready);
}

// Nodes

static Node *make_node(Compilation *compilation, NodeKind kind, Position position)
{
    Node *node = arena_allocate(&compilation->arena, 1, sizeof(Node));
    node->kind = kind;
    node->position = position;
    node->value = node->stored_shape = NOTHING;
    return node;
}

static Node *with_parts(Compilation *compilation, Node *node, Value forms)
{
    node->part_count = (size_t)list_length(forms);
    node->parts = arena_allocate(&compilation->arena, node->part_count, sizeof(Node *));
    for (size_t index = 0; index < node->part_count; index++, forms = rest(forms))
        node->parts[index] = build_tree(compilation, first(forms), node->position);
    return node;
}

static void allocate_bindings(Compilation *compilation, Node *node, int64_t count)
{
    node->binding_count = (size_t)count;
    node->bindings = arena_allocate(&compilation->arena, node->binding_count, sizeof(Binding));
}

// Builds the body, which is the one form in `forms`, and ends the scope of the node's bindings.
static Node *with_body(Compilation *compilation, Node *node, Value forms)
{
    with_parts(compilation, node, forms);
    for (size_t index = node->binding_count; index-- > 0;) {
        const Binding *binding = &node->bindings[index];
        for (size_t each = binding->count; each-- > 0;)
            *innermost(compilation, binding->locals[each]->name) = binding->locals[each]->hidden;
    }
    return node;
}

// Counts the variable as free in each enclosing method that has not counted it yet. Those are
// exactly the methods that began after it was declared or last mentioned.
static void count_as_free(const Compilation *compilation, Local *local)
{
    for (const OpenMethod *method = compilation->open_method;
         method && method->number > local->methods_begun; method = method->outer)
        method->node->free_count++;
    local->methods_begun = compilation->methods_begun;
}

static Node *build_variable(Compilation *compilation, Value name, Position position)
{
    Local *local = is_symbol(name) ? *innermost(compilation, name) : NULL;
    Node *node = make_node(compilation, local ? NODE_LOCAL : NODE_GLOBAL, position);
    if (local) {
        node->local = local;
        node->checks_definition = !local->is_ready;
        local->is_used_early = local->is_used_early || !local->is_ready;
        local->reference_count++;
        count_as_free(compilation, local);
    } else {
        node->value = is_symbol(name)
                          ? module_variable(compilation->thread, compilation->module, name)
                          : name;
        if (compilation->globals && is_symbol(name))
            value_stack_push(compilation->globals, name);
    }
    return node;
}

static Node *build_set(Compilation *compilation, Value parts, Position position)
{
    Node *node = build_variable(compilation, first(parts), position);
    node->kind = node->local ? NODE_SET_LOCAL : NODE_SET_GLOBAL;
    if (node->local)
        node->local->is_assigned = true;
    return with_parts(compilation, node, rest(parts));
}

static Node *build_let(Compilation *compilation, Value parts, Position position)
{
    Node *node = make_node(compilation, NODE_LET, position);
    allocate_bindings(compilation, node, list_length(first(parts)));
    Binding *binding = node->bindings;
    for (Value each = first(parts); each != NOTHING; each = rest(each), binding++) {
        binding->value = build_tree(compilation, first(rest(first(each))), position);
        declare_binding(compilation, binding, first(first(each)), true);
    }
    return with_body(compilation, node, rest(parts));
}

static Node *build_method(Compilation *compilation, Value form, Position position)
{
    Value parts = rest(form);
    Node *node = make_node(compilation, NODE_METHOD, position);
    node->value = form;
    OpenMethod open = {node, ++compilation->methods_begun, compilation->open_method};
    compilation->open_method = &open;
    Value required = first(rest(parts));
    Value optional = first(rest(rest(parts)));
    Value tail = rest(rest(rest(parts)));
    node->has_rest = first(tail) != NOTHING;
    allocate_bindings(compilation, node,
                      list_length(required) + list_length(optional) + node->has_rest);
    Binding *binding = node->bindings;
    for (; required != NOTHING; required = rest(required))
        declare_binding(compilation, binding++, first(required), true);
    for (; optional != NOTHING; optional = rest(optional)) {
        binding->value = build_tree(compilation, first(rest(first(optional))), position);
        declare_binding(compilation, binding++, first(first(optional)), true);
    }
    if (node->has_rest)
        declare_binding(compilation, binding, first(tail), true);
    with_body(compilation, node, rest(tail));
    ASSERT(compilation->open_method == &open);
    compilation->open_method = open.outer;
    return node;
}

// Labels

// How many calls of `label` with `count` arguments stand in the tail positions of `node`.
static size_t count_jumps(const Node *node, const Local *label, size_t count)
{
    if (node->part_count == 0)
        return 0;
    const Node *last = node->parts[node->part_count - 1];
    size_t jumps = 0;
    switch (node->kind) {
    case NODE_CALL:
        return node->parts[0]->kind == NODE_LOCAL && node->parts[0]->local == label &&
               node->part_count == count + 1;
    case NODE_IF:
        for (size_t index = 1; index < node->part_count; index += 2)
            jumps += count_jumps(node->parts[index], label, count);
        break;
    case NODE_LETREC:
        if (label_bound_by(node))
            jumps += count_jumps(node->bindings[0].value->parts[0], label, count);
        break;
    case NODE_AND:
    case NODE_OR:
    case NODE_BEGIN:
    case NODE_LET:
        break;
    default:
        return 0;
    }
    return jumps + count_jumps(last, label, count);
}

// A letrec: of one method with only required parameters becomes a label if every mention of its
// name is a tail call with the right number of arguments.
static void find_label(Node *letrec)
{
    if (letrec->binding_count != 1 || letrec->bindings[0].count != 1)
        return;
    Local *local = letrec->bindings[0].locals[0];
    Node *method = letrec->bindings[0].value;
    size_t count = method->binding_count;
    if (method->kind != NODE_METHOD || method->has_rest ||
        (count > 0 && method->bindings[count - 1].value))
        return;
    if (count_jumps(letrec->parts[0], local, count) + count_jumps(method->parts[0], local, count) ==
        local->reference_count)
        local->label_method = method;
}

static bool is_method_form(Value form)
{
    return is_pair(form) && is_keyword(first(form)) && name_is(first(form), "method");
}

static void mark_ready(const Binding *binding)
{
    if (binding->count > 0)
        binding->locals[0]->is_ready = true;
}

static Node *build_letrec(Compilation *compilation, Value parts, Position position)
{
    Node *node = make_node(compilation, NODE_LETREC, position);
    allocate_bindings(compilation, node, list_length(first(parts)));
    Binding *binding = node->bindings;
    for (Value each = first(parts); each != NOTHING; each = rest(each))
        declare_binding(compilation, binding++, first(first(each)), false);

    // The closures of consecutive methods are made together, before any of them can run. So within
    // such a run, mentioning a later method is not a use before its definition.
    const Binding *ready = binding = node->bindings;
    for (Value each = first(parts); each != NOTHING; each = rest(each), binding++) {
        if (ready <= binding) {
            ready = binding;
            for (Value run = each; run != NOTHING && is_method_form(first(rest(first(run))));
                 run = rest(run))
                mark_ready(ready++);
        }
        binding->value = build_tree(compilation, first(rest(first(each))), position);
        mark_ready(binding);
    }
    find_label(with_body(compilation, node, rest(parts)));
    return node;
}

static Node *build_constant(Compilation *compilation, Value value, Position position)
{
    Node *node = make_node(compilation, NODE_CONSTANT, position);
    node->value = value;
    return node;
}

static Node *build_stored(Compilation *compilation, Value shape, Position position)
{
    if (compilation->open_method)
        compilation->open_method->node->stored_shape = shape;
    return build_constant(compilation, NOTHING, position);
}

static NodeKind kind_of_sequence(Value keyword)
{
    if (name_is(keyword, "if"))
        return NODE_IF;
    if (name_is(keyword, "begin"))
        return NODE_BEGIN;
    return name_is(keyword, "and") ? NODE_AND : NODE_OR;
}

Node *build_tree(Compilation *compilation, Value form, Position position)
{
    if (is_symbol(form) || has_layout(form, LAYOUT_VARIABLE))
        return build_variable(compilation, form, position);
    if (!is_pair(form) || is_too_deep(compilation))
        return build_constant(compilation, form, position);
    if (position_of(form).source != NOTHING)
        position = position_of(form);

    Value head = first(form);
    if (!is_keyword(head))
        return with_parts(compilation, make_node(compilation, NODE_CALL, position), form);
    if (name_is(head, "quote"))
        return build_constant(compilation, first(rest(form)), position);
    if (name_is(head, "let"))
        return build_let(compilation, rest(form), position);
    if (name_is(head, "method"))
        return build_method(compilation, form, position);
    if (name_is(head, "letrec"))
        return build_letrec(compilation, rest(form), position);
    if (name_is(head, "set"))
        return build_set(compilation, rest(form), position);
    if (name_is(head, "stored"))
        return build_stored(compilation, first(rest(form)), position);
    return with_parts(compilation, make_node(compilation, kind_of_sequence(head), position),
                      rest(form));
}
