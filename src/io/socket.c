// TCP, UDP and Unix sockets, and the resolution of host names. See socket.h.
#include "io/socket.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/system.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/text/text.h"
#include "io/path.h"

#define SOCKET_FLAGS (SOCK_NONBLOCK | SOCK_CLOEXEC)
#define RESOLVER_DESCRIPTORS 1
#define LARGEST_DATAGRAM (64 * KIBIBYTE)

// Addresses

typedef struct {
    union {
        struct sockaddr any;
        struct sockaddr_in version_4;
        struct sockaddr_in6 version_6;
        struct sockaddr_un local;
    };
    socklen_t size;
} Address;

#define EMPTY_ADDRESS ((Address){.size = sizeof(struct sockaddr_un)})

static in_port_t *port_of(Address *address)
{
    return address->any.sa_family == AF_INET ? &address->version_4.sin_port
                                             : &address->version_6.sin6_port;
}

static int look_up(const char *name, int flags, struct addrinfo **found)
{
    const struct addrinfo hints = {.ai_flags = flags, .ai_socktype = SOCK_STREAM};
    return getaddrinfo(name, NULL, &hints, found);
}

// False on failure, with the reason in errno.
static bool address_from(Address *address, Endpoint endpoint)
{
    Path host;
    *address = EMPTY_ADDRESS;
    if (!path_from_text(&host, endpoint.host))
        return false;
    if (endpoint.port == FALSE) {
        size_t size = text_size(endpoint.host);
        // An empty path would ask for an abstract socket, which has no permissions.
        errno = size == 0 ? ENOENT : ENAMETOOLONG;
        if (size == 0 || size >= sizeof address->local.sun_path)
            return false;
        address->local.sun_family = AF_UNIX;
        memcpy(address->local.sun_path, host.string, size);
        return true;
    }
    struct addrinfo *found = NULL;
    if (look_up(host.string, AI_NUMERICHOST, &found) != 0) {
        errno = EADDRNOTAVAIL;
        return false;
    }
    address->size = found->ai_addrlen;
    memcpy(address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    *port_of(address) = htons((uint16_t)fixnum_value(endpoint.port));
    return true;
}

static Value numeric_host(Thread *thread, const struct sockaddr *address, socklen_t size)
{
    char host[NI_MAXHOST] = "";
    getnameinfo(address, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
    return text_from_foreign(thread, host, strlen(host));
}

// The peer of a Unix socket has no address, so `path` is given as its host.
static Endpoint endpoint_from(Thread *thread, Address *address, Value path)
{
    if (address->any.sa_family == AF_UNIX)
        return (Endpoint){path, FALSE};
    return (Endpoint){numeric_host(thread, &address->any, address->size),
                      fixnum(ntohs(*port_of(address)))};
}

static Value name_of(Thread *thread, Endpoint endpoint)
{
    if (endpoint.port == FALSE)
        return endpoint.host;
    const char *host = text_bytes(endpoint.host);
    size_t size = text_size(endpoint.host);
    bool needs_brackets = memchr(host, ':', size);
    Buffer name = {0};
    buffer_add_string(&name, needs_brackets ? "[" : "");
    buffer_add(&name, host, size);
    buffer_add_format(&name, "%s:%d", needs_brackets ? "]" : "", (int)fixnum_value(endpoint.port));
    Value text = text_from_utf8(thread, name.bytes, name.size);
    buffer_free(&name);
    return text;
}

static Value with_endpoint(Thread *thread, Value subject, Endpoint endpoint)
{
    return list_from(thread, (const Value[]){subject, endpoint.host, endpoint.port}, 3);
}

// Names

typedef struct {
    BlockingJob job;
    char *name;
    struct addrinfo *found;
    int status;
    int error; // for EAI_SYSTEM
} Lookup;

static void run_lookup(BlockingJob *job)
{
    Lookup *lookup = (Lookup *)job;
    // A resolver that cannot open its files and sockets may say that there is no such host.
    lookup->status = system_has_descriptors(RESOLVER_DESCRIPTORS)
                         ? look_up(lookup->name, 0, &lookup->found)
                         : EAI_SYSTEM;
    lookup->error = errno;
}

static bool holds_text(Value list, Value text)
{
    while (list != NOTHING && !text_equal(first(list), text))
        list = rest(list);
    return list != NOTHING;
}

static Value hosts_of(Thread *thread, const struct addrinfo *found)
{
    ListBuilder hosts = EMPTY_LIST_BUILDER;
    for (; found; found = found->ai_next) {
        Value host = numeric_host(thread, found->ai_addr, found->ai_addrlen);
        if (!holds_text(hosts.list, host))
            list_add(thread, &hosts, host);
    }
    return hosts.list;
}

static Value report_lookup(Thread *thread, BlockingJob *job, Value name)
{
    const Lookup *lookup = (Lookup *)job;
    if (lookup->status == EAI_SYSTEM)
        return fail_on_path(thread, "find the host", name, lookup->error);
    if (lookup->status != 0)
        return fail(thread, IO_ERROR, "cannot find the host %v: %s", name,
                    gai_strerror(lookup->status));
    return hosts_of(thread, lookup->found);
}

static void clean_lookup(BlockingJob *job)
{
    Lookup *lookup = (Lookup *)job;
    if (lookup->found)
        freeaddrinfo(lookup->found);
    free(lookup->name);
    lookup->found = NULL;
    lookup->name = NULL;
}

Value resolve_host(Thread *thread, Value name)
{
    static const BlockingJobKind kind = {sizeof(Lookup), run_lookup, report_lookup, clean_lookup};
    Path host;
    if (text_size(name) == 0 || text_size(name) >= NI_MAXHOST || !path_from_text(&host, name))
        return fail(thread, IO_ERROR, "%v cannot be the name of a host", name);
    struct addrinfo *found = NULL;
    if (look_up(host.string, AI_NUMERICHOST, &found) == 0) {
        Value hosts = hosts_of(thread, found);
        freeaddrinfo(found);
        return hosts;
    }
    Lookup *lookup = blocking_job_make(&kind);
    lookup->name = copy_string(host.string);
    return blocking_job_perform(thread, &lookup->job, name);
}

// Making sockets

static void turn_on(const Channel *channel, int level, int option)
{
    setsockopt(channel->descriptor, level, option, &(int){1}, sizeof(int));
}

static Channel *open_socket(const Address *address, ChannelKind kind)
{
    int type = kind == CHANNEL_DATAGRAMS ? SOCK_DGRAM : SOCK_STREAM;
    Channel *channel = channel_make(socket(address->any.sa_family, type | SOCKET_FLAGS, 0), kind);
    // Nagle's algorithm is off because streams do their own buffering, and keep-alive is on because
    // a peer may vanish silently. An accepted connection inherits both from its listener.
    if (channel && type == SOCK_STREAM && address->any.sa_family != AF_UNIX) {
        turn_on(channel, IPPROTO_TCP, TCP_NODELAY);
        turn_on(channel, SOL_SOCKET, SO_KEEPALIVE);
    }
    return channel;
}

// Fails with the reason in errno, and releases `channel` unless it is null.
static Value give_up(Thread *thread, const char *action, Endpoint endpoint, Channel *channel)
{
    int error = errno;
    if (channel)
        channel_release(channel);
    return fail_on_path(thread, action, name_of(thread, endpoint), error);
}

// Returns the stream's channel if it is a socket of this kind. Otherwise fails, and returns null.
static Channel *socket_channel(Thread *thread, const char *action, const Stream *stream,
                               ChannelKind kind)
{
    static const char *const names[] = {[CHANNEL_CONNECTION] = "a connection",
                                        [CHANNEL_LISTENER] = "a listener",
                                        [CHANNEL_DATAGRAMS] = "a UDP socket"};
    Channel *channel = stream_channel(thread, stream);
    if (channel && channel->kind == kind)
        return channel;
    if (stream->is_open == FALSE)
        fail(thread, IO_ERROR, "cannot %s %v: it is closed", action, stream->name);
    else
        fail(thread, TYPE_ERROR, "cannot %s %v: it is not %s", action, stream->name, names[kind]);
    return NULL;
}

static bool is_of_own_user(const Channel *channel)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(channel->descriptor, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           peer.uid == geteuid();
}

// Listening

// Whether the path is that of a socket whose process has ended without removing it.
static bool is_left_over(const Address *address)
{
    struct stat status;
    if (lstat(address->local.sun_path, &status) != 0 || !S_ISSOCK(status.st_mode) ||
        status.st_uid != geteuid())
        return false;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (probe < 0)
        return false;
    bool is_refused = connect(probe, &address->any, address->size) != 0 && errno == ECONNREFUSED;
    close(probe);
    return is_refused;
}

static bool bind_to(Channel *channel, const Address *address)
{
    bool is_local = address->any.sa_family == AF_UNIX;
    // bind() creates the file with the socket's mode, so setting that first leaves no moment at
    // which other users can connect.
    if (is_local && fchmod(channel->descriptor, S_IRUSR | S_IWUSR) != 0)
        return false;
    // is_left_over() needs a spare descriptor. Without one, a stale socket file would be reported
    // as in use.
    if (is_local && !system_has_descriptors(1))
        return false;
    if (is_local && is_left_over(address))
        unlink(address->local.sun_path);
    if (channel->kind == CHANNEL_LISTENER)
        turn_on(channel, SOL_SOCKET, SO_REUSEADDR);
    if (bind(channel->descriptor, &address->any, address->size) != 0)
        return false;
    if (is_local)
        channel->socket_path = copy_string(address->local.sun_path);
    return channel->kind != CHANNEL_LISTENER || listen(channel->descriptor, SOMAXCONN) == 0;
}

Value socket_bind(Thread *thread, Endpoint endpoint, ChannelKind kind)
{
    Address address;
    Channel *channel = address_from(&address, endpoint) ? open_socket(&address, kind) : NULL;
    if (!channel || !bind_to(channel, &address))
        return give_up(thread, "listen on", endpoint, channel);
    getsockname(channel->descriptor, &address.any, &address.size);
    Value name = name_of(thread, endpoint_from(thread, &address, endpoint.host));
    return stream_on_channel(thread, name, channel, DIRECTION_NEITHER, (Format){true, NOTHING});
}

// Whether an error from accept() is about one connection that failed in the backlog, and not about
// the listener.
static bool is_transient(int error)
{
    return error == EAGAIN || error == EINTR || error == ECONNABORTED || error == EPROTO ||
           error == ENETDOWN || error == ENETUNREACH || error == EHOSTDOWN ||
           error == EHOSTUNREACH || error == ENONET;
}

Value socket_accept(Thread *thread, Stream *listener, Format format)
{
    const Channel *listening = socket_channel(thread, "accept from", listener, CHANNEL_LISTENER);
    if (!listening || !stream_knows_encoding(thread, listener->name, format))
        return FAILURE;
    Address address = EMPTY_ADDRESS;
    Channel *channel =
        channel_make(accept4(listening->descriptor, &address.any, &address.size, SOCKET_FLAGS),
                     CHANNEL_CONNECTION);
    if (!channel)
        return is_transient(errno) ? FALSE : stream_fail(thread, "accept from", listener, errno);
    if (address.any.sa_family == AF_UNIX && !is_of_own_user(channel)) {
        channel_release(channel);
        return FALSE;
    }
    Endpoint peer = endpoint_from(thread, &address, listener->name);
    Value stream = stream_on_channel(thread, name_of(thread, peer), channel, DIRECTION_IO, format);
    return stream == FAILURE ? FAILURE : with_endpoint(thread, stream, peer);
}

Value socket_local_endpoint(Thread *thread, const Stream *socket)
{
    const Channel *channel = stream_channel(thread, socket);
    Address address = EMPTY_ADDRESS;
    if (socket->is_open == FALSE)
        return fail(thread, IO_ERROR, "%v has no port: it is closed", socket->name);
    if (!channel || getsockname(channel->descriptor, &address.any, &address.size) != 0)
        return fail(thread, TYPE_ERROR, "%v has no port: it is not a socket", socket->name);
    return rest(with_endpoint(thread, NOTHING, endpoint_from(thread, &address, socket->name)));
}

// Connecting

Value socket_connect(Thread *thread, Endpoint endpoint, Format format)
{
    Value name = name_of(thread, endpoint);
    if (!stream_knows_encoding(thread, name, format))
        return FAILURE;
    Address address;
    Channel *channel =
        address_from(&address, endpoint) ? open_socket(&address, CHANNEL_CONNECTION) : NULL;
    if (!channel)
        return give_up(thread, "connect to", endpoint, NULL);
    if (connect(channel->descriptor, &address.any, address.size) != 0 && errno != EINPROGRESS) {
        if (errno != EAGAIN || endpoint.port != FALSE)
            return give_up(thread, "connect to", endpoint, channel);
        channel_release(channel);
        return FALSE;
    }
    if (endpoint.port == FALSE && !is_of_own_user(channel)) {
        errno = EACCES;
        return give_up(thread, "connect to", endpoint, channel);
    }
    return stream_on_channel(thread, name, channel, DIRECTION_IO, format);
}

Value socket_finish_connecting(Thread *thread, Stream *connection)
{
    Channel *channel = socket_channel(thread, "connect to", connection, CHANNEL_CONNECTION);
    if (!channel)
        return FAILURE;
    int error = 0;
    bool is_settled = channel_is_ready(channel, true);
    if (is_settled) {
        channel->flows[true].stalled_since = 0;
        getsockopt(channel->descriptor, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    } else {
        error = channel_stall(thread, channel, true, false);
    }
    return error == 0 ? boolean(is_settled) : stream_fail(thread, "connect to", connection, error);
}

// Datagrams

Value socket_send_datagram(Thread *thread, Stream *socket, Endpoint to, const void *bytes,
                           size_t size)
{
    const Channel *channel = socket_channel(thread, "send from", socket, CHANNEL_DATAGRAMS);
    Address address;
    if (!channel)
        return FAILURE;
    if (address_from(&address, to) &&
        sendto(channel->descriptor, bytes, size, MSG_NOSIGNAL, &address.any, address.size) >= 0)
        return TRUE;
    return errno == EAGAIN ? FALSE : give_up(thread, "send to", to, NULL);
}

Value socket_receive_datagram(Thread *thread, Stream *socket)
{
    const Channel *channel = socket_channel(thread, "receive from", socket, CHANNEL_DATAGRAMS);
    if (!channel)
        return FAILURE;
    char bytes[LARGEST_DATAGRAM];
    Address address = EMPTY_ADDRESS;
    ssize_t size =
        recvfrom(channel->descriptor, bytes, sizeof bytes, 0, &address.any, &address.size);
    if (size < 0)
        return errno == EAGAIN ? FALSE : stream_fail(thread, "receive from", socket, errno);
    Bytes *octets = allocate_bytes(thread, LAYOUT_BYTEVECTOR, (size_t)size);
    memcpy(octets->bytes, bytes, (size_t)size);
    return with_endpoint(thread, object_value(octets), endpoint_from(thread, &address, NOTHING));
}
