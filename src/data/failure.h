// How C code fails.
//
// The failing function stores a description of the error in its thread and returns the marker
// FAILURE, which each C caller passes on. The VM then calls the library's signalling procedure on
// top of the frame that failed, and that procedure makes a condition from the description. Nothing
// is unwound, so a handler can inspect the frame and supply a value for the failed call.
//
// A description is a list: the ErrorKind, and then alternating texts and values. The values are
// left unformatted, because only Bard code can print a program's instances.
#ifndef BARD_DATA_FAILURE_H
#define BARD_DATA_FAILURE_H

#include "heap/runtime.h"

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

// Fails because heap_has_room() returned false. The VM collects and calls the primitive once more
// before it signals a <limit-error>, so the primitive must not have had any side effect yet.
Value fail_heap_full(Thread *thread);

// Whether the thread's failure came from fail_heap_full().
bool failed_for_room(const Thread *thread);

// Makes the thread's failure provisional, and returns FAILURE. Use it for a shortage of a resource
// that garbage may be holding, such as file descriptors. As with a full heap, the VM collects and
// calls the primitive once more, and signals an error only if the second call fails too.
Value make_failure_provisional(Thread *thread);
bool failure_is_provisional(const Thread *thread);
// Turns a provisional failure back into an ordinary failure. Any other failure is left unchanged.
void make_failure_final(Thread *thread);

#endif
