// A blocking job is a system call that may take long and cannot be waited for by descriptor: most
// of what is done to files, and looking up names.
//
// It runs on a thread that never touches the heap, so it holds up neither a worker nor a
// collection, and wakes its actor when it is done. Such threads are started as they are needed, so
// that one stuck disk does not keep the others waiting. A program that has never spawned has nobody
// to hold up, and runs its blocking jobs on the spot.
//
// A blocking job owns all that it uses, because its actor may be stopped while it runs.
#ifndef BARD_ACTORS_BLOCKING_JOB_H
#define BARD_ACTORS_BLOCKING_JOB_H

#include "actors/task.h"

typedef struct BlockingJob BlockingJob;

typedef struct {
    size_t size; // of a struct that starts with an BlockingJob
    void (*run)(BlockingJob *job);
    // Back in the actor: the result, or FAILURE. `subject` is what blocking_job_perform() was
    // given. After a provisional failure (data/failure.h), the job may be run once more.
    Value (*report)(Thread *thread, BlockingJob *job, Value subject);
    // Frees what it still owns, and may be called twice. Null if running leaves nothing.
    void (*clean)(BlockingJob *job);
} BlockingJobKind;

struct BlockingJob {
    const BlockingJobKind *kind;
    Task *task;
    BlockingJob *next;
    _Atomic bool is_done;
    _Atomic unsigned owner_count;
};

// Zero-filled. The caller owns it.
RETURNS_NONNULL void *blocking_job_make(const BlockingJobKind *kind);
void blocking_job_release(void *job);

// The running task is woken once it is done.
void blocking_job_start(Thread *thread, BlockingJob *job);
// Blocks the thread, for those who have no way to park.
void blocking_job_await(const BlockingJob *job);

// Takes a blocking job over and starts it. Returns its report if it is done, and otherwise a
// ticket, which the library gives to blocking_job_outcome() after each wait until that returns
// something else.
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
