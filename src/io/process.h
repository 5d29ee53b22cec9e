// Child processes, started without a shell, and spoken to through pipes.
#ifndef BARD_IO_PROCESS_H
#define BARD_IO_PROCESS_H

#include "heap/runtime.h"

typedef struct {
    Value words;     // a list of texts: the program, to be looked for on PATH, and its arguments
    Value directory; // a text, or nothing
    Value settings;  // a list of texts: NAME=value to set a variable, and NAME to remove it
    Value encoding;  // of its input and output: a text, or nothing
    bool gives_octets;
} Launch;

// Returns a list of the process ID and streams for its standard input, output and error, or
// FAILURE. The stream for standard error holds octets.
Value process_start(Thread *thread, Launch launch);

// The first word on the command line of a child Bard process that is started to run an actor. Such
// a child shares its parent's standard output and error, and has a socket to the parent.
#define CHILD_MARK "bard-actor"

// Returns a list of the process ID and a connection to the child, or FAILURE. `words` are the
// arguments after CHILD_MARK.
Value process_start_child(Thread *thread, Value program, Value words);
// In the child: returns the connection to the parent. Soon after the parent closes it, the child
// ends, whatever it is doing.
Value process_join_parent(Thread *thread);

// Returns the exit status, or 128 plus the signal that killed the process, or false while it runs.
// Returning a status reaps the process, so its ID must not be used again.
Value process_status(Thread *thread, int number);

// Kills and reaps a process that process_status() has not reaped.
void process_abandon(int number);

#endif
