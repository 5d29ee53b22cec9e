// The primitives of the bard.nats module. Only one actor at a time may use a client.
#include "client.h"

enum {
    SMALL_PAYLOAD = 16 << 10, // a socket whose peer is reading accepts this much without blocking
    OUTPUT_BYTES = 256 << 10, // the most that a pumped client buffers while its socket is full
    URL_BYTES = 512,
};

static BardValue largest_payload(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    return client ? bard_integer(bard, natsConnection_GetMaxPayload(client->connection)) : NULL;
}

static BardValue quick_payload(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    return client ? bard_integer(bard, client->is_pumped ? INT32_MAX : SMALL_PAYLOAD) : NULL;
}

static BardValue connected_server(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    char url[URL_BYTES] = "";
    natsConnection_GetConnectedUrl(client->connection, url, sizeof url);
    return bard_string(bard, url);
}

static BardValue discovered_servers(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    char **urls = NULL;
    int count = 0;
    natsConnection_GetDiscoveredServers(client->connection, &urls, &count);
    BardValue *values = count > 0 ? calloc((size_t)count, sizeof(BardValue)) : NULL;
    for (int index = 0; index < count; index++) {
        if (values)
            values[index] = bard_string(bard, urls[index]);
        free(urls[index]);
    }
    BardValue list = values ? bard_list(bard, values, (size_t)count) : bard_nothing(bard);
    free(values);
    free(urls);
    return list;
}

static bool is_output_full(Client *client)
{
    if (!client->pump.awaits_room)
        return false;
    pump_run_once(client);
    return client->pump.socket >= 0 && natsConnection_Buffered(client->connection) > OUTPUT_BYTES;
}

// While libnats is reconnecting it holds its lock, so messages are dropped instead of blocking.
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
    queue_stop_awaiting(&client->queue);
    if (is_output_full(client))
        return bard_retry_when(bard, client->pump.poller, false, client->pump.ping_seconds);
    natsStatus status =
        reply ? natsConnection_PublishRequest(client->connection, subject, reply, bytes, (int)size)
              : natsConnection_Publish(client->connection, subject, bytes, (int)size);
    if (client->is_pumped)
        pump_output(client);
    return bard_boolean(bard, status != NATS_MAX_PAYLOAD);
}

static BardValue take_arrivals(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    queue_stop_awaiting(&client->queue);
    if (client->is_pumped)
        pump_run_once(client);
    return queue_take(&client->queue, bard);
}

static BardValue wakeup_descriptor(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Client *client = bard_unwrap(bard, &client_type, arguments[0]);
    if (!client)
        return NULL;
    if (!queue_await(&client->queue))
        return bard_boolean(bard, false);
    if (!client->is_pumped)
        return bard_integer(bard, client->queue.wakeup_descriptor);
    // A ping may have been queued before queue_await(), and so without a notification.
    pump_output(client);
    return bard_integer(bard, client->pump.poller);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%connect servers subjects ping-seconds is-secure name token user password credentials "
         "authority certificate key)",
         "A client that has subscribed to at most two subjects, or [failed detail] or [refused "
         "detail].",
         connect_client, BARD_BLOCKING},
        {"(%disconnect client)", "Sends what is left, and closes.", disconnect_client,
         BARD_BLOCKING},
        {"(%largest-payload client)", "What the server allows.", largest_payload, BARD_BLOCKING},
        {"(%quick-payload client)", "The most bytes that %publish is for.", quick_payload, 0},
        {"(%connected-server client)", "Its URL.", connected_server, BARD_BLOCKING},
        {"(%discovered-servers client)", "The URLs of the others that it has been told of.",
         discovered_servers, BARD_BLOCKING},
        {"(%publish client subject bytes reply)",
         "False if the bytes are too many. They may be dropped in any case.", publish, 0},
        {"(%publish-blocking client subject bytes reply)",
         "The same on another thread, for bytes that the socket may have no room for.", publish,
         BARD_BLOCKING},
        {"(%take-arrivals client)", "A list of what has come: bytevectors, and [event detail].",
         take_arrivals, 0},
        {"(%wakeup-descriptor client)",
         "A descriptor that is readable once something comes, or false if something has.",
         wakeup_descriptor, 0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
