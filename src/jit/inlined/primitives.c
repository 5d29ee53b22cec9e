#include "jit/inlined/primitives.h"

#include "base/assertions.h"
#include "compiler/module.h"
#include "data/text/name.h"
#include "jit/translation/translation.h"
#include "types/function.h"

enum {
    MOST_COMBINATIONS = 12
};

const InlinedPrimitive *find_inlined_primitive(Value name, size_t count)
{
    static const InlinedPrimitive *const tables[] = {arithmetic_primitives, list_primitives,
                                                     map_primitives,        predicate_primitives,
                                                     schema_primitives,     table_primitives};
    for (size_t table = 0; table < COUNT_OF(tables); table++)
        for (const InlinedPrimitive *each = tables[table]; each->name; each++)
            if (count >= each->fewest && count <= each->most && name_is(name, each->name))
                return each;
    return NULL;
}

// Emits a type switch for each operand from `operand` on, and the primitive for each combination of
// layouts.
static void write_from(Jit *jit, Step *step, const InlinedPrimitive *inlined, size_t operand,
                       size_t *combinations)
{
    LayoutSet wanted = operand == 0 ? inlined->first : inlined->others;
    if (*combinations == MOST_COMBINATIONS) {
        take_slow_path(jit, step);
    } else if (operand == step->count || wanted == 0) {
        ++*combinations;
        inlined->write(jit, step, inlined);
    } else {
        // Only the first few operands have feedback. Later ones probably resemble the last of
        // those.
        const TypeProfile *seen = step->seen[smaller_size(operand, PROFILED_OPERANDS - 1)];
        for (Cases cases = cases_of(jit, step, step->operands[operand], seen, wanted);
             next_case(jit, &cases);)
            write_from(jit, step, inlined, operand + 1, combinations);
    }
}

void try_inlined_primitive(Jit *jit, const Step *step, const InlinedPrimitive *inlined)
{
    if (!inlined || !jit->state)
        return;
    Step attempt = fresh_attempt(step);
    size_t combinations = 0;
    unpin(jit);
    write_from(jit, &attempt, inlined, 0, &combinations);
    ASSERT(!jit->state);
    resume(jit, attempt.slow_paths);
}

Value assume_unextended(Jit *jit, const char *name)
{
    Value function = as_variable(library_variable(jit->thread, name))->value;
    assume_function(jit, function);
    return as_function(function)->direct;
}

void finish_with_word(Jit *jit, const Step *step, size_t operand, Operand word, Kinds kinds)
{
    Reg result = is_constant(fact_at(jit, step->operands[operand]))
                     ? word.base
                     : register_for_result(jit, step, step->operands[operand]);
    emit_copy(jit->out, in(result), word);
    finish_in(jit, step, kinds, result);
}
