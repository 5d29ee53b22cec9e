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

// A list of the process's number and the streams to its input and from its output and its errors.
// The last is one of octets. Or FAILURE.
Value process_start(Thread *thread, Launch launch);

// Another Bard, for an actor to run in, is known by this first word of its command. It shares the
// standard output and error, and has a socket to its parent.
#define CHILD_MARK "bard-actor"

// A list of the process's number and a connection to it, or FAILURE. `words` follow the mark.
Value process_start_child(Thread *thread, Value program, Value words);
// In the child: returns the connection to the parent. Soon after the parent closes it, the child
// ends, whatever it is doing.
Value process_join_parent(Thread *thread);

// Its exit status, or 128 and the number of the signal that ended it, or false while it runs. The
// number means nothing once this has returned a status.
Value process_status(Thread *thread, int number);

// Kills a process whose status has not been returned, and forgets it.
void process_abandon(int number);

#endif
