// A mailbox is an actor as programs see it. It is a value in the heap, and outlives its task.
//
// Senders push onto the inbox, a lock-free stack. When the owner has examined all the messages that
// it already has, it takes the whole inbox with one atomic exchange, reverses it, and appends it to
// a private list. So a selective `receive` can keep its position in that list while it waits, and
// needs no lock to remove a message from the middle.
//
// A message from another process has a weight, which is about its size in bytes. The mailbox totals
// the weights delivered and taken, for back-pressure (lib/remote/backpressure.bard).
//
// Invariants: only the owner changes `front` and `taken_weight`; no message in `front` has been
// taken; `taken_weight` never exceeds `delivered_weight`; a mailbox with a task has no route.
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
    Value status;           // its watchers or its ending: see lib/actors/lifecycle.bard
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

// `task` is null for an actor that is in another process or has ended.
Value mailbox_make(Thread *thread, Task *task);
// Returns the task's mailbox, which is created on first use.
Value mailbox_of(Thread *thread, Task *task);
// Detaches the mailbox from its task, which has ended, and drops its messages.
void mailbox_close(Value mailbox);

// These do nothing to an actor that has ended.
void mailbox_send(Thread *thread, Value mailbox, Value value);
void mailbox_send_weighted(Thread *thread, Value mailbox, Value value, size_t weight);
void mailbox_interrupt(Thread *thread, Value mailbox, Value method);

// Only the owner may call the functions below.
//
// Returns the message after `previous`, or nothing if there is none yet. `previous` is nothing to
// start from the oldest.
Value mailbox_next(Thread *thread, Value mailbox, Value previous);
// Removes a message that comes after `previous`, unless it has been removed already.
void mailbox_take(Thread *thread, Value mailbox, Value previous, Value message);
// Removes the pending interrupts, and returns their methods as a list, oldest first.
Value mailbox_take_interrupts(Thread *thread, Value mailbox);

#endif
