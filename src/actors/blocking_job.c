// The thread pool for blocking jobs, and the tickets by which actors wait for them.
#include "actors/blocking_job.h"

#include <signal.h>
#include <time.h>

#include "actors/worker.h"
#include "data/failure.h"

#define POOL_THREAD_STACK_BYTES MEBIBYTE

enum {
    POOL_THREAD_COUNT_MAX = 64,
    AWAITING_NANOSECONDS = 50000,
};

typedef struct {
    Header header;
    Value job; // its address, which reads as a fixnum
    Value subject;
    Value attempt; // an Attempt, as a fixnum
} Ticket;

typedef enum {
    FIRST_ATTEMPT,
    SECOND_ATTEMPT_DUE, // the first has failed provisionally, and the VM is collecting
    SECOND_ATTEMPT,
} Attempt;

void *blocking_job_make(const BlockingJobKind *kind)
{
    BlockingJob *job = memory_allocate(1, kind->size);
    job->kind = kind;
    job->owner_count = 1;
    return job;
}

static void clean(BlockingJob *job)
{
    if (job->kind->clean)
        job->kind->clean(job);
}

void blocking_job_release(void *job)
{
    BlockingJob *own = job;
    ASSERT(!own || own->owner_count > 0);
    if (own && --own->owner_count == 0) {
        clean(own);
        free(own);
    }
}

// The pool

// Waits for a job. Returns null once the pool is closing and its queue is empty.
static BlockingJob *take_job(JobPool *job_pool)
{
    pthread_mutex_lock(&job_pool->mutex);
    job_pool->idle_count++;
    while (!job_pool->first && !job_pool->is_closing)
        pthread_cond_wait(&job_pool->has_work, &job_pool->mutex);
    job_pool->idle_count--;
    BlockingJob *job = job_pool->first;
    ASSERT((job == NULL) == (job_pool->queued_count == 0));
    if (job) {
        job_pool->first = job->next;
        job_pool->queued_count--;
    }
    pthread_mutex_unlock(&job_pool->mutex);
    return job;
}

static void *run_jobs(void *argument)
{
    Runtime *runtime = argument;
    for (BlockingJob *job; (job = take_job(&runtime->scheduler->job_pool));) {
        job->kind->run(job);
        // Read the task first: once `is_done` is set, the actor may start the job again.
        Task *task = job->task;
        job->is_done = true;
        task_wake(runtime, NULL, task);
        blocking_job_release(job);
    }
    return NULL;
}

// The new thread blocks every signal, so that none of its system calls is interrupted.
static void add_pool_thread(Runtime *runtime, JobPool *job_pool)
{
    job_pool->threads = memory_grow(job_pool->threads, &job_pool->thread_capacity,
                                    job_pool->thread_count + 1, sizeof(pthread_t));
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, POOL_THREAD_STACK_BYTES);
    pthread_t *thread = &job_pool->threads[job_pool->thread_count];
    job_pool->thread_count += pthread_create(thread, &attributes, run_jobs, runtime) == 0;
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
}

// Returns false if the pool has no thread, and the system refuses to start one.
static bool submit_job(Runtime *runtime, BlockingJob *job)
{
    JobPool *job_pool = &runtime->scheduler->job_pool;
    pthread_mutex_lock(&job_pool->mutex);
    if (job_pool->queued_count >= job_pool->idle_count &&
        job_pool->thread_count < POOL_THREAD_COUNT_MAX)
        add_pool_thread(runtime, job_pool);
    bool has_thread = job_pool->thread_count > 0;
    if (has_thread) {
        job->owner_count++;
        job->next = NULL;
        *(job_pool->first ? &job_pool->last->next : &job_pool->first) = job;
        job_pool->last = job;
        job_pool->queued_count++;
    }
    pthread_mutex_unlock(&job_pool->mutex);
    pthread_cond_signal(&job_pool->has_work);
    return has_thread;
}

void job_pool_open(JobPool *job_pool)
{
    pthread_mutex_init(&job_pool->mutex, NULL);
    pthread_cond_init(&job_pool->has_work, NULL);
}

void job_pool_close(JobPool *job_pool)
{
    pthread_mutex_lock(&job_pool->mutex);
    job_pool->is_closing = true;
    pthread_mutex_unlock(&job_pool->mutex);
    pthread_cond_broadcast(&job_pool->has_work);
    for (size_t index = 0; index < job_pool->thread_count; index++)
        pthread_join(job_pool->threads[index], NULL);
    free(job_pool->threads);
    pthread_cond_destroy(&job_pool->has_work);
    pthread_mutex_destroy(&job_pool->mutex);
}

// The actor's side

void blocking_job_start(Thread *thread, BlockingJob *job)
{
    ASSERT(!job->is_done && job->owner_count > 0);
    job->task = current_task(thread);
    if (scheduler_events(thread->runtime) && submit_job(thread->runtime, job))
        return;
    job->kind->run(job);
    job->is_done = true;
}

void blocking_job_await(const BlockingJob *job)
{
    while (!job->is_done)
        nanosleep(&(struct timespec){0, AWAITING_NANOSECONDS}, NULL);
}

Value blocking_job_perform(Thread *thread, BlockingJob *job, Value subject)
{
    blocking_job_start(thread, job);
    if (job->is_done) {
        Value report = job->kind->report(thread, job, subject);
        blocking_job_release(job);
        return report;
    }
    Ticket *ticket = allocate_fixed(thread, LAYOUT_INTERNAL, sizeof(Ticket));
    ticket->job = (Value)job;
    ticket->subject = subject;
    ticket->attempt = fixnum(FIRST_ATTEMPT);
    add_finalizer(thread, object_value(ticket), blocking_job_release, job);
    return object_value(ticket);
}

Value blocking_job_outcome(Thread *thread, Value ticket)
{
    Ticket *fields = object_address(ticket);
    BlockingJob *job = (BlockingJob *)fields->job;
    if (fields->attempt == fixnum(SECOND_ATTEMPT_DUE)) {
        fields->attempt = fixnum(SECOND_ATTEMPT);
        job->is_done = false;
        blocking_job_start(thread, job);
    }
    if (!job->is_done)
        return ticket;
    Value report = job->kind->report(thread, job, fields->subject);
    if (report == FAILURE && failure_is_provisional(thread)) {
        if (fields->attempt == fixnum(FIRST_ATTEMPT)) {
            fields->attempt = fixnum(SECOND_ATTEMPT_DUE);
            return FAILURE;
        }
        make_failure_final(thread);
    }
    clean(job);
    return report;
}

// No job's report is an internal object, so the layout is enough to recognise a ticket.
bool is_ticket(Value value)
{
    return has_layout(value, LAYOUT_INTERNAL);
}
