// Spawning, mailboxes, parking and interrupts. lib/actors/ builds the rest on these.
#include <errno.h>
#include <math.h>

#include "actors/blocking_job.h"
#include "actors/events.h"
#include "actors/mailbox.h"
#include "base/system.h"
#include "data/numbers/number.h"
#include "heap/world.h"
#include "io/stream.h"
#include "vm/primitive.h"

static Value own_mailbox(Thread *thread)
{
    return mailbox_of(thread, current_task(thread));
}

PRIMITIVE(self, "(self -> Actor)",
          "The actor that is running.\n"
          "  (actor-kind (self)) ;=> thread")
{
    return own_mailbox(thread);
}

PRIMITIVE(send, "(send (actor Actor) message)",
          "Puts a message in an actor's mailbox, without waiting, and yields no values. Sending to "
          "an actor that has ended does nothing.\n"
          "  (begin (send (self) 'hello) (receive)) ;=> hello")
{
    if (as_mailbox(arguments[0])->route != NOTHING)
        return DECLINED;
    mailbox_send(thread, arguments[0], arguments[1]);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(main_actor, "(%main-actor -> Anything)",
          "The main actor. The program ends when it does. Other actors can rely on this only "
          "after the first spawn.")
{
    Task *task = main_task(thread->runtime);
    return task == current_task(thread) ? own_mailbox(thread) : task->mailbox;
}

PRIMITIVE(spawn, "(%spawn (runner <function>) argument state -> Actor)",
          "Starts an actor that calls (runner argument), with state as its dynamic state.")
{
    if (!scheduler_events(thread->runtime))
        own_mailbox(thread);
    if (!scheduler_start(thread))
        return fail_to_open_events(thread, "actors", errno);
    Task *task = task_make(thread, arguments[0], arguments[1]);
    if (!task)
        return fail(thread, LIMIT_ERROR, "there are too many actors for a heap of %z MiB",
                    thread->runtime->heap.limit / MEBIBYTE);
    task->actor.dynamic = arguments[2];
    Value mailbox = mailbox_of(thread, task);
    task_launch(thread, task);
    return mailbox;
}

PRIMITIVE(make_absent_actor, "(%make-absent-actor route status -> Actor)",
          "An actor with no task in this process: a proxy for a remote actor if it has a route, "
          "and otherwise one that has ended.")
{
    Value mailbox = mailbox_make(thread, NULL);
    as_mailbox(mailbox)->route = arguments[0];
    as_mailbox(mailbox)->status = arguments[1];
    return mailbox;
}

PRIMITIVE(actor_route, "(%route (actor Actor) -> Anything)",
          "The route to a remote actor, or nothing for a local one.")
{
    return as_mailbox(arguments[0])->route;
}

PRIMITIVE(actor_number, "(%actor-number (actor Actor) -> Integer)",
          "A number that no other actor has in this process.")
{
    return as_mailbox(arguments[0])->number;
}

PRIMITIVE(actor_status, "(%actor-status (actor Actor) -> Anything)",
          "The actor's status, which lib/actors/lifecycle.bard describes.")
{
    return load(&as_mailbox(arguments[0])->status);
}

PRIMITIVE(change_status, "(%change-actor-status! (actor Actor) old new -> Boolean)",
          "Compare-and-swap on the actor's status: stores new if the status is still old, and "
          "yields whether it did.")
{
    return boolean(replace(thread, &as_mailbox(arguments[0])->status, arguments[1], arguments[2]));
}

// Messages

PRIMITIVE(message_after, "(%message-after (previous <message> <null>) deadline -> Anything)",
          "The message after previous in this actor's mailbox, or the oldest if previous is "
          "nothing. If there is none it yields nothing, and if deadline is true it parks first.")
{
    Value message = mailbox_next(thread, own_mailbox(thread), arguments[0]);
    if (message == NOTHING && arguments[1] == TRUE) {
        offer_standard_output(thread);
        task_park(thread, NULL, 0, INFINITY);
    }
    return message;
}

PRIMITIVE(message_value, "(%message-value (message <message>) -> Anything)",
          "The value that the message carries.")
{
    return as_message(arguments[0])->value;
}

PRIMITIVE(take_message,
          "(%take-message! (previous <message> <null>) (message <message>) -> Anything)",
          "Takes a message out of this actor's mailbox, and yields what was sent.")
{
    mailbox_take(thread, own_mailbox(thread), arguments[0], arguments[1]);
    return as_message(arguments[1])->value;
}

PRIMITIVE(send_weighted, "(%send-weighted (actor Actor) message (weight <fixnum>))",
          "Sends to a local actor, and adds to its %delivered-weight. Back-pressure uses the "
          "weights to measure a mailbox's backlog.")
{
    mailbox_send_weighted(thread, arguments[0], arguments[1], fixnum_to_size(arguments[2]));
    return NOTHING;
}

PRIMITIVE(delivered_weight, "(%delivered-weight (actor Actor) -> Integer)",
          "The weight of all the messages that an actor has ever been sent.")
{
    return load(&as_mailbox(arguments[0])->delivered_weight);
}

PRIMITIVE(taken_weight, "(%taken-weight (actor Actor) -> Integer)",
          "The weight of all the messages that an actor has ever taken.")
{
    return load(&as_mailbox(arguments[0])->taken_weight);
}

PRIMITIVE(has_unseen_messages, "(%has-unseen-messages? (actor Actor) -> Boolean)",
          "Whether messages have arrived since the actor last reached the end of its mailbox.")
{
    return boolean(load(&as_mailbox(arguments[0])->inbox) != NOTHING);
}

PRIMITIVE(ignore_full_heap, "(%ignore-full-heap! ignores -> Boolean)",
          "Sets whether this actor keeps running, without an error, when a collection finds the "
          "heap full. Yields the earlier setting. The actor's large allocations still fail.")
{
    bool was_ignoring = thread->actor->ignores_full_heap;
    thread->actor->ignores_full_heap = is_true(arguments[0]);
    return boolean(was_ignoring);
}

// Waiting

PRIMITIVE(waits_for_actors, "(%waits-for-actors? (actor Actor) -> Boolean)",
          "Whether an actor is parked with no timer or descriptor to wake it, so that only "
          "another actor can.")
{
    const Task *task = mailbox_task(arguments[0]);
    return boolean(task && task->state == TASK_PARKED &&
                   !events_is_watching(scheduler_events(thread->runtime), task));
}

PRIMITIVE(yield_worker, "(%yield-worker -> Boolean)",
          "For busy polling: lets actors that have just been woken run first. Yields false if "
          "this worker has preempted actors to run, in which case the caller should park instead "
          "of polling.")
{
    return boolean(task_yield(thread));
}

PRIMITIVE(park, "(%park [seconds Real] [descriptors <pair> <null>])",
          "Suspends this actor until it is woken, or the seconds have passed, or one of the "
          "(descriptor . for-output) pairs is ready. Spurious wake-ups are possible.")
{
    double seconds = count > 0 ? fmax(real_to_double(arguments[0]), 0) : INFINITY;
    size_t wanted_count = count > 1 ? (size_t)list_length(arguments[1]) : 0;
    Readiness *wanted = wanted_count > 0 ? memory_allocate(wanted_count, sizeof(Readiness)) : NULL;
    Value each = wanted ? arguments[1] : NOTHING;
    for (size_t index = 0; wanted && index < wanted_count; index++, each = rest(each))
        wanted[index] =
            (Readiness){(int)fixnum_value(first(first(each))), is_true(rest(first(each)))};
    offer_standard_output(thread);
    task_park(thread, wanted, wanted_count, seconds);
    free(wanted);
    return NOTHING;
}

PRIMITIVE(park_for_job, "(%park-for-job (seconds Real))",
          "Like %park, but the actor counts as working, since a blocking job is under way for it.")
{
    offer_standard_output(thread);
    task_park_for_job(thread, real_to_double(arguments[0]));
    return NOTHING;
}

PRIMITIVE(is_under_way, "(%under-way? outcome -> Boolean)",
          "Whether the outcome of starting a blocking job is a ticket, which means that the job "
          "has not finished.")
{
    return boolean(is_ticket(arguments[0]));
}

PRIMITIVE(blocking_job_outcome, "(%job-outcome ticket -> Anything)",
          "The result of a blocking job, or the ticket again while it is under way.")
{
    return blocking_job_outcome(thread, arguments[0]);
}

PRIMITIVE(wake, "(%wake (actor Actor))",
          "Wakes the actor from its current %park, or makes its next one return at once.")
{
    Task *task = mailbox_task(arguments[0]);
    if (task)
        task_wake(thread->runtime, thread, task);
    return NOTHING;
}

PRIMITIVE(worker_count, "(%worker-count -> Integer)", "How many actors can run at once.")
{
    return size_to_fixnum(scheduler_worker_count(thread->runtime));
}

PRIMITIVE(has_spawned, "(%has-spawned? -> Boolean)", "Whether there has ever been a second actor.")
{
    return boolean(scheduler_events(thread->runtime) != NULL);
}

PRIMITIVE(are_others_idle, "(%others-idle? -> Boolean)",
          "Whether no actor is queued to run, and every other worker is idle.")
{
    return boolean(scheduler_has_no_other_work(thread->runtime));
}

// Interruptions

PRIMITIVE(interrupt, "(%interrupt! (actor Actor) method)",
          "Makes the actor call the method at its next safepoint, whatever it is doing.")
{
    mailbox_interrupt(thread, arguments[0], arguments[1]);
    return NOTHING;
}

PRIMITIVE(take_interrupts, "(%take-interrupts! -> List)",
          "Removes and yields the methods that %interrupt! has left for this actor.")
{
    return mailbox_take_interrupts(thread, own_mailbox(thread));
}

PRIMITIVE(postpone_interrupts, "(%postpone-interrupts!)",
          "Raises this actor's interrupt again at the scheduler's next tick.")
{
    thread->actor->signals |= SIGNAL_POSTPONED;
    return NOTHING;
}

PRIMITIVE(postpone_keyboard, "(%postpone-keyboard! -> Boolean)",
          "Raises a Ctrl-C in this actor again at the scheduler's next tick. Yields false if the "
          "scheduler cannot be started.")
{
    // This needs the scheduler's tick, which a program that has never spawned does not have yet.
    own_mailbox(thread);
    if (!scheduler_start(thread))
        return FALSE;
    thread->actor->signals |= SIGNAL_POSTPONED | SIGNAL_POSTPONED_KEYBOARD;
    return TRUE;
}

PRIMITIVE(resume_interrupts, "(%resume-interrupts!)",
          "Raises this actor's postponed interrupt now, if it has one.")
{
    if (UNLIKELY(thread->actor->signals & SIGNAL_POSTPONED)) {
        thread->actor->signals |= SIGNAL_INTERRUPT;
        request_safepoint(thread);
    }
    return NOTHING;
}

PRIMITIVE(defer_again, "(%defer-again! (times <fixnum>) (seconds Real) -> Boolean)",
          "Counts one more deferral of this actor's interrupts. Yields false once the count "
          "exceeds times and the first deferral is also at least seconds old.")
{
    Task *task = current_task(thread);
    double now = system_steady_seconds();
    if (task->deferral_count++ == 0)
        task->deferred_since = now;
    return boolean(task->deferral_count <= fixnum_to_size(arguments[0]) ||
                   now - task->deferred_since < real_to_double(arguments[1]));
}

PRIMITIVE(forget_deferrals, "(%forget-deferrals!)",
          "Resets the count and the time that %defer-again! keeps.")
{
    current_task(thread)->deferral_count = 0;
    return NOTHING;
}

PRIMITIVE(catch_signal, "(%catch-signal! (number <fixnum>))",
          "Makes a signal wake this actor instead of ending the process. The scheduler must have "
          "started.")
{
    int error = events_catch_signal(scheduler_events(thread->runtime), current_task(thread),
                                    (int)fixnum_value(arguments[0]));
    return error == 0 ? NOTHING
                      : fail(thread, IO_ERROR, "cannot catch a signal: %s", strerror(error));
}

PRIMITIVE(count_signals, "(%count-signals! is-done -> Integer)",
          "The number of signals caught for this actor since the last call. If is-done is true, "
          "it also stops catching them.")
{
    return size_to_fixnum(events_count_signals(scheduler_events(thread->runtime),
                                               current_task(thread), is_true(arguments[0])));
}

// Stopping the world

PRIMITIVE(hold_world, "(%hold-world! is-wanted -> Boolean)",
          "Sets whether all other actors are stopped while this one runs. Yields the earlier "
          "setting.")
{
    bool was_wanted = thread->actor->wants_world;
    thread->actor->wants_world = is_true(arguments[0]);
    request_safepoint(thread);
    return boolean(was_wanted);
}
