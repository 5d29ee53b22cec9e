// The external event loop for libnats. It has no thread: whoever uses the client runs it.
//
// The only work on another thread is that libnats's timer adds pings to the output. The pump, and
// not that timer, decides when the pings have gone unanswered, so no other thread closes the socket
// while the pump is using it.
#include <math.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "client.h"

enum {
    READS_PER_RUN = 256, // of 32 KiB at most
    SHORT_READ_BYTES = 4096,
    TLS_RECORD_FIRST = 20,
    TLS_RECORD_LAST = 23,
};

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool watch(const Pump *pump, int operation, int descriptor, uint32_t events)
{
    struct epoll_event event = {events, {.fd = descriptor}};
    return epoll_ctl(pump->poller, operation, descriptor, &event) == 0;
}

// What libnats asks for

static natsStatus on_attach(void **data, void *loop, natsConnection *connection, natsSock socket)
{
    (void)connection;
    Pump *pump = &((Client *)loop)->pump;
    *data = loop;
    pump->socket = socket;
    pump->last_run_time = seconds_now();
    return watch(pump, EPOLL_CTL_ADD, socket, EPOLLIN) ? NATS_OK : NATS_SYS_ERROR;
}

// libnats stops reading only just before it closes the socket.
static natsStatus on_reading(void *client, bool is_wanted)
{
    Pump *pump = &((Client *)client)->pump;
    if (!is_wanted) {
        watch(pump, EPOLL_CTL_DEL, pump->socket, 0);
        pump->socket = -1;
    }
    return NATS_OK;
}

static natsStatus on_writing(void *pointer, bool is_wanted)
{
    Client *client = pointer;
    client->pump.has_output = is_wanted;
    if (is_wanted)
        queue_notify(&client->queue);
    return NATS_OK;
}

static natsStatus on_detach(void *client)
{
    (void)client;
    return NATS_OK;
}

bool pump_open(Client *client, natsOptions *options, double ping_seconds)
{
    Pump *pump = &client->pump;
    pump->poller = epoll_create1(EPOLL_CLOEXEC);
    pump->ping_seconds = ping_seconds;
    natsOptions_SetAllowReconnect(options, false);
    natsOptions_SetMaxPingsOut(options, INT32_MAX);
    natsOptions_SetEventLoop(options, client, on_attach, on_reading, on_writing, on_detach);
    return watch(pump, EPOLL_CTL_ADD, client->queue.wakeup_descriptor, EPOLLIN | EPOLLET);
}

void pump_close(Client *client)
{
    if (client->pump.poller >= 0)
        close(client->pump.poller);
    client->pump.poller = -1;
}

// Running the loop

void pump_output(Client *client)
{
    Pump *pump = &client->pump;
    if (pump->has_output)
        natsConnection_ProcessWriteEvent(client->connection);
    if (pump->socket >= 0 && pump->awaits_room != pump->has_output) {
        pump->awaits_room = !pump->awaits_room;
        watch(pump, EPOLL_CTL_MOD, pump->socket, pump->awaits_room ? EPOLLIN | EPOLLOUT : EPOLLIN);
    }
}

static bool has_input(const Pump *pump)
{
    struct epoll_event events[2];
    int count = epoll_wait(pump->poller, events, 2, 0);
    for (int index = 0; index < count; index++)
        if (events[index].data.fd == pump->socket && events[index].events != EPOLLOUT)
            return true;
    return false;
}

// libnats starts TLS if the server asks for it, and has no way to report that. So we look at the
// first byte: a TLS record starts with a control code, and a NATS line with a letter or a sign.
static bool speaks_tls(int socket)
{
    unsigned char first = 0;
    recv(socket, &first, 1, MSG_PEEK | MSG_DONTWAIT);
    return first >= TLS_RECORD_FIRST && first <= TLS_RECORD_LAST;
}

// Moves a subscription's messages to the queue, and returns their total size.
static size_t collect(Queue *queue, natsSubscription *subscription)
{
    size_t size = 0;
    uint64_t count = 0;
    if (subscription)
        natsSubscription_QueuedMsgs(subscription, &count);
    for (; count > 0; count--) {
        natsMsg *message = NULL;
        natsStatus status = natsSubscription_NextMsg(&message, subscription, 0);
        size += (size_t)natsMsg_GetDataLength(message);
        if (status == NATS_OK || status == NATS_NO_RESPONDERS)
            queue_add_message(queue, message);
    }
    return size;
}

// Reads from the socket once. Returns whether more input is likely to be waiting.
static bool read_once(Client *client)
{
    Pump *pump = &client->pump;
    if (!pump->has_received && speaks_tls(pump->socket)) {
        pump->has_met_tls = true;
        natsConnection_Close(client->connection);
        return false;
    }
    pump->has_received = true;
    pump->silent_seconds = 0;
    natsConnection_ProcessReadEvent(client->connection);
    size_t size = 0;
    for (size_t index = 0; index < SUBJECT_COUNT; index++)
        size += collect(&client->queue, client->subscriptions[index]);
    return size == 0 || size >= SHORT_READ_BYTES;
}

void pump_run_once(Client *client)
{
    Pump *pump = &client->pump;
    // Count at most one ping interval of silence for each run. If this process was suspended for
    // longer, it sent no pings meanwhile, so the silence says nothing about the server.
    double now = seconds_now();
    pump->silent_seconds += fmin(now - pump->last_run_time, pump->ping_seconds);
    pump->last_run_time = now;
    for (unsigned count = 0; count < READS_PER_RUN && has_input(pump); count++)
        if (!read_once(client))
            break;
    pump_output(client);
    // If the server has been silent for too long, shut the socket down. The next read then fails,
    // and libnats treats the connection as lost.
    if (pump->socket >= 0 && pump->silent_seconds > (UNANSWERED_PINGS + 1) * pump->ping_seconds)
        shutdown(pump->socket, SHUT_RDWR);
}

// Flushing. libnats's flush blocks until the server answers, so it runs on a second thread while
// this one runs the pump.

typedef struct {
    Client *client;
    int64_t milliseconds;
    natsStatus status;
    _Atomic bool is_over;
} Flush;

static void *ask_server(void *argument)
{
    Flush *flush = argument;
    flush->status = natsConnection_FlushTimeout(flush->client->connection, flush->milliseconds);
    flush->is_over = true;
    queue_notify(&flush->client->queue);
    return NULL;
}

natsStatus pump_flush(Client *client, int64_t milliseconds)
{
    Flush flush = {client, milliseconds, NATS_OK, false};
    pthread_t asker;
    if (pthread_create(&asker, NULL, ask_server, &flush) != 0)
        return NATS_SYS_ERROR;
    while (!flush.is_over) {
        pump_run_once(client);
        // With arrivals in the queue, no notification will come, so poll briefly.
        int timeout = queue_await(&client->queue) ? (int)milliseconds : 1;
        pump_output(client);
        if (!flush.is_over)
            poll(&(struct pollfd){client->pump.poller, POLLIN, 0}, 1, timeout);
    }
    pthread_join(asker, NULL);
    return flush.status;
}
