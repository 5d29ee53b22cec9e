// An actor as programs see it: a mailbox, which is a value, and outlives its task.
//
// Senders push onto the inbox with one atomic step. The owner takes the whole inbox with another,
// only when it has looked at all the messages that it already has, and from then on they are in a
// list of its own. So a selective `receive` keeps its place in that list while it waits, and needs
// no lock to take a message from the middle.
//
// A message from another process has a weight, which is about its size. The mailbox totals the
// weights that come and go, for back-pressure (lib/remote/backpressure.bard).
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
    Value route;            // how to reach an actor that is in another process, or nothing
    Value status;           // see lib/actors/lifecycle.bard
    Value delivered_weight; // a fixnum, to which senders add atomically
    Value taken_weight;     // a fixnum, which only the owner changes
} Mailbox;

typedef struct {
    Header header;
    Value next;
    Value value;
    Value weight; // a fixnum, or nothing once the message has been taken
} Message;

static inline Mailbox *as_mailbox(Value value)
{
    return object_address(value);
}

static inline Message *as_message(Value value)
{
    return object_address(value);
}

static inline bool message_is_taken(Value message)
{
    return as_message(message)->weight == NOTHING;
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
void mailbox_send_weighted(Thread *thread, Value mailbox, Value value, size_t weight);
void mailbox_interrupt(Thread *thread, Value mailbox, Value method);

// The rest are for the owner. `previous` is a message, or nothing to start from the oldest.
Value mailbox_next(Thread *thread, Value mailbox, Value previous);
void mailbox_take(Thread *thread, Value mailbox, Value previous, Value message);
// A list, oldest first.
Value mailbox_take_interrupts(Thread *thread, Value mailbox);

#endif
