// How the snapshot builder reports a mistake in the library: `file:line: cause`, and then it exits.
//
// Normally the library reports errors, but its reporter is among the last things that it defines.
// Until then, these functions make a message from the raw failure that the VM leaves in the thread.
#ifndef BARD_BUILDER_ERRORS_H
#define BARD_BUILDER_ERRORS_H

#include "heap/runtime.h"

// A place in a file. Unlike a Position it holds no value, so it stays valid across collections.
typedef struct {
    const char *path;
    size_t line;
} FileLine;

// Where a form starts in the file, or the first line if the form has no position.
FileLine line_of_form(const char *path, Value form);

// Reports the failure that C code has left with the thread (data/failure.h).
_Noreturn void exit_for_failure(Thread *thread, FileLine place);

// The same for a failure of the reader, whose message already starts with the place.
_Noreturn void exit_for_read_error(Thread *thread);

// Reports why scheduler_call() returned FAILURE while it evaluated the top-level form at `place`.
_Noreturn void exit_for_failed_call(Thread *thread, FileLine place);

// For an error that the library itself has just reported.
_Noreturn void exit_after_report(FileLine place);

#endif
