// The connection to NATS, for lib/remote/network.bard. It knows nothing of actors.
//
// libnats reads, reconnects and calls back on threads of its own, which never touch Bard. They put
// what comes in a queue, and ring a doorbell only if the actor has said that it is about to wait.
// Any message may be dropped, here or by the server, and the library makes up for that.
#include <nats/nats.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "bard.h"

enum {
    SUBJECT_COUNT = 2,
    QUEUE_BYTES = 64 << 20,
    ARRIVAL_BYTES = 256, // about what one takes besides its data
    BATCH_BYTES = 1 << 20,
    SUBSCRIBE_MILLISECONDS = 10000,
    RECONNECT_MILLISECONDS = 200,
    WRITE_MILLISECONDS = 1000,
    UNANSWERED_PINGS = 2,
    PINGS_TO_CONNECT = 4, // the time that a server has to let a client in
};

typedef struct Arrival {
    struct Arrival *next;
    natsMsg *message; // or null, for news of the connection
    const char *news;
    char *detail; // or null
} Arrival;

typedef struct {
    natsConnection *connection;
    natsSubscription *subscriptions[SUBJECT_COUNT];
    _Atomic unsigned owner_count; // the foreign value, and each source of callbacks
    _Atomic bool is_reconnecting;
    int doorbell;

    pthread_mutex_t mutex; // for the rest
    Arrival *first;
    Arrival *last;
    size_t queued_bytes;
    bool is_awaited;
} Client;

// The queue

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

static void enqueue(Client *client, natsMsg *message, const char *news, const char *detail)
{
    Arrival *arrival = malloc(sizeof(Arrival));
    if (!arrival) {
        natsMsg_Destroy(message);
        return;
    }
    *arrival = (Arrival){NULL, message, news, detail ? strdup(detail) : NULL};
    pthread_mutex_lock(&client->mutex);
    bool has_room = !message || client->queued_bytes < QUEUE_BYTES;
    if (has_room) {
        *(client->first ? &client->last->next : &client->first) = arrival;
        client->last = arrival;
        client->queued_bytes += size_of(arrival);
    }
    bool was_awaited = client->is_awaited;
    client->is_awaited = false;
    pthread_mutex_unlock(&client->mutex);
    if (was_awaited)
        eventfd_write(client->doorbell, 1);
    if (!has_room)
        free_arrivals(arrival);
}

static Arrival *dequeue_batch(Client *client, size_t *count)
{
    pthread_mutex_lock(&client->mutex);
    Arrival *batch = client->first;
    Arrival **end = &batch;
    size_t size = 0;
    for (*count = 0; *end && size < BATCH_BYTES; end = &(*end)->next, ++*count)
        size += size_of(*end);
    client->first = *end;
    *end = NULL;
    client->queued_bytes -= size;
    client->is_awaited = false;
    pthread_mutex_unlock(&client->mutex);
    return batch;
}

static void release(void *pointer)
{
    Client *client = pointer;
    if (--client->owner_count > 0)
        return;
    free_arrivals(client->first);
    pthread_mutex_destroy(&client->mutex);
    close(client->doorbell);
    free(client);
}

static void finalize(void *pointer)
{
    Client *client = pointer;
    natsConnection_Close(client->connection);
    for (size_t index = 0; index < SUBJECT_COUNT; index++)
        natsSubscription_Destroy(client->subscriptions[index]);
    natsConnection_Destroy(client->connection);
    release(client);
}

static const BardForeignType client_type = {"NATS connection", finalize};

// Callbacks

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *client)
{
    (void)connection, (void)subscription;
    if (natsMsg_IsNoResponders(message)) {
        natsMsg_Destroy(message);
        enqueue(client, NULL, "alone", NULL);
    } else {
        enqueue(client, message, NULL, NULL);
    }
}

static void on_disconnected(natsConnection *connection, void *client)
{
    ((Client *)client)->is_reconnecting = natsConnection_IsReconnecting(connection);
}

static void on_reconnected(natsConnection *connection, void *client)
{
    (void)connection;
    ((Client *)client)->is_reconnecting = false;
    enqueue(client, NULL, "reconnected", NULL);
}

static void enqueue_error(Client *client, natsConnection *connection, const char *news)
{
    const char *detail = NULL;
    natsStatus status = natsConnection_GetLastError(connection, &detail);
    enqueue(client, NULL, news, detail && *detail ? detail : natsStatus_GetText(status));
}

static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *client)
{
    (void)subscription;
    if (status == NATS_NOT_PERMITTED || status == NATS_CONNECTION_AUTH_FAILED)
        enqueue_error(client, connection, "refused");
}

static void on_closed(natsConnection *connection, void *client)
{
    enqueue_error(client, connection, "closed");
    release(client);
}

// Connecting

// The parameters of %connect.
enum {
    SERVERS,
    SUBJECTS,
    PING_SECONDS,
    IS_SECURE,
    NAME, // this and the rest are texts, or nothing
    TOKEN,
    USER,
    PASSWORD,
    CREDENTIALS,
    AUTHORITY,
    CERTIFICATE,
    KEY,
    SETTING_COUNT
};

typedef struct {
    const char **servers;
    size_t server_count;
    const char **subjects;
    size_t subject_count;
    double ping_seconds;
    bool is_secure;
    const char *texts[SETTING_COUNT];
} Settings;

// The caller frees it. Null on failure.
static const char **strings_of(Bard *bard, BardValue list, size_t *count)
{
    const BardValue *elements = bard_elements(bard, list, count);
    const char **strings = elements ? calloc(*count + 1, sizeof(char *)) : NULL;
    for (size_t index = 0; strings && index < *count; index++) {
        strings[index] = bard_to_string(bard, elements[index], NULL);
        if (!strings[index]) {
            free(strings);
            return NULL;
        }
    }
    return strings;
}

static bool read_settings(Bard *bard, const BardValue *arguments, Settings *settings)
{
    for (size_t index = NAME; index < SETTING_COUNT; index++) {
        bool is_given = bard_is_true(bard, arguments[index]);
        settings->texts[index] = is_given ? bard_to_string(bard, arguments[index], NULL) : NULL;
        if (is_given && !settings->texts[index])
            return false;
    }
    settings->is_secure = bard_is_true(bard, arguments[IS_SECURE]);
    settings->servers = strings_of(bard, arguments[SERVERS], &settings->server_count);
    settings->subjects = strings_of(bard, arguments[SUBJECTS], &settings->subject_count);
    return settings->servers && settings->subjects &&
           bard_to_float(bard, arguments[PING_SECONDS], &settings->ping_seconds);
}

// libnats copies what it is given, and these fail only for want of memory.
static void set_behaviour(natsOptions *options, const Settings *settings, Client *client)
{
    int64_t ping_milliseconds = (int64_t)(1000 * settings->ping_seconds);
    natsOptions_SetNoEcho(options, true);
    natsOptions_SetSendAsap(options, true);
    natsOptions_SetTimeout(options, PINGS_TO_CONNECT * ping_milliseconds);
    natsOptions_SetWriteDeadline(options, WRITE_MILLISECONDS);
    natsOptions_SetPingInterval(options, ping_milliseconds);
    natsOptions_SetMaxPingsOut(options, UNANSWERED_PINGS);
    natsOptions_SetMaxReconnect(options, INT32_MAX);
    natsOptions_SetReconnectWait(options, RECONNECT_MILLISECONDS);
    natsOptions_SetReconnectJitter(options, RECONNECT_MILLISECONDS, RECONNECT_MILLISECONDS);
    natsOptions_SetDisconnectedCB(options, on_disconnected, client);
    natsOptions_SetReconnectedCB(options, on_reconnected, client);
    natsOptions_SetErrorHandler(options, on_error, client);
    natsOptions_SetClosedCB(options, on_closed, client);
}

static natsStatus set_identity(natsOptions *options, const Settings *settings)
{
    const char *const *texts = settings->texts;
    natsStatus status =
        natsOptions_SetServers(options, settings->servers, (int)settings->server_count);
    if (status == NATS_OK)
        status = natsOptions_SetName(options, texts[NAME]);
    if (status == NATS_OK && texts[TOKEN])
        status = natsOptions_SetToken(options, texts[TOKEN]);
    if (status == NATS_OK && texts[USER])
        status = natsOptions_SetUserInfo(options, texts[USER], texts[PASSWORD]);
    if (status == NATS_OK && texts[CREDENTIALS])
        status = natsOptions_SetUserCredentialsFromFiles(options, texts[CREDENTIALS], NULL);
    if (status == NATS_OK && settings->is_secure)
        status = natsOptions_SetSecure(options, true);
    if (status == NATS_OK && texts[AUTHORITY])
        status = natsOptions_LoadCATrustedCertificates(options, texts[AUTHORITY]);
    if (status == NATS_OK && texts[CERTIFICATE])
        status = natsOptions_LoadCertificatesChain(options, texts[CERTIFICATE], texts[KEY]);
    return status;
}

static natsStatus subscribe(Client *client, natsSubscription **subscription, const char *subject)
{
    natsStatus status =
        natsConnection_Subscribe(subscription, client->connection, subject, on_message, client);
    if (status != NATS_OK)
        return status;
    // If this fails, the connection has closed, and the client is leaked rather than freed too
    // soon.
    client->owner_count++;
    return natsSubscription_SetOnCompleteCB(*subscription, release, client);
}

static natsStatus open_client(Client *client, const Settings *settings)
{
    natsOptions *options = NULL;
    natsStatus status = natsOptions_Create(&options);
    if (status != NATS_OK)
        return status;
    set_behaviour(options, settings, client);
    status = set_identity(options, settings);
    client->owner_count++;
    if (status == NATS_OK)
        status = natsConnection_Connect(&client->connection, options);
    client->owner_count -= status != NATS_OK;
    natsOptions_Destroy(options);
    for (size_t index = 0; index < SUBJECT_COUNT && index < settings->subject_count; index++)
        if (status == NATS_OK)
            status = subscribe(client, &client->subscriptions[index], settings->subjects[index]);
    return status == NATS_OK
               ? natsConnection_FlushTimeout(client->connection, SUBSCRIBE_MILLISECONDS)
               : status;
}

// Without the place in libnats's source that it starts with.
static BardValue fail_as_libnats(Bard *bard, natsStatus status)
{
    const char *detail = nats_GetLastError(NULL);
    const char *end = detail && detail[0] == '(' ? strstr(detail, "): ") : NULL;
    detail = end ? end + strlen("): ") : detail;
    return bard_fail(bard, "<io-error>", "%s",
                     detail && *detail ? detail : natsStatus_GetText(status));
}

static BardValue make_client(Bard *bard, const Settings *settings)
{
    int doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    Client *client = doorbell < 0 ? NULL : calloc(1, sizeof(Client));
    if (!client) {
        close(doorbell);
        return bard_fail(bard, "<io-error>", "the system has no room for another connection");
    }
    client->owner_count = 1;
    client->doorbell = doorbell;
    pthread_mutex_init(&client->mutex, NULL);
    natsStatus status = open_client(client, settings);
    if (status == NATS_OK)
        return bard_wrap(bard, &client_type, client);
    fail_as_libnats(bard, status);
    finalize(client);
    return NULL;
}

static BardValue connect_client(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Settings settings = {0};
    BardValue client =
        read_settings(bard, arguments, &settings) ? make_client(bard, &settings) : NULL;
    free(settings.servers);
    free(settings.subjects);
    return client;
}

static BardValue disconnect(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    if (!client->is_reconnecting)
        natsConnection_FlushTimeout(client->connection, WRITE_MILLISECONDS);
    natsConnection_Close(client->connection);
    return bard_nothing(bard);
}

// Messages

static BardValue largest_payload(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    return client ? bard_integer(bard, natsConnection_GetMaxPayload(client->connection)) : NULL;
}

// libnats holds its lock while it tries a server, so nothing is offered to it meanwhile.
static BardValue publish(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    const char *subject = bard_to_string(bard, arguments[1], NULL);
    const char *reply =
        bard_is_true(bard, arguments[3]) ? bard_to_string(bard, arguments[3], NULL) : NULL;
    size_t size = 0;
    const char *bytes = bard_view(bard, arguments[2], &size);
    if (!client || !subject || !bytes)
        return NULL;
    if (size > INT32_MAX || client->is_reconnecting)
        return bard_boolean(bard, size <= INT32_MAX);
    natsStatus status =
        reply ? natsConnection_PublishRequest(client->connection, subject, reply, bytes, (int)size)
              : natsConnection_Publish(client->connection, subject, bytes, (int)size);
    return bard_boolean(bard, status != NATS_MAX_PAYLOAD);
}

static BardValue value_of(Bard *bard, const Arrival *arrival)
{
    if (arrival->message) {
        size_t size = (size_t)natsMsg_GetDataLength(arrival->message);
        return bard_bytevector(bard, size > 0 ? natsMsg_GetData(arrival->message) : "", size);
    }
    const BardValue parts[] = {bard_symbol(bard, arrival->news),
                               bard_string(bard, arrival->detail ? arrival->detail : "")};
    return bard_list(bard, parts, 2);
}

static BardValue take_arrivals(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    size_t count = 0;
    Arrival *batch = dequeue_batch(client, &count);
    BardValue *values = count > 0 ? calloc(count, sizeof(BardValue)) : NULL;
    size_t index = 0;
    for (const Arrival *arrival = batch; values && arrival; arrival = arrival->next)
        values[index++] = value_of(bard, arrival);
    BardValue list = values ? bard_list(bard, values, index) : bard_nothing(bard);
    free(values);
    free_arrivals(batch);
    return list;
}

static BardValue doorbell(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    eventfd_read(client->doorbell, &(eventfd_t){0});
    pthread_mutex_lock(&client->mutex);
    bool is_empty = client->is_awaited = !client->first;
    pthread_mutex_unlock(&client->mutex);
    return is_empty ? bard_integer(bard, client->doorbell) : bard_boolean(bard, false);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%connect servers subjects ping-seconds is-secure name token user password credentials "
         "authority certificate key)",
         "A client that has subscribed to at most two subjects, and reconnects by itself.",
         connect_client, BARD_BLOCKING},
        {"(%disconnect client)", "Sends what is left, and closes.", disconnect, BARD_BLOCKING},
        {"(%largest-payload client)", "What the server allows.", largest_payload, BARD_BLOCKING},
        {"(%publish client subject bytes reply)",
         "False if the bytes are too many. They may be dropped in any case.", publish, 0},
        {"(%publish-aside client subject bytes reply)",
         "The same on another thread, for bytes that the socket may have no room for.", publish,
         BARD_BLOCKING},
        {"(%take-arrivals client)", "A list of what has come: bytevectors, and [news detail].",
         take_arrivals, 0},
        {"(%doorbell client)",
         "A descriptor that is readable once something comes, or false if something has.", doorbell,
         0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
