// Natives: the primitives that hosts and modules define through bard.h.
//
// In Bard one is an ordinary method, whose body gives its arguments to call-native in
// lib/host/foreign.bard. That makes a NativeCall, and waits for its outcome. The C function runs as
// a native call (actors/calls.h), or if it is blocking, on one of the threads of blocking.c.
#ifndef BARD_API_NATIVES_H
#define BARD_API_NATIVES_H

#include "api/context.h"

// The bytes of a <foreign>.
typedef struct {
    const BardForeignType *type;
    void *pointer;
} Foreign;

static inline Foreign *as_foreign(Value value)
{
    return (Foreign *)as_bytes(value)->bytes;
}

Value make_foreign(Thread *thread, const BardForeignType *type, void *pointer);

// Wraps a C function as a <foreign>, which call-native can call.
BardValue make_native(Bard *bard, BardFunction *function, unsigned flags, void *data);

// One call of a native. It is laid out as a vector, so that the library can read it.
typedef struct {
    Header header;
    Value length;
    Value outcome; // nothing at first; then (true . value), or (false . error) as a context has it
    Value is_blocking;
    Value native;
    Value module; // the one that defined it
    Value arguments;
    Value dynamic; // the caller's dynamic state
} NativeCall;

// The indexes at which the library reads that vector.
enum {
    NATIVE_CALL_OUTCOME = (offsetof(NativeCall, outcome) - sizeof(Array)) / sizeof(Value),
    NATIVE_CALL_IS_BLOCKING = (offsetof(NativeCall, is_blocking) - sizeof(Array)) / sizeof(Value),
};

static inline NativeCall *as_native_call(Value value)
{
    return object_address(value);
}

// Runs the C function, and stores the outcome. The thread is inside the world before and after.
void perform_call(Bard *bard, Value call, bool is_resident);

// blocking.c

// Has another thread perform the call, and then wake the running actor. May return FAILURE.
Value start_blocking_call(Thread *thread, Value call);
// Waits for the blocking calls to finish, and ends their threads. The caller is outside the world.
void end_blocking_threads(Machine *machine);

#endif
