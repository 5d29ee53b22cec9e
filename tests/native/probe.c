// A native module that reaches each part of bard.h, for tests/command/native_modules.py.
#include <bard.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define FUNCTION(name)                                                                    \
    static BardValue name(Bard *bard, __attribute__((unused)) const BardValue *arguments, \
                          __attribute__((unused)) void *data)

typedef struct {
    int bell;
    int gate;
    BardValue remembered;
    _Atomic int64_t finalized_count;
} State;

static void free_state(void *pointer)
{
    State *state = pointer;
    close(state->bell);
    close(state->gate);
    bard_release(state->remembered);
    free(state);
}

static void count_finalized(void *state)
{
    ((State *)state)->finalized_count++;
}

static const BardForeignType state_type = {"state", free_state};
static const BardForeignType token_type = {"token", count_finalized};

// Takes a value apart into C's types, and puts it together again.
static BardValue rebuild(Bard *bard, BardValue value)
{
    int64_t integer = 0;
    double number = 0;
    size_t size = 0;
    const char *bytes = NULL;
    BardKind kind = bard_kind(bard, value);
    switch (kind) {
    case BARD_NOTHING:
        return bard_nothing(bard);
    case BARD_BOOLEAN:
        return bard_boolean(bard, bard_is_true(bard, value));
    case BARD_INTEGER:
        return bard_to_integer(bard, value, &integer) ? bard_integer(bard, integer) : NULL;
    case BARD_FLOAT:
        return bard_to_float(bard, value, &number) ? bard_float(bard, number) : NULL;
    case BARD_TEXT:
        bytes = bard_to_string(bard, value, &size);
        return bard_text(bard, bytes, size);
    case BARD_BYTEVECTOR:
        bytes = bard_view(bard, value, &size);
        return bard_bytevector(bard, bytes, size);
    case BARD_SYMBOL:
        return bard_symbol(bard, bard_to_string(bard, value, NULL));
    case BARD_KEYWORD:
        return bard_keyword(bard, bard_to_string(bard, value, NULL));
    case BARD_OTHER:
    case BARD_FOREIGN:
        return bard_string(bard, bard_show(bard, value));
    default:
        break;
    }
    const BardValue *parts = bard_elements(bard, value, &size);
    BardValue *copies = parts ? calloc(size + 1, sizeof(BardValue)) : NULL;
    if (!copies)
        return NULL;
    for (size_t index = 0; index < size; index++)
        copies[index] = rebuild(bard, parts[index]);
    BardValue copy = (kind == BARD_TABLE ? bard_table : bard_list)(bard, copies, size);
    free(copies);
    return copy;
}

FUNCTION(copy)
{
    return rebuild(bard, arguments[0]);
}

FUNCTION(parameters)
{
    return bard_list(bard, arguments, 3);
}

FUNCTION(call)
{
    BardValue before = bard_string(bard, "before");
    BardValue result = bard_call(bard, arguments[0], NULL, 0);
    return bard_list(bard, (BardValue[]){before, result}, 2);
}

FUNCTION(try_calling)
{
    BardValue result = bard_call(bard, arguments[0], NULL, 0);
    return result ? result : bard_string(bard, bard_error_message(bard));
}

FUNCTION(fail)
{
    return bard_fail(bard, bard_to_string(bard, arguments[0], NULL), "%d went wrong", 3);
}

FUNCTION(fail_silently)
{
    (void)bard;
    return NULL;
}

FUNCTION(make_token)
{
    return bard_wrap(bard, &token_type, data);
}

FUNCTION(check_token)
{
    return bard_unwrap(bard, &token_type, arguments[0]) == data ? bard_boolean(bard, true) : NULL;
}

FUNCTION(finalized_count)
{
    return bard_integer(bard, ((State *)data)->finalized_count);
}

// Yields what it was given the time before.
FUNCTION(exchange)
{
    State *state = data;
    BardValue old = bard_end_scope(bard, bard_begin_scope(bard), state->remembered);
    bard_release(state->remembered);
    state->remembered = bard_keep(bard, arguments[0]);
    return old ? old : bard_nothing(bard);
}

FUNCTION(ring)
{
    const State *state = data;
    return bard_boolean(bard,
                        eventfd_write(state->bell, 1) == 0 && eventfd_write(state->gate, 1) == 0);
}

FUNCTION(await_bell)
{
    int bell = ((State *)data)->bell;
    eventfd_t count = 0;
    return eventfd_read(bell, &count) == 0 ? bard_symbol(bard, "rung")
                                           : bard_retry_when(bard, bell, false, 1000);
}

FUNCTION(await_gate)
{
    eventfd_t count = 0;
    return eventfd_read(((State *)data)->gate, &count) == 0 ? rebuild(bard, arguments[0]) : NULL;
}

typedef struct {
    Bard *branch;
    BardValue procedure;
} Job;

static void *run_job(void *argument)
{
    Job *job = argument;
    for (int64_t index = 0; index < 3; index++)
        bard_call(job->branch, job->procedure, (BardValue[]){bard_integer(job->branch, index)}, 1);
    bard_close(job->branch);
    return NULL;
}

FUNCTION(call_from_thread)
{
    Job job = {bard_branch(bard), bard_keep(bard, arguments[0])};
    pthread_t thread;
    bool has_run = job.branch && pthread_create(&thread, NULL, run_job, &job) == 0 &&
                   pthread_join(thread, NULL) == 0;
    bard_release(job.procedure);
    return bard_boolean(bard, has_run);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(copy value)", "Copies a value.", copy, 0},
        {"(copy-slowly value)", NULL, copy, BARD_BLOCKING},
        {"(parameters (n Integer) & more {size: 3})", NULL, parameters, 0},
        {"(call thunk)", NULL, call, 0},
        {"(call-slowly thunk)", NULL, call, BARD_BLOCKING},
        {"(try-calling thunk)", NULL, try_calling, 0},
        {"(fail type)", NULL, fail, 0},
        {"(fail-silently)", NULL, fail_silently, 0},
        {"(make-token)", NULL, make_token, 0},
        {"(check-token token)", NULL, check_token, 0},
        {"(finalized-count)", NULL, finalized_count, 0},
        {"(exchange value)", NULL, exchange, 0},
        {"(ring)", NULL, ring, 0},
        {"(await-bell)", NULL, await_bell, 0},
        {"(await-gate result)", NULL, await_gate, BARD_BLOCKING},
        {"(call-from-thread procedure)", NULL, call_from_thread, BARD_BLOCKING},
        {"(%hidden)", NULL, ring, 0},
    };
    State *state = calloc(1, sizeof(State));
    if (!state)
        return false;
    state->bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    state->gate = eventfd(0, EFD_CLOEXEC);
    return bard_keep(bard, bard_wrap(bard, &state_type, state)) &&
           bard_define(bard, primitives, sizeof primitives / sizeof *primitives, state);
}
