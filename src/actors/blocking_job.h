// A blocking job is a system call that may take long and has no descriptor to poll: most file
// operations, and looking up host names.
//
// A job runs on a pool thread that never touches the heap, so it holds up neither a worker nor a
// collection. It wakes its actor when it is done. Pool threads are started on demand, so one stuck
// disk does not delay other jobs. A program that has never spawned has no other actor to hold up,
// and runs its jobs on the calling thread.
//
// A job owns all the memory and descriptors that it uses, because its actor may be stopped while it
// runs. It is reference-counted: the actor's side holds one reference, and the pool holds another
// from submission until the job has run.
#ifndef BARD_ACTORS_BLOCKING_JOB_H
#define BARD_ACTORS_BLOCKING_JOB_H

#include "actors/task.h"

typedef struct BlockingJob BlockingJob;

typedef struct {
    size_t size; // of a struct that starts with a BlockingJob
    // Makes the system call, and must not touch the heap.
    void (*run)(BlockingJob *job);
    // Runs in the actor afterwards, and returns the result or FAILURE. `subject` is the value that
    // was given to blocking_job_perform(). After a provisional failure (data/failure.h), the job
    // may be run once more.
    Value (*report)(Thread *thread, BlockingJob *job, Value subject);
    // Frees what the job still owns, and may be called twice. Null if there is nothing to free.
    void (*clean)(BlockingJob *job);
} BlockingJobKind;

struct BlockingJob {
    const BlockingJobKind *kind;
    Task *task;
    BlockingJob *next;
    _Atomic bool is_done; // once this is set, the job's results may be read
    _Atomic unsigned owner_count;
};

// Returns a zero-filled job. The caller has its only reference.
RETURNS_NONNULL void *blocking_job_make(const BlockingJobKind *kind);
void blocking_job_release(void *job);

// Starts the job, which wakes the running task when it is done.
void blocking_job_start(Thread *thread, BlockingJob *job);
// Blocks the thread until the job is done. For callers that cannot park.
void blocking_job_await(const BlockingJob *job);

// Starts a job, and takes over the caller's reference. Returns the job's report if it is done
// already, and otherwise a ticket. The library then parks and calls blocking_job_outcome() with the
// ticket, until that returns something other than the ticket.
Value blocking_job_perform(Thread *thread, BlockingJob *job, Value subject);
Value blocking_job_outcome(Thread *thread, Value ticket);
bool is_ticket(Value value);

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t has_work;
    BlockingJob *first;
    BlockingJob *last;
    size_t queued_count;
    size_t idle_count;
    pthread_t *threads;
    size_t thread_count;
    size_t thread_capacity;
    bool is_closing;
} JobPool;

void job_pool_open(JobPool *job_pool);
// Waits for the blocking jobs that have been started.
void job_pool_close(JobPool *job_pool);

#endif
