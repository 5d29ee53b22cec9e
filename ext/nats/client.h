// The NATS client behind lib/remote/connection.bard. It publishes and receives bytes, and knows
// nothing of actors. Any message may be dropped, here or by the server; lib/remote/sessions.bard
// resends what is lost.
//
// Handing a message from one thread to another costs more than all its other processing. So a
// client is pumped where possible: libnats is given an external event loop (pump.c), which the one
// actor that uses the client runs on its own thread. A pumped client does not reconnect. The
// library creates a new one instead, because libnats 3.4 keeps its parser's state from the old
// connection.
//
// A TLS client cannot be pumped, because libnats blocks until a whole TLS record has arrived. Such
// a client reads, reconnects and calls back on libnats's threads, which never touch Bard.
//
// In both cases, messages and connection events go into a queue. The queue's wake-up descriptor is
// signalled only if the actor has said that it is about to wait.
#ifndef BARD_NATS_CLIENT_H
#define BARD_NATS_CLIENT_H

#include <nats/nats.h>
#include <pthread.h>
#include <stdatomic.h>

#include "bard.h"

enum {
    SUBJECT_COUNT = 2,
    UNANSWERED_PINGS = 2,
    WRITE_MILLISECONDS = 1000,
};

typedef struct Arrival Arrival;

typedef struct {
    pthread_mutex_t mutex;
    Arrival *first;
    Arrival *last;
    size_t bytes;
    int wakeup_descriptor;
    bool is_awaited;

    // Arrivals that have been delivered and are yet to be freed. Only the actor uses these.
    Arrival *spent;
    size_t spent_bytes;
} Queue;

typedef struct {
    int poller; // an epoll descriptor for the socket and the wake-up descriptor
    int socket; // or -1
    _Atomic bool has_output;
    bool awaits_room; // whether the poller is watching for the socket to be writable
    bool has_received;
    bool has_met_tls;
    double ping_seconds;
    double silent_seconds;
    double last_run_time;
} Pump;

typedef struct {
    natsConnection *connection;
    natsSubscription *subscriptions[SUBJECT_COUNT];
    _Atomic unsigned owner_count; // the foreign value, and each source of callbacks
    _Atomic bool is_reconnecting;
    bool is_pumped;
    Queue queue;
    Pump pump;
} Client;

// queue.c. Other threads may add to a queue and notify it.

// Returns false if the system refuses. The queue must be freed in either case.
bool queue_open(Queue *queue);
// Closes the wake-up descriptor.
void queue_close(Queue *queue);
void queue_free(Queue *queue);

// Takes ownership of the message. Null stands for the server's "no responders" answer.
void queue_add_message(Queue *queue, natsMsg *message);
void queue_add_event(Queue *queue, const char *event, const char *detail);
// Removes the oldest arrivals, and returns them as a list of bytevectors and [event detail].
BardValue queue_take(Queue *queue, Bard *bard);
BardValue event_value(Bard *bard, const char *event, const char *detail);

// Asks for the wake-up descriptor to be signalled at the next arrival. Returns false if the queue
// is not empty, in which case the caller should not wait.
bool queue_await(Queue *queue);
void queue_stop_awaiting(Queue *queue);
void queue_notify(Queue *queue);

// pump.c. Only one thread at a time may call these.

// Sets the pump up, and must be called before connecting. Returns false if the system refuses a
// descriptor.
bool pump_open(Client *client, natsOptions *options, double ping_seconds);
// Releases the pump's descriptor. Call this after the connection has closed.
void pump_close(Client *client);

// Neither of these blocks. pump_output() writes as much as the socket accepts, and pump_run_once()
// also reads what has arrived.
void pump_output(Client *client);
void pump_run_once(Client *client);

// Waits until the server has acknowledged everything that has been sent so far.
natsStatus pump_flush(Client *client, int64_t milliseconds);

// connecting.c

extern const BardForeignType client_type;

BardFunction connect_client;
BardFunction disconnect_client;

#endif
