// Sending to a mailbox from any thread, and receiving from it on the owner's. See mailbox.h.
#include "actors/mailbox.h"

#include "actors/scheduler.h"

Value mailbox_make(Thread *thread, Task *task)
{
    Mailbox *mailbox = make_fixed(thread, LAYOUT_ACTOR, sizeof(Mailbox));
    mailbox->task = (Value)task;
    mailbox->number = size_to_fixnum(++thread->runtime->actor_count);
    mailbox->delivered_weight = fixnum(0);
    mailbox->taken_weight = fixnum(0);
    return object_value(mailbox);
}

Value mailbox_of(Thread *thread, Task *task)
{
    if (task->mailbox == NOTHING)
        task->mailbox = mailbox_make(thread, task);
    ASSERT(mailbox_task(task->mailbox) == task);
    return task->mailbox;
}

void mailbox_close(Value mailbox)
{
    Mailbox *fields = as_mailbox(mailbox);
    publish(&fields->task, 0);
    publish(&fields->inbox, NOTHING);
    publish(&fields->interrupts, NOTHING);
    publish(&fields->front, NOTHING);
}

static void push(Thread *thread, Value *place, Value value, size_t weight)
{
    Message *message = allocate_fixed(thread, LAYOUT_MESSAGE, sizeof(Message));
    message->value = value;
    message->weight = size_to_fixnum(weight);
    Value latest = NOTHING;
    do
        message->next = latest = load(place);
    while (!replace(thread, place, latest, object_value(message)));
}

static Value take_all(Value *place)
{
    return __atomic_load_n(place, __ATOMIC_SEQ_CST) == NOTHING
               ? NOTHING
               : __atomic_exchange_n(place, NOTHING, __ATOMIC_SEQ_CST);
}

void mailbox_send(Thread *thread, Value mailbox, Value value)
{
    Task *task = mailbox_task(mailbox);
    if (!task)
        return;
    ASSERT(as_mailbox(mailbox)->route == NOTHING);
    push(thread, &as_mailbox(mailbox)->inbox, value, 0);
    task_wake(thread->runtime, thread, task);
}

void mailbox_send_weighted(Thread *thread, Value mailbox, Value value, size_t weight)
{
    Task *task = mailbox_task(mailbox);
    if (!task)
        return;
    // The fixnum tag is zero, so tagged values can be added directly. The weight is added before
    // the push, so that the owner never takes more than has been delivered.
    __atomic_fetch_add(&as_mailbox(mailbox)->delivered_weight, size_to_fixnum(weight),
                       __ATOMIC_SEQ_CST);
    push(thread, &as_mailbox(mailbox)->inbox, value, weight);
    task_wake(thread->runtime, thread, task);
}

void mailbox_interrupt(Thread *thread, Value mailbox, Value method)
{
    Task *task = mailbox_task(mailbox);
    if (!task)
        return;
    push(thread, &as_mailbox(mailbox)->interrupts, method, 0);
    task_signal(thread, task, SIGNAL_INTERRUPT);
}

// Returns the link that follows `previous`. A guard of a `receive` may itself receive, and take
// `previous` out of the list. The scan then starts again from the front.
static Value *place_after(Value mailbox, Value previous)
{
    bool is_lost = previous == NOTHING || message_is_taken(previous);
    return is_lost ? &as_mailbox(mailbox)->front : &as_message(previous)->next;
}

Value mailbox_next(Thread *thread, Value mailbox, Value previous)
{
    ASSERT(mailbox_task(mailbox) == current_task(thread));
    Value *place = place_after(mailbox, previous);
    if (*place != NOTHING)
        return *place;
    // The private list is exhausted. Reverse the inbox into the order of arrival, and append it.
    Value later = NOTHING;
    for (Value message = take_all(&as_mailbox(mailbox)->inbox); message != NOTHING;) {
        Value earlier = as_message(message)->next;
        store(thread, &as_message(message)->next, later);
        later = message;
        message = earlier;
    }
    store(thread, place, later);
    return later;
}

void mailbox_take(Thread *thread, Value mailbox, Value previous, Value message)
{
    ASSERT(mailbox_task(mailbox) == current_task(thread));
    Value *place = place_after(mailbox, previous);
    while (*place != message && *place != NOTHING)
        place = &as_message(*place)->next;
    if (*place == NOTHING)
        return;
    ASSERT(!message_is_taken(message));
    store(thread, place, as_message(message)->next);
    // Clear the link, or a dead message in the old space would keep the young ones after it alive.
    publish(&as_message(message)->next, NOTHING);
    Value *taken_weight = &as_mailbox(mailbox)->taken_weight;
    publish(taken_weight, *taken_weight + as_message(message)->weight);
    ASSERT(*taken_weight <= load(&as_mailbox(mailbox)->delivered_weight));
    as_message(message)->weight = NOTHING;
}

Value mailbox_take_interrupts(Thread *thread, Value mailbox)
{
    Value methods = NOTHING;
    for (Value message = take_all(&as_mailbox(mailbox)->interrupts); message != NOTHING;
         message = as_message(message)->next)
        methods = cons(thread, as_message(message)->value, methods);
    return methods;
}
