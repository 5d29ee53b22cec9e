// Calls from C to Bard, and the errors that come back. lib/host/foreign.bard has the other half.
#include <stdarg.h>
#include <stdio.h>

#include "actors/calls.h"
#include "api/natives.h"
#include "data/collections/list.h"
#include "data/text/text.h"
#include "heap/heap.h"

// Tells the runtime how far this thread's C stack may grow. A host may make each call from a
// different thread, so the limit is measured again whenever the thread has changed.
static void measure_stack(Bard *bard)
{
    pthread_attr_t attributes;
    if (pthread_equal(bard->measured_thread, pthread_self()) ||
        pthread_getattr_np(pthread_self(), &attributes) != 0)
        return;
    void *lowest = NULL;
    size_t size = 0;
    pthread_attr_getstack(&attributes, &lowest, &size);
    pthread_attr_destroy(&attributes);
    bard->thread->c_stack_floor = (uintptr_t)lowest + size / 4;
    bard->measured_thread = pthread_self();
}

static Value call_as_main(Bard *bard, Value job, Value state)
{
    Actor *main = &main_task(bard->thread->runtime)->actor;
    measure_stack(bard);
    main->signals &= ~(unsigned)(SIGNAL_KEYBOARD | SIGNAL_POSTPONED_KEYBOARD);
    main->dynamic = state;
    return scheduler_call(bard->thread, hook_procedure(bard->thread, HOOK_RUN_FOR_C), &job, 1);
}

// Calls a Bard procedure, and then leaves the runtime as leave_with() does. The hook yields (true .
// value) or (false . error), unless the actor that runs it was stopped.
static BardValue leave_calling(Bard *bard, Value procedure, Value arguments)
{
    Thread *thread = bard->thread;
    Value inherited = bard->call ? as_native_call(bard->call->value)->dynamic : NOTHING;
    Value job = cons(thread, inherited, cons(thread, procedure, arguments));
    Value state = hook_procedure(thread, HOOK_STATE_FOR_C);
    bard->is_pinned = false;
    Value outcome =
        bard->call || bard->is_branch
            ? scheduler_call_within(thread, hook_procedure(thread, HOOK_RUN_FOR_C), job, state)
            : call_as_main(bard, job, state);
    if (outcome == FAILURE)
        return leave_with(bard, FAILURE);
    if (!is_pair(outcome))
        return leave_with(bard, fail(thread, SIMPLE_ERROR, "a call from C was stopped"));
    if (first(outcome) == TRUE)
        return leave_with(bard, rest(outcome));
    bard->error = rest(outcome);
    leave(bard);
    return NULL;
}

// Like enter(), but fails if the heap stays above twice its limit after a collection. Otherwise a
// host that ignores errors could grow the heap a little with each call, until no addresses were
// left.
static bool enter_to_run_program(Bard *bard)
{
    Heap *heap = &bard->thread->runtime->heap;
    if (!enter(bard))
        return false;
    if (LIKELY(space_used(&heap->old) <= 2 * heap->limit))
        return true;
    heap->major_wanted = true;
    bard->is_pinned = false;
    leave(bard);
    return enter_to_allocate(bard, 0);
}

BardValue bard_call(Bard *bard, BardValue procedure, const BardValue *arguments, size_t count)
{
    if (!procedure || !are_all_present(arguments, count) || !enter_to_run_program(bard))
        return NULL;
    return leave_calling(bard, procedure->value, list_of_handles(bard->thread, arguments, count));
}

BardValue call_library(Bard *bard, Hook hook, const BardValue *arguments, size_t count)
{
    if (!are_all_present(arguments, count) || !enter(bard))
        return NULL;
    return leave_calling(bard, hook_procedure(bard->thread, hook),
                         list_of_handles(bard->thread, arguments, count));
}

BardValue bard_evaluate(Bard *bard, const char *source)
{
    if (!enter_to_run_program(bard))
        return NULL;
    leave(bard);
    size_t scope = bard_begin_scope(bard);
    size_t size = strlen(source);
    size_t valid_size = utf8_valid_size(source, size);
    BardValue text = valid_size == size
                         ? bard_text(bard, source, size)
                         : bard_fail(bard, "<read-error>",
                                     "the source is not UTF-8 from byte %zu on", valid_size + 1);
    return bard_end_scope(bard, scope, call_library(bard, HOOK_EVALUATE_FOR_C, &text, 1));
}

bool bard_define_variable(Bard *bard, const char *name, BardValue value)
{
    size_t scope = bard_begin_scope(bard);
    bool is_defined =
        call_library(bard, HOOK_DEFINE_FOR_C, (BardValue[]){bard_symbol(bard, name), value}, 2);
    bard_end_scope(bard, scope, NULL);
    return is_defined;
}

// Errors

BardValue bard_raise(Bard *bard, BardValue condition)
{
    if (!condition || !enter(bard))
        return NULL;
    if (!is_instance(condition->value))
        return leave_with(bard,
                          fail(bard->thread, TYPE_ERROR, "%v is no condition", condition->value));
    bard->error = condition->value;
    leave(bard);
    return NULL;
}

BardValue bard_fail(Bard *bard, const char *type, const char *format, ...)
{
    char *message = NULL;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&message, format, arguments);
    va_end(arguments);
    if (size < 0)
        out_of_memory();
    if (enter(bard)) {
        const Value error[] = {text_from_foreign(bard->thread, type, strlen(type)),
                               text_from_foreign(bard->thread, message, (size_t)size),
                               bard->call ? as_native_call(bard->call->value)->module : NOTHING};
        bard->error = list_from(bard->thread, error, COUNT_OF(error));
        leave(bard);
    }
    free(message);
    return NULL;
}

BardValue bard_error(Bard *bard)
{
    if (!enter(bard))
        return NULL;
    Value error = bard->error;
    BardValue handle = leave_with(bard, error);
    if (!is_pair(error))
        return error == NOTHING ? NULL : handle;
    BardValue condition = call_library(bard, HOOK_CONDITION_FROM_C, &handle, 1);
    bard_raise(bard, condition);
    return condition;
}

static const char *describe_error(Bard *bard, Hook describer)
{
    BardValue error = bard_error(bard);
    size_t size = 0;
    const char *text = bard_to_string(bard, call_library(bard, describer, &error, 1), &size);
    return text ? text : "no error can be described";
}

const char *bard_error_message(Bard *bard)
{
    return describe_error(bard, HOOK_SAFE_MESSAGE);
}

const char *bard_error_report(Bard *bard)
{
    return describe_error(bard, HOOK_REPORT_TEXT);
}
