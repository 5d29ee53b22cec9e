// An actor as programs see it: a mailbox, which is a value, and outlives its task.
//
// Senders push onto the inbox with one atomic step. The owner takes the whole inbox with another,
// only when it has looked at all the messages that it already has, and from then on they are in a
// list of its own. So a selective `receive` keeps its place in that list while it waits, and needs
// no lock to take a message from the middle.
#ifndef BARD_ACTORS_MAILBOX_H
#define BARD_ACTORS_MAILBOX_H

#include "actors/task.h"

typedef struct {
    Header header;
    Value task;       // its address, which reads as a fixnum; zero if it has ended or is elsewhere
    Value inbox;      // messages, latest first
    Value front;      // messages, oldest first
    Value interrupts; // messages too: methods for the actor to call at its next safepoint
    Value number;
    Value route; // how to reach an actor that is in another process, or nothing
    Value fate;  // see lib/actors/lives.bard
} Mailbox;

typedef struct {
    Header header;
    Value next;
    Value value;
    Value is_taken;
} Message;

static inline Mailbox *as_mailbox(Value value)
{
    return object_address(value);
}

static inline Message *as_message(Value value)
{
    return object_address(value);
}

static inline Task *mailbox_task(Value mailbox)
{
    return (Task *)load(&as_mailbox(mailbox)->task);
}

// `task` may be null.
Value mailbox_make(Thread *thread, Task *task);
Value mailbox_of(Thread *thread, Task *task);
void mailbox_close(Value mailbox);

// These do nothing to an actor that has ended.
void mailbox_send(Thread *thread, Value mailbox, Value value);
void mailbox_interrupt(Thread *thread, Value mailbox, Value method);

// How many messages the inbox has, up to `most`. It may be off if the owner takes them meanwhile.
size_t mailbox_count_unseen(Value mailbox, size_t most);

// The rest are for the owner. `previous` is a message, or nothing to start from the oldest.
Value mailbox_next(Thread *thread, Value mailbox, Value previous);
void mailbox_take(Thread *thread, Value mailbox, Value previous, Value message);
// A list, oldest first.
Value mailbox_take_interrupts(Thread *thread, Value mailbox);

#endif
