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

Value compile(Thread *thread, Value form, Value module)
{
    Compilation compilation = {
        .thread = thread,
        .module = module,
        .local_names = NOTHING,
        .is_program = module != library_module(thread),
    };
    Node *tree = build_tree(&compilation, form, NO_POSITION);
    Value code = compilation.has_failed ? NOTHING : generate_top_level(&compilation, tree);
    arena_free(&compilation.arena);
    return compilation.has_failed ? FAILURE : allocate_closure(thread, code, 0);
}
