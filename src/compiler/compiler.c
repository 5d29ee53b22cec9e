// The compiler's entry points. Each runs the two passes, tree.c and generate.c, in an arena that is
// freed at the end. Nothing is collected meanwhile, so the tree can hold values.
#include "compiler/compiler.h"

#include "compiler/module.h"
#include "compiler/tree.h"
#include "data/failure.h"

void exceed_limit(Compilation *compilation, const char *what)
{
    if (!compilation->has_failed)
        fail(compilation->thread, LIMIT_ERROR, "cannot compile this form: %s", what);
    compilation->has_failed = true;
}

bool is_too_deep(Compilation *compilation)
{
    if (c_stack_is_low(compilation->thread))
        exceed_limit(compilation, "it is nested too deeply");
    return compilation->has_failed;
}

static Compilation begin(Thread *thread, Value module)
{
    return (Compilation){
        .thread = thread,
        .module = module,
        .local_names = NOTHING,
        .is_program = !is_library_module(module),
    };
}

static Value finish(Compilation *compilation, Value result)
{
    arena_free(&compilation->arena);
    return compilation->has_failed ? FAILURE : result;
}

Value compile(Thread *thread, Value form, Value module)
{
    Compilation compilation = begin(thread, module);
    Node *tree = build_tree(&compilation, form, NO_POSITION);
    if (compilation.has_failed)
        return finish(&compilation, FAILURE);
    return finish(&compilation,
                  allocate_closure(thread, generate_top_level(&compilation, tree), 0));
}

// Declares the variables that a stored method captures. The result has those `count` variables, and
// then one more entry: the variable that names the closure itself, or null.
static Local **declare_outer(Compilation *compilation, Value own_name, Value captured, size_t count)
{
    Local **outer = arena_allocate(&compilation->arena, count + 1, sizeof(Local *));
    for (size_t index = 0; index < count; index++) {
        // A boxed variable is declared as not ready, because it may have been captured before its
        // definition ran. Each use then checks that.
        Value name = as_array(captured)->elements[index];
        outer[index] = declare(compilation, is_pair(name) ? first(name) : name, !is_pair(name));
        outer[index]->is_boxed = is_pair(name);
    }
    outer[count] = own_name == NOTHING ? NULL : declare(compilation, own_name, true);
    return outer;
}

Value compile_closed(Thread *thread, Value form, Value module, Value own_name, Value captured)
{
    Compilation compilation = begin(thread, module);
    size_t count = captured == NOTHING ? 0 : array_length(captured);
    Local **outer = declare_outer(&compilation, own_name, captured, count);
    Node *method = build_tree(&compilation, form, NO_POSITION);
    for (size_t index = 0; index <= count; index++)
        if (outer[index] && outer[index]->is_assigned && !outer[index]->is_boxed)
            exceed_limit(&compilation, "it assigns a variable of which it has only a copy");
    if (compilation.has_failed)
        return finish(&compilation, FAILURE);
    return finish(&compilation, generate_closed(&compilation, method, outer[count], outer, count));
}

Value global_names(Thread *thread, Value code)
{
    const Code *fields = as_code(code);
    ValueStack names = {0};
    Compilation compilation = begin(thread, fields->module);
    compilation.globals = &names;
    declare_outer(&compilation, fields->own_name, fields->captured, captured_count(fields));
    build_tree(&compilation, fields->form, NO_POSITION);
    Value list = list_from(thread, names.values, names.count);
    value_stack_free(&names);
    return finish(&compilation, list);
}
