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
    bool leads_group; // whether it gets a process group, so that signals reach its children too
} Launch;

// Returns a list of the process ID and streams for its standard input, output and error, or
// FAILURE. The stream for standard error holds octets.
Value process_start(Thread *thread, Launch launch);

// Starts a program whose standard input, output and error are the three streams in the list, and
// returns its process ID or FAILURE. A pipe among them becomes blocking, so the caller must close
// it without using it again. The launch's `encoding` and `gives_octets` are not used.
Value process_start_on(Thread *thread, Launch launch, Value streams);

// Returns a stream that becomes ready for input when the process ends, or false if the system
// cannot provide one.
Value process_end_notice(Thread *thread, int number);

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

// Sends a signal to a process that has not been reaped, and to its group if it leads one. Returns
// whether there was such a process.
bool process_signal(int number, int signal_number);

// Kills and reaps a process that process_status() has not reaped.
void process_abandon(int number);

#endif
