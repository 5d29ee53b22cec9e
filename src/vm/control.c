// The control procedures. Each runs in its own frame, and ends by turning that frame into another
// call or by returning from it. A procedure of one argument gets that argument twice.
#include "vm/control.h"

#include "compiler/liveness.h"
#include "data/series.h"
#include "data/text/name.h"
#include "heap/heap.h"
#include "types/redefinition.h"
#include "vm/call.h"
#include "vm/continuation.h"
#include "vm/frames.h"
#include "vm/variable.h"

static void call_in_place(Thread *thread, Value procedure, Value argument, size_t count)
{
    thread->actor->frame[REGISTER_SELF] = procedure;
    thread->actor->frame[0] = argument;
    call_frame(thread, count, CALL_IN_PLACE);
}

// Calls `procedure` on the elements of `list`, as `apply` does.
static void spread(Thread *thread, Value procedure, Value list, CallKind kind)
{
    int64_t count = list_length(list);
    if (count < 0 && ends_in_series(thread, list)) {
        thread->actor->frame[1] = list;
        call_in_place(thread, hook_procedure(thread, HOOK_APPLY), procedure, 2);
        return;
    }
    if (count < 0 || !stack_reserve(thread, (size_t)count)) {
        fail(thread, count < 0 ? TYPE_ERROR : LIMIT_ERROR, "cannot use %v as a list of arguments",
             list);
        call_in_place(thread, hook_procedure(thread, HOOK_FAILURE), take_failure(thread), 1);
        return;
    }
    call_frame(thread, spread_into(thread->actor->frame, procedure, list), kind);
}

static void apply(Thread *thread, Value procedure, Value list)
{
    spread(thread, procedure, list, CALL_IN_PLACE);
}

static void apply_last_time(Thread *thread, Value procedure, Value list)
{
    spread(thread, procedure, list, CALL_LAST_TRY);
}

static void call_with_stack(Thread *thread, Value procedure, MAYBE_UNUSED Value again)
{
    request_safepoint(thread);
    call_in_place(thread, procedure, capture_continuation(thread), 1);
}

static void call_on_stack(Thread *thread, Value continuation, Value thunk)
{
    reinstate_continuation(thread->actor, continuation);
    request_safepoint(thread);
    call_in_place(thread, thunk, NOTHING, 0);
}

static void call_with_depth(Thread *thread, Value procedure, MAYBE_UNUSED Value again)
{
    const Actor *actor = thread->actor;
    call_in_place(thread, procedure, size_to_fixnum(depth_of(actor, actor->frame)), 1);
}

static void call_at_depth(Thread *thread, Value depth, Value thunk)
{
    escape_to_depth(thread->actor, fixnum_to_size(depth));
    if (thread->actor->headroom > 0)
        request_safepoint(thread);
    call_in_place(thread, thunk, NOTHING, 0);
}

static void callers(Thread *thread, Value most, MAYBE_UNUSED Value again)
{
    return_value(thread, trace_callers(thread, fixnum_to_size(most)));
}

static void frames(Thread *thread, Value most, MAYBE_UNUSED Value again)
{
    return_value(thread, describe_callers(thread, fixnum_to_size(most)));
}

static void redefine(Thread *thread, MAYBE_UNUSED Value schema, MAYBE_UNUSED Value slots)
{
    // The library has stopped the world. Collect first, so that dead instances are not rebuilt.
    // That moves the arguments, so they are read again from the frame, where the collector updates
    // them.
    thread->runtime->heap.major_wanted = true;
    heap_collect(thread);
    Value instances = redefine_schema(thread, thread->actor->frame[0], thread->actor->frame[1]);
    if (instances == FAILURE)
        call_in_place(thread, hook_procedure(thread, HOOK_FAILURE), take_failure(thread), 1);
    else
        return_value(thread, instances);
}

static const struct {
    const char *name;
    size_t count;
    void (*run)(Thread *thread, Value first_argument, Value last_argument);
} controls[] = {
    [CONTROL_APPLY] = {"%apply", 2, apply},
    [CONTROL_CALL_WITH_DEPTH] = {"%call-with-depth", 1, call_with_depth},
    [CONTROL_CALL_AT_DEPTH] = {"%call-at-depth", 2, call_at_depth},
    {"%apply-last-time", 2, apply_last_time},
    {"%call-with-stack", 1, call_with_stack},
    {"%call-on-stack", 2, call_on_stack},
    {"%callers", 1, callers},
    {"%frames", 1, frames},
    {"%redefine-schema", 2, redefine},
};

void install_control_procedures(Thread *thread)
{
    for (size_t index = 0; index < COUNT_OF(controls); index++) {
        size_t count = controls[index].count;
        Instruction only = {.opcode = OP_CONTROL, .b = (Register)(count - 1), .c = (Register)index};
        Code *code = code_make(thread, &only, 1, count, count);
        code->name = symbol_named(thread, controls[index].name);
        code->module = library_module(thread);
        compute_liveness(thread, code, (const uint16_t[]){0});
        define_variable(thread, library_variable(thread, controls[index].name),
                        allocate_closure(thread, object_value(code), 0), false);
    }
}

void run_control(Thread *thread)
{
    const Actor *actor = thread->actor;
    enum {
        CONTROL_COUNT = COUNT_OF(controls)
    };
    ASSERT(actor->pc->opcode == OP_CONTROL && (size_t)actor->pc->c < CONTROL_COUNT);
    controls[actor->pc->c].run(thread, actor->frame[actor->pc->a], actor->frame[actor->pc->b]);
}
