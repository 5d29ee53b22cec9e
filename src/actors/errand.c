#include "actors/errand.h"

#include <signal.h>
#include <time.h>

#include "actors/worker.h"
#include "data/failure.h"

#define RUNNER_STACK_BYTES MEBIBYTE

enum {
    RUNNER_COUNT_MAX = 64,
    AWAITING_NANOSECONDS = 50000,
};

typedef struct {
    Header header;
    Value errand; // its address, which reads as a fixnum
    Value subject;
    Value attempt; // an Attempt, as a fixnum
} Ticket;

typedef enum {
    FIRST_ATTEMPT,
    SECOND_ATTEMPT_DUE, // the first has failed provisionally, and the VM is collecting
    SECOND_ATTEMPT,
} Attempt;

void *errand_make(const ErrandKind *kind)
{
    Errand *errand = memory_allocate(1, kind->size);
    errand->kind = kind;
    errand->owner_count = 1;
    return errand;
}

static void clean(Errand *errand)
{
    if (errand->kind->clean)
        errand->kind->clean(errand);
}

void errand_release(void *errand)
{
    Errand *own = errand;
    if (own && --own->owner_count == 0) {
        clean(own);
        free(own);
    }
}

// The threads

// Null once there will be no more.
static Errand *take_errand(Runners *runners)
{
    pthread_mutex_lock(&runners->mutex);
    runners->idle_count++;
    while (!runners->first && !runners->is_closing)
        pthread_cond_wait(&runners->has_work, &runners->mutex);
    runners->idle_count--;
    Errand *errand = runners->first;
    if (errand) {
        runners->first = errand->next;
        runners->queued_count--;
    }
    pthread_mutex_unlock(&runners->mutex);
    return errand;
}

static void *run_errands(void *argument)
{
    Runtime *runtime = argument;
    for (Errand *errand; (errand = take_errand(&runtime->scheduler->runners));) {
        errand->kind->run(errand);
        // Once it is done, its actor may start it again.
        Task *task = errand->task;
        errand->is_done = true;
        task_wake(runtime, NULL, task);
        errand_release(errand);
    }
    return NULL;
}

// It takes no signals, so none of its system calls is interrupted.
static void add_runner(Runtime *runtime, Runners *runners)
{
    runners->threads = memory_grow(runners->threads, &runners->thread_capacity,
                                   runners->thread_count + 1, sizeof(pthread_t));
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, RUNNER_STACK_BYTES);
    pthread_t *thread = &runners->threads[runners->thread_count];
    runners->thread_count += pthread_create(thread, &attributes, run_errands, runtime) == 0;
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

// False if the system refuses even one thread.
static bool hand_over(Runtime *runtime, Errand *errand)
{
    Runners *runners = &runtime->scheduler->runners;
    pthread_mutex_lock(&runners->mutex);
    if (runners->queued_count >= runners->idle_count && runners->thread_count < RUNNER_COUNT_MAX)
        add_runner(runtime, runners);
    bool has_runner = runners->thread_count > 0;
    if (has_runner) {
        errand->owner_count++;
        errand->next = NULL;
        *(runners->first ? &runners->last->next : &runners->first) = errand;
        runners->last = errand;
        runners->queued_count++;
    }
    pthread_mutex_unlock(&runners->mutex);
    pthread_cond_signal(&runners->has_work);
    return has_runner;
}

void runners_open(Runners *runners)
{
    pthread_mutex_init(&runners->mutex, NULL);
    pthread_cond_init(&runners->has_work, NULL);
}

void runners_close(Runners *runners)
{
    pthread_mutex_lock(&runners->mutex);
    runners->is_closing = true;
    pthread_mutex_unlock(&runners->mutex);
    pthread_cond_broadcast(&runners->has_work);
    for (size_t index = 0; index < runners->thread_count; index++)
        pthread_join(runners->threads[index], NULL);
    free(runners->threads);
    pthread_cond_destroy(&runners->has_work);
    pthread_mutex_destroy(&runners->mutex);
}

// The actor's side

void errand_start(Thread *thread, Errand *errand)
{
    errand->task = current_task(thread);
    if (scheduler_events(thread->runtime) && hand_over(thread->runtime, errand))
        return;
    errand->kind->run(errand);
    errand->is_done = true;
}

void errand_await(const Errand *errand)
{
    while (!errand->is_done)
        nanosleep(&(struct timespec){0, AWAITING_NANOSECONDS}, NULL);
}

Value errand_perform(Thread *thread, Errand *errand, Value subject)
{
    errand_start(thread, errand);
    if (errand->is_done) {
        Value report = errand->kind->report(thread, errand, subject);
        errand_release(errand);
        return report;
    }
    Ticket *ticket = allocate_fixed(thread, LAYOUT_INTERNAL, sizeof(Ticket));
    ticket->errand = (Value)errand;
    ticket->subject = subject;
    ticket->attempt = fixnum(FIRST_ATTEMPT);
    add_finalizer(thread, object_value(ticket), errand_release, errand);
    return object_value(ticket);
}

Value errand_outcome(Thread *thread, Value ticket)
{
    Ticket *fields = object_address(ticket);
    Errand *errand = (Errand *)fields->errand;
    if (fields->attempt == fixnum(SECOND_ATTEMPT_DUE)) {
        fields->attempt = fixnum(SECOND_ATTEMPT);
        errand->is_done = false;
        errand_start(thread, errand);
    }
    if (!errand->is_done)
        return ticket;
    Value report = errand->kind->report(thread, errand, fields->subject);
    if (report == FAILURE && failure_is_provisional(thread)) {
        if (fields->attempt == fixnum(FIRST_ATTEMPT)) {
            fields->attempt = fixnum(SECOND_ATTEMPT_DUE);
            return FAILURE;
        }
        make_failure_final(thread);
    }
    clean(errand);
    return report;
}

// No errand reports anything else that is internal.
bool is_ticket(Value value)
{
    return has_layout(value, LAYOUT_INTERNAL);
}
