// How C code fails.
//
// An error is a call. The failing function leaves a description with its thread and returns the
// marker FAILURE, and so does each C caller. The VM then calls the library's signalling procedure
// on top of the frame that failed, which makes a condition of the description. Nothing is unwound,
// so a handler can see the frame and supply a value for it.
//
// A description is a list: the kind, then texts and the values to be shown between them, by turns.
// The values stay values because only Bard code can show a program's instances.
#ifndef BARD_DATA_FAILURE_H
#define BARD_DATA_FAILURE_H

#include "heap/runtime.h"

// In the order of %error-schemas in lib/language/conditions.bard.
typedef enum {
    SIMPLE_ERROR,
    TYPE_ERROR,
    ARITY_ERROR,
    INDEX_ERROR,
    ARITHMETIC_ERROR,
    IMMUTABLE_ERROR,
    READ_ERROR,
    SYNTAX_ERROR,
    IO_ERROR,
    LIMIT_ERROR,
    UNBOUND_ERROR,
    SERIALIZATION_ERROR,
} ErrorKind;

// Returns FAILURE. The format knows %v for a Value, %s for a C string, %d for an int64_t, %z for a
// size_t, and %%. A message starts in lower case, names the cause, and has no full stop.
Value fail(Thread *thread, ErrorKind kind, const char *format, ...);

// For when heap_has_room() says no. The VM collects and calls the primitive once more before it
// signals a <limit-error>, so the primitive must not have changed anything yet.
Value fail_heap_full(Thread *thread);

// Whether the thread's failure came from fail_heap_full().
bool failed_for_room(const Thread *thread);

// Makes the thread's failure provisional, and returns FAILURE. It is for a shortage of something
// that garbage may be holding, such as descriptors. As for a full heap, the VM collects and calls
// the primitive once more, and signals only the failure of that call.
Value make_failure_provisional(Thread *thread);
bool failure_is_provisional(const Thread *thread);
// Undoes that. It does nothing to any other failure.
void make_failure_final(Thread *thread);

#endif
