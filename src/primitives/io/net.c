// Non-blocking socket primitives. lib/actors/net.bard calls them, and parks until they succeed.
#include "data/collections/vector.h"
#include "data/numbers/number.h"
#include "io/socket.h"
#include "vm/primitive.h"

static Value values_unless_false(Thread *thread, Value outcome)
{
    return is_pair(outcome) ? yield_values(thread, outcome) : outcome;
}

static Format format_from(const Value *arguments)
{
    return (Format){is_true(arguments[0]), arguments[1]};
}

PRIMITIVE(resolve_host, "(%resolve-host (name Text) -> Anything)",
          "Starts a blocking job that looks up the list of a host's addresses.")
{
    return resolve_host(thread, arguments[0]);
}

PRIMITIVE(bind_socket,
          "(%bind-socket (address Text) (port <fixnum> <boolean>) is-listener -> <stream>)",
          "Binds a listening socket if is-listener is true, and otherwise a datagram socket. If "
          "port is false, the address is the path of a Unix socket.")
{
    return socket_bind(thread, (Endpoint){arguments[0], arguments[1]},
                       is_true(arguments[2]) ? CHANNEL_LISTENER : CHANNEL_DATAGRAMS);
}

PRIMITIVE(accept_connection,
          "(%accept (listener <stream>) holds-octets (encoding Text <null>) -> Anything)",
          "Accepts a connection. Yields it and the peer's address and port, or false if no "
          "connection is pending.")
{
    HOLD_STREAM(listener, arguments[0]);
    return values_unless_false(thread, socket_accept(thread, listener, format_from(arguments + 1)));
}

PRIMITIVE(start_connecting,
          "(%start-connecting (address Text) (port <fixnum> <boolean>) holds-octets (encoding Text "
          "<null>) -> Anything)",
          "Starts a non-blocking connect. Yields the connection, or false if the listener's "
          "backlog is full.")
{
    return socket_connect(thread, (Endpoint){arguments[0], arguments[1]},
                          format_from(arguments + 2));
}

PRIMITIVE(finish_connecting, "(%finish-connecting! (connection <stream>) -> <boolean>)",
          "Yields true if the connection is established. Otherwise parks the actor, and yields "
          "false.")
{
    HOLD_STREAM(connection, arguments[0]);
    return socket_finish_connecting(thread, connection);
}

PRIMITIVE(local_endpoint, "(%local-endpoint (socket <stream>) -> Text Anything)",
          "The address and the port of this end of a socket.")
{
    HOLD_STREAM(socket, arguments[0]);
    return values_unless_false(thread, socket_local_endpoint(thread, socket));
}

PRIMITIVE(set_timeout, "(%set-timeout! (stream <stream>) (seconds Real))",
          "Makes it an error for a stream to wait this long without moving a byte.")
{
    HOLD_STREAM(stream, arguments[0]);
    Channel *channel = stream_channel(thread, stream);
    if (channel)
        channel->timeout = real_to_double(arguments[1]);
    return NOTHING;
}

PRIMITIVE(send_datagram,
          "(%send-datagram! (socket <stream>) (address Text) (port <fixnum>) (octets <bytevector>) "
          "-> <boolean>)",
          "Sends a datagram, or yields false if the socket's send buffer is full.")
{
    HOLD_STREAM(socket, arguments[0]);
    return socket_send_datagram(thread, socket, (Endpoint){arguments[1], arguments[2]},
                                vector_bytes(arguments[3]), vector_length(arguments[3]));
}

PRIMITIVE(take_datagram, "(%take-datagram! (socket <stream>) -> Anything)",
          "Receives a datagram. Yields its octets and the sender's address and port, or false if "
          "none has arrived.")
{
    HOLD_STREAM(socket, arguments[0]);
    return values_unless_false(thread, socket_receive_datagram(thread, socket));
}
