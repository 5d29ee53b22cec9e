// An errand is a system call that may take long and cannot be waited for by descriptor: most of
// what is done to files, and looking up names.
//
// It runs on a thread that never touches the heap, so it holds up neither a worker nor a
// collection, and wakes its actor when it is done. Such threads are started as they are needed, so
// that one stuck disk does not keep the others waiting. A program that has never spawned has nobody
// to hold up, and runs its errands on the spot.
//
// An errand owns all that it uses, because its actor may be stopped while it runs.
#ifndef BARD_ACTORS_ERRAND_H
#define BARD_ACTORS_ERRAND_H

#include "actors/task.h"

typedef struct Errand Errand;

typedef struct {
    size_t size; // of a struct that starts with an Errand
    void (*run)(Errand *errand);
    // Back in the actor: the result, or FAILURE. `subject` is what errand_perform() was given.
    // After a provisional failure (data/failure.h), the errand may be run once more.
    Value (*report)(Thread *thread, Errand *errand, Value subject);
    // Frees what it still owns, and may be called twice. Null if running leaves nothing.
    void (*clean)(Errand *errand);
} ErrandKind;

struct Errand {
    const ErrandKind *kind;
    Task *task;
    Errand *next;
    _Atomic bool is_done;
    _Atomic unsigned owner_count;
};

// Zero-filled. The caller owns it.
RETURNS_NONNULL void *errand_make(const ErrandKind *kind);
void errand_release(void *errand);

// The running task is woken once it is done.
void errand_start(Thread *thread, Errand *errand);
// Blocks the thread, for those who have no way to park.
void errand_await(const Errand *errand);

// Takes an errand over and starts it. Returns its report if it is done, and otherwise a ticket,
// which the library gives to errand_outcome() after each wait until that returns something else.
Value errand_perform(Thread *thread, Errand *errand, Value subject);
Value errand_outcome(Thread *thread, Value ticket);
bool is_ticket(Value value);

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t has_work;
    Errand *first;
    Errand *last;
    size_t queued_count;
    size_t idle_count;
    pthread_t *threads;
    size_t thread_count;
    size_t thread_capacity;
    bool is_closing;
} Runners;

void runners_open(Runners *runners);
// Waits for the errands that have been started.
void runners_close(Runners *runners);

#endif
