// All mutable state hangs off a runtime or one of its threads; there are no mutable C globals.
//
// Both are declared here, in the lowest layer that has state, because the collector must find them.
// A higher layer keeps its values among the roots, and anything else behind a pointer to a struct
// that only that layer defines. Where the collector needs a higher layer, it calls a hook.
#ifndef BARD_HEAP_RUNTIME_H
#define BARD_HEAP_RUNTIME_H

#include <pthread.h>

#include "base/lock.h"
#include "heap/value_stack.h"

typedef struct Runtime Runtime;
typedef struct Thread Thread;

// The runtime's global roots, which C code reaches by index. They are saved in the snapshot.
typedef enum {
    ROOT_SCHEMAS,           // an array of schemas, by layout number
    ROOT_LAYOUT_COUNT,      // how many layout numbers are taken
    ROOT_ANYTHING,          // the class of every value
    ROOT_EPOCH,             // counts the changes that invalidate every dispatch cache
    ROOT_EQUALITY_EXTENDED, // whether a program has added a method to `=`
    // Whether `print-object` may have a method for any instance, so that the printer must ask.
    ROOT_PRINTING_EXTENDED,
    ROOT_LIBRARY_IS_BUILT,
    ROOT_BUILD_PROGRESS,  // what the snapshot builder must keep across collections
    ROOT_SNAPSHOT_NAMES,  // see data/text/name.c
    ROOT_LIBRARY,         // the module `bard`
    ROOT_LIBRARY_MODULES, // a hash table of the loaded files of lib/, by name
    ROOT_INTRINSICS,      // an array: for each intrinsic, its variable and its primitive
    ROOT_HOOKS,           // an array of the library's variables that the VM calls
    ROOT_FIELDS,          // an array: for each built-in layout, its fields (vm/fields.c)
    ROOT_SERIES,          // the schema <series>, once the library has defined it
    ROOT_COUNT,
} Root;

// One pass of the collector over places that hold values. `visit` may change what a place holds.
typedef struct Visitor {
    void (*visit)(struct Visitor *visitor, Value *place);
    // Whether the pass cares only for young objects, so that places known to be old can be skipped.
    bool young_only;
} Visitor;

typedef struct {
    // Visits the stacks.
    void (*visit_roots)(Runtime *runtime, Visitor *visitor);
    // Visits the places that keep nothing alive. A dead object's place is set to ABSENT.
    void (*visit_weak_roots)(Runtime *runtime, Visitor *visitor);
} CollectorHooks;

// Something outside the heap that is released when the object that owns it dies.
typedef struct {
    Value owner;
    void (*release)(void *resource);
    void *resource;
} Finalizer;

typedef struct {
    char *start;
    char *top;
    char *end;
} Space;

enum {
    PARTITION_COUNT = 32,
    BLOCK_NUMBER_LIMIT = 2048,
};

typedef struct {
    Space young;
    Space old;
    size_t nursery_size;    // the part of the young budget for each thread that allocates
    size_t young_budget;    // a minor collection is due when this much has been allocated
    size_t major_threshold; // a major collection is due when the old space holds this much
    size_t old_touched;     // how much of the old space had pages at the last major collection
    size_t limit;           // how many bytes the program may keep alive
    _Atomic bool major_wanted;
    Lock finalizer_lock;
    Finalizer *finalizers;
    size_t finalizer_count;
    size_t finalizer_capacity;
    size_t old_finalizer_count; // how many of the first finalizers have old owners
    size_t minor_count;
    size_t major_count;
    size_t allocated; // bytes, up to the last collection
    size_t survived;  // bytes that the last minor collection promoted
    double collecting_seconds;
    // The partition that owns each block: see minor_parallel.c.
    _Atomic uint8_t block_owners[BLOCK_NUMBER_LIMIT];
} Heap;

// See world.h.
typedef void Job(Thread *thread, void *context);

typedef struct {
    Job *_Atomic job; // work for the stopped threads to join in, or null
    void *job_context;
    _Atomic size_t helper_count;  // threads that may be running the job
    _Atomic bool is_stopping;     // set from the request to stop until the world resumes
    _Atomic size_t inside_count;  // threads that may touch the heap
    _Atomic size_t sleeper_count; // threads that are blocked on `changed`
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} World;

// Why a thread should come to a safepoint, besides the state of its stack and of the heap.
typedef enum {
    REQUEST_PAUSE = 1, // another thread is stopping the world
    REQUEST_PARK = 2,
    REQUEST_PREEMPT = 4,
    REQUEST_CHECK_SIGNALS = 8, // its actor may have been signalled
    REQUEST_SAMPLE = 16,
} Request;

struct Runtime {
    Heap heap;
    World world;
    bool is_shared;            // whether a second thread has been started
    _Atomic bool is_debugging; // see compiler/locals.h
    Lock definitions;          // for making variables and changing dispatch caches
    _Atomic size_t actor_count;
    struct Scheduler *scheduler;
    CollectorHooks hooks;
    Value roots[ROOT_COUNT];
    Thread *threads;
    uint64_t hash_seed; // differs in each process, so that no input is known to collide
    struct NameTable *names;
    struct Channels *channels;
    const struct PrimitiveDefinition *const *primitives;
    size_t stack_limit; // bytes, for each actor
    // The bytes in all large stacks together. A stack may not grow much further while the others
    // take more than the budget (vm/stack.c).
    _Atomic size_t stack_total;
    size_t stack_budget;
    // These are null, and the threshold is unused, unless code may be compiled (jit/native.h).
    struct Native *native;
    const struct NativeHooks *native_hooks;
    Value jit_threshold;
    // jit/policy.c sets `jit_threshold` and these two, which warm_up() uses. All three are scaled
    // like tagged fixnums.
    int64_t uncounted_runs;
    int64_t runs_per_sample;
    // Discards the native code that depends on `subject`, which is a variable, a function,
    // INVALIDATE_TYPES or INVALIDATE_ALL.
    void (*invalidate)(Runtime *runtime, Value subject);
};

#define INVALIDATE_TYPES FALSE
#define INVALIDATE_ALL TRUE

struct Thread {
    // The block that this thread allocates from.
    char *allocation_top;
    char *allocation_end;
    // Calls compare the stack against this address, and loops against zero. Setting it to zero
    // therefore stops the thread at its next safepoint, at no cost beyond the overflow check.
    _Atomic uintptr_t poll;
    _Atomic unsigned requests;
    bool has_world; // whether this thread has stopped the world
    // The partition that owns this thread's blocks in a parallel minor collection.
    uint8_t partition;
    // The young space, copied here to keep the write barrier short.
    uintptr_t young_start;
    uintptr_t young_size;
    char *block_start;
    size_t allocated; // bytes in the blocks retired since the last collection
    // The remembered set: the addresses of places in old objects that were given a young value.
    ValueStack remembered;
    // The details of the marker that a primitive has just returned: the description of a FAILURE,
    // or the list for MANY_VALUES.
    Value outcome;
    uint64_t identity_count;
    // What `random` draws from unless it is given a state. Zero until it is first used.
    uint64_t random_state;
    // Recursive C code fails with a <limit-error> rather than go below this address.
    uintptr_t c_stack_floor;
    struct Actor *actor;
    // While native code runs: the machine stack pointer at its entry, and the record in which it
    // stores the reason for its exit.
    void *native_stack;
    struct ExitRecord *exit_record;
    // The calls and loop iterations that have not been sampled yet, scaled like a tagged fixnum.
    int64_t runs;
    Runtime *runtime;
    Thread *next;
    struct Bard *context; // for the C code of hosts and modules (api/context.h), or null
};

// The thread must be alone (world.h).
static inline void invalidate_native_code(const Thread *thread, Value subject)
{
    if (thread->runtime->invalidate)
        thread->runtime->invalidate(thread->runtime, subject);
}

static inline void request_safepoint(Thread *thread)
{
    atomic_store_explicit(&thread->poll, 0, memory_order_relaxed);
}

// Asks a thread to come to a safepoint, and may be called from any thread. The request is set
// before the poll address is cleared, and reset_poll() in vm/safepoint.c uses the opposite order,
// so no request is lost.
static inline void send_request(Thread *thread, Request request)
{
    thread->requests |= request;
    thread->poll = 0;
}

static inline uintptr_t poll_address(Thread *thread)
{
    return atomic_load_explicit(&thread->poll, memory_order_relaxed);
}

static inline bool c_stack_is_low(const Thread *thread)
{
    return (uintptr_t)__builtin_frame_address(0) < thread->c_stack_floor;
}

#endif
