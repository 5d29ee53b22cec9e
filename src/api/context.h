// What a `Bard` of bard.h is: a thread of the runtime, and the handles that its C code holds.
//
// Each thread has at most one context, and each primitive that the thread runs opens a scope in it.
// Handles are written once and released last in, first out, so a minor collection scans only the
// handles made since the previous collection.
//
// A thread is inside the world (heap/world.h) while it may touch the heap, and a collection must
// wait for it. A host, a branch and a blocking primitive stay outside, and enter only for the
// length of each function of bard.h. Any other primitive is resident: it stays inside, and those
// functions are its safepoints. Either way objects may move between two such functions, so C never
// holds a raw Value across them.
#ifndef BARD_API_CONTEXT_H
#define BARD_API_CONTEXT_H

#include "api/machine.h"
#include "bard.h"
#include "data/failure.h"
#include "heap/allocate.h"
#include "vm/hooks.h"

struct BardHandle {
    Value value;
};

struct Bard {
    Thread *thread;
    struct BardHandle **blocks;
    size_t block_count;
    size_t block_capacity;
    size_t handle_count;
    size_t old_handle_count;  // the handles below this index hold no young objects
    ValueStack scoped_memory; // for each block from allocate_in_scope(): the handle count then, and
                              // its address
    // The latest error: nothing, a condition, or a list that HOOK_CONDITION_FROM_C turns into one.
    Value error;
    BardValue call; // the call of the primitive that is running (natives.h), or null
    bool is_resident;
    bool is_pinned; // whether C holds an address in the heap
    bool is_branch;
    pthread_t measured_thread; // for a host: the thread whose C stack was last measured
    Bard *next_vacant;
};

static inline Machine *machine_of(const Bard *bard)
{
    return (Machine *)bard->thread->runtime;
}

// The thread's context, made if need be. The caller is inside the world.
Bard *context_of(Thread *thread);
// A context on an external thread, or null with the thread's failure set.
Bard *branch_take(Thread *thread);
void branch_return(Bard *branch);

// contexts_visit() visits the handles as roots, for the collector. Call contexts_close() after the
// heap has closed.
void contexts_visit(Machine *machine, Visitor *visitor);
void contexts_close(Machine *machine);

// Each function of bard.h starts with one of these two, and fails at once if it returns false. The
// second collects if need be, to make room for about `size` bytes.
bool enter(Bard *bard);
bool enter_to_allocate(Bard *bard, size_t size);

// Each function of bard.h ends with one of these. Given FAILURE, they move the thread's failure to
// the context, and return null or false.
void leave(Bard *bard);
BardValue leave_with(Bard *bard, Value value);
bool leave_checking(Bard *bard, Value outcome);

// The rest may be called only between entering and leaving.
BardValue make_handle(Bard *bard, Value value);
BardValue keep(Machine *machine, Value value);
// Memory that is freed when the present scope ends. It is not cleared.
void *allocate_in_scope(Bard *bard, size_t size);
const char *lend_string(Bard *bard, const char *bytes, size_t size);
void end_scope(Bard *bard, size_t scope);

bool are_all_present(const BardValue *handles, size_t count);
Value list_of_handles(Thread *thread, const BardValue *handles, size_t count);

// Calls one of the library's hooks. It enters and leaves the world by itself (calls.c).
BardValue call_library(Bard *bard, Hook hook, const BardValue *arguments, size_t count);

#endif
