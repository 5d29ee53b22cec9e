// The queue of messages and connection events that the actor has yet to take. It is bounded: a
// message that does not fit is dropped, and its sender will resend it.
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "client.h"

enum {
    QUEUE_BYTES = 64 << 20,
    ARRIVAL_BYTES = 256, // about what one takes besides its data
    BATCH_BYTES = 1 << 20,
    SPENT_BYTES = 64 << 10,
};

struct Arrival {
    Arrival *next;
    natsMsg *message; // or null, for a connection event
    const char *event;
    char *detail; // or null
};

static size_t size_of(const Arrival *arrival)
{
    return ARRIVAL_BYTES + (size_t)natsMsg_GetDataLength(arrival->message);
}

static void free_arrivals(Arrival *arrival)
{
    while (arrival) {
        Arrival *next = arrival->next;
        natsMsg_Destroy(arrival->message);
        free(arrival->detail);
        free(arrival);
        arrival = next;
    }
}

bool queue_open(Queue *queue)
{
    *queue = (Queue){.wakeup_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    pthread_mutex_init(&queue->mutex, NULL);
    return queue->wakeup_descriptor >= 0;
}

void queue_close(Queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    if (queue->wakeup_descriptor >= 0)
        close(queue->wakeup_descriptor);
    queue->wakeup_descriptor = -1;
    pthread_mutex_unlock(&queue->mutex);
}

void queue_free(Queue *queue)
{
    queue_close(queue);
    free_arrivals(queue->first);
    free_arrivals(queue->spent);
    pthread_mutex_destroy(&queue->mutex);
}

// Waking the actor

bool queue_await(Queue *queue)
{
    eventfd_read(queue->wakeup_descriptor, &(eventfd_t){0});
    pthread_mutex_lock(&queue->mutex);
    bool is_empty = queue->is_awaited = !queue->first;
    pthread_mutex_unlock(&queue->mutex);
    return is_empty;
}

void queue_stop_awaiting(Queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    queue->is_awaited = false;
    pthread_mutex_unlock(&queue->mutex);
}

void queue_notify(Queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    if (queue->is_awaited && queue->wakeup_descriptor >= 0)
        eventfd_write(queue->wakeup_descriptor, 1);
    queue->is_awaited = false;
    pthread_mutex_unlock(&queue->mutex);
}

// Adding

static void add(Queue *queue, natsMsg *message, const char *event, const char *detail)
{
    Arrival *arrival = malloc(sizeof(Arrival));
    if (!arrival) {
        natsMsg_Destroy(message);
        return;
    }
    *arrival = (Arrival){NULL, message, event, detail ? strdup(detail) : NULL};
    pthread_mutex_lock(&queue->mutex);
    bool has_room = !message || queue->bytes < QUEUE_BYTES;
    if (has_room) {
        *(queue->first ? &queue->last->next : &queue->first) = arrival;
        queue->last = arrival;
        queue->bytes += size_of(arrival);
    }
    pthread_mutex_unlock(&queue->mutex);
    if (has_room)
        queue_notify(queue);
    else
        free_arrivals(arrival);
}

void queue_add_message(Queue *queue, natsMsg *message)
{
    add(queue, message, message ? NULL : "alone", NULL);
}

void queue_add_event(Queue *queue, const char *event, const char *detail)
{
    add(queue, NULL, event, detail);
}

// Taking

static Arrival *take_batch(Queue *queue, size_t *count)
{
    pthread_mutex_lock(&queue->mutex);
    Arrival *batch = queue->first;
    Arrival **end = &batch;
    size_t size = 0;
    for (*count = 0; *end && size < BATCH_BYTES; end = &(*end)->next, ++*count)
        size += size_of(*end);
    queue->first = *end;
    *end = NULL;
    queue->bytes -= size;
    pthread_mutex_unlock(&queue->mutex);
    return batch;
}

// libnats wakes a thread in order to free a message, so messages are freed in batches.
static void discard(Queue *queue, Arrival *batch)
{
    while (batch) {
        Arrival *next = batch->next;
        batch->next = queue->spent;
        queue->spent = batch;
        queue->spent_bytes += size_of(batch);
        batch = next;
    }
    if (queue->spent_bytes >= SPENT_BYTES) {
        free_arrivals(queue->spent);
        queue->spent = NULL;
        queue->spent_bytes = 0;
    }
}

BardValue event_value(Bard *bard, const char *event, const char *detail)
{
    const BardValue parts[] = {bard_symbol(bard, event), bard_string(bard, detail ? detail : "")};
    return bard_list(bard, parts, 2);
}

static BardValue value_of(Bard *bard, const Arrival *arrival)
{
    if (!arrival->message)
        return event_value(bard, arrival->event, arrival->detail);
    size_t size = (size_t)natsMsg_GetDataLength(arrival->message);
    return bard_bytevector(bard, size > 0 ? natsMsg_GetData(arrival->message) : "", size);
}

BardValue queue_take(Queue *queue, Bard *bard)
{
    size_t count = 0;
    Arrival *batch = take_batch(queue, &count);
    BardValue *values = count > 0 ? calloc(count, sizeof(BardValue)) : NULL;
    size_t index = 0;
    for (const Arrival *arrival = batch; values && arrival; arrival = arrival->next)
        values[index++] = value_of(bard, arrival);
    BardValue list = values ? bard_list(bard, values, index) : bard_nothing(bard);
    free(values);
    discard(queue, batch);
    return list;
}
