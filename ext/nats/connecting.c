// Connecting a client to a server and disconnecting it, and the callbacks that libnats makes.
#include <string.h>

#include "client.h"

enum {
    SUBSCRIBE_MILLISECONDS = 10000,
    RECONNECT_MILLISECONDS = 200,
    PINGS_TO_CONNECT = 4, // the time that a server has to let a client in
};

static void release(void *pointer)
{
    Client *client = pointer;
    if (--client->owner_count > 0)
        return;
    queue_free(&client->queue);
    free(client);
}

static void close_client(Client *client)
{
    natsConnection_Close(client->connection);
    pump_close(client);
    queue_close(&client->queue);
}

static void finalize(void *pointer)
{
    Client *client = pointer;
    close_client(client);
    for (size_t index = 0; index < SUBJECT_COUNT; index++)
        natsSubscription_Destroy(client->subscriptions[index]);
    natsConnection_Destroy(client->connection);
    release(client);
}

const BardForeignType client_type = {"NATS connection", finalize};

// Callbacks

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *client)
{
    (void)connection, (void)subscription;
    if (natsMsg_IsNoResponders(message)) {
        natsMsg_Destroy(message);
        message = NULL;
    }
    queue_add_message(&((Client *)client)->queue, message);
}

static void on_disconnected(natsConnection *connection, void *client)
{
    ((Client *)client)->is_reconnecting = natsConnection_IsReconnecting(connection);
}

static void on_reconnected(natsConnection *connection, void *client)
{
    (void)connection;
    ((Client *)client)->is_reconnecting = false;
    queue_add_event(&((Client *)client)->queue, "reconnected", NULL);
}

static void report_error(Client *client, natsConnection *connection, const char *event)
{
    const char *detail = NULL;
    natsStatus status = natsConnection_GetLastError(connection, &detail);
    queue_add_event(&client->queue, event, detail && *detail ? detail : natsStatus_GetText(status));
}

static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *client)
{
    (void)subscription;
    if (status == NATS_NOT_PERMITTED || status == NATS_CONNECTION_AUTH_FAILED)
        report_error(client, connection, "refused");
}

// NATS_ERR means that the server has reported a fatal error, after which libnats would not
// reconnect either.
static void on_closed(natsConnection *connection, void *pointer)
{
    Client *client = pointer;
    const char *detail = NULL;
    bool is_final =
        !client->is_pumped || natsConnection_GetLastError(connection, &detail) == NATS_ERR;
    report_error(client, connection, is_final ? "closed" : "lost");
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

// Converts a list of texts to an array of C strings. The caller frees the array. Returns null on
// failure.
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

// The results of these setters are not checked: libnats copies its arguments, and they fail only if
// memory runs out.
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
    if (client->is_pumped)
        return natsConnection_SubscribeSync(subscription, client->connection, subject);
    natsStatus status =
        natsConnection_Subscribe(subscription, client->connection, subject, on_message, client);
    if (status != NATS_OK)
        return status;
    // If this fails, the connection has closed, and the client is leaked rather than freed too
    // soon.
    client->owner_count++;
    return natsSubscription_SetOnCompleteCB(*subscription, release, client);
}

static natsStatus flush(Client *client, int64_t milliseconds)
{
    return client->is_pumped ? pump_flush(client, milliseconds)
                             : natsConnection_FlushTimeout(client->connection, milliseconds);
}

static natsStatus open_client(Client *client, const Settings *settings)
{
    natsOptions *options = NULL;
    natsStatus status = queue_open(&client->queue) ? natsOptions_Create(&options) : NATS_SYS_ERROR;
    if (status != NATS_OK)
        return status;
    set_behaviour(options, settings, client);
    status = client->is_pumped && !pump_open(client, options, settings->ping_seconds)
                 ? NATS_SYS_ERROR
                 : set_identity(options, settings);
    client->owner_count++;
    if (status == NATS_OK)
        status = natsConnection_Connect(&client->connection, options);
    client->owner_count -= status != NATS_OK;
    natsOptions_Destroy(options);
    for (size_t index = 0; index < SUBJECT_COUNT && index < settings->subject_count; index++)
        if (status == NATS_OK)
            status = subscribe(client, &client->subscriptions[index], settings->subjects[index]);
    return status == NATS_OK ? flush(client, SUBSCRIBE_MILLISECONDS) : status;
}

static const char *explain(natsStatus status)
{
    natsStatus last = NATS_OK;
    const char *detail = nats_GetLastError(&last);
    if (last != status || !detail || !*detail)
        return status == NATS_SYS_ERROR ? "the system has no room for another connection"
                                        : natsStatus_GetText(status);
    // Skip the prefix, which is a position in libnats's source.
    const char *end = detail[0] == '(' ? strstr(detail, "): ") : NULL;
    return end ? end + strlen("): ") : detail;
}

static BardValue make_client(Bard *bard, const Settings *settings, bool is_pumped)
{
    Client *client = malloc(sizeof(Client));
    if (!client)
        return event_value(bard, "failed", natsStatus_GetText(NATS_NO_MEMORY));
    *client =
        (Client){.owner_count = 1, .is_pumped = is_pumped, .pump = {.poller = -1, .socket = -1}};
    natsStatus status = open_client(client, settings);
    bool has_met_tls = client->pump.has_met_tls;
    if (status == NATS_OK && !has_met_tls)
        return bard_wrap(bard, &client_type, client);
    BardValue failure =
        event_value(bard, status == NATS_CONNECTION_AUTH_FAILED ? "refused" : "failed",
                    explain(status));
    finalize(client);
    return has_met_tls ? make_client(bard, settings, false) : failure;
}

BardValue connect_client(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Settings settings = {0};
    BardValue client = read_settings(bard, arguments, &settings)
                           ? make_client(bard, &settings, !settings.is_secure)
                           : NULL;
    free(settings.servers);
    free(settings.subjects);
    return client;
}

BardValue disconnect_client(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    if (!client->is_reconnecting && !natsConnection_IsClosed(client->connection))
        flush(client, WRITE_MILLISECONDS);
    close_client(client);
    return bard_nothing(bard);
}
