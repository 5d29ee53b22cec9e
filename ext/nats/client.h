// The connection to NATS, for lib/remote/network.bard. It knows nothing of actors. Any message may
// be dropped, here or by the server, and the library makes up for that.
//
// Handing a message from one thread to another takes longer than all else that is done with it. So
// a client is pumped if it can be: libnats is told that there is an event loop, and the one actor
// that uses the client reads and writes the socket itself. A pumped client ends with its socket,
// and the library makes another, because libnats 3.4 would go on parsing the new server's bytes
// from wherever the old one's had stopped.
//
// TLS cannot be pumped, because libnats then waits for the rest of a record. Such a client reads,
// reconnects and calls back on libnats's threads, which never touch Bard.
//
// Either way, what comes is put in a queue, and a wakeup_descriptor rings only if the actor has
// said that it is about to wait.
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

    // The actor's alone.
    Arrival *spent;
    size_t spent_bytes;
} Queue;

typedef struct {
    int poller; // an epoll descriptor for the socket and the wakeup_descriptor
    int socket; // or -1
    _Atomic bool has_output;
    bool awaits_room;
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

// queue.c. Other threads may add to a queue and ring its bell.

// False if the system refuses. It must be freed even so.
bool queue_open(Queue *queue);
// Gives up the wakeup_descriptor.
void queue_close(Queue *queue);
void queue_free(Queue *queue);

// Takes the message over. Null stands for the server's answer that nobody listens.
void queue_add_message(Queue *queue, natsMsg *message);
void queue_add_event(Queue *queue, const char *event, const char *detail);
// The oldest arrivals, as a list of bytevectors and [event detail].
BardValue queue_take(Queue *queue, Bard *bard);
BardValue event_value(Bard *bard, const char *event, const char *detail);

// Has the wakeup_descriptor ring at the next arrival. False if there is one already.
bool queue_await(Queue *queue);
void queue_stop_awaiting(Queue *queue);
void queue_notify(Queue *queue);

// pump.c. All are for one thread at a time.

// Before connecting. False if the system refuses.
bool pump_open(Client *client, natsOptions *options, double ping_seconds);
// After the connection has closed.
void pump_close(Client *client);

// These never wait. The first writes what the socket has room for, and the second also reads.
void pump_output(Client *client);
void pump_run_once(Client *client);

// Waits until the server has had all that there is so far, and has answered.
natsStatus pump_flush(Client *client, int64_t milliseconds);

// connecting.c

extern const BardForeignType client_type;

BardFunction connect_client;
BardFunction disconnect_client;

#endif
