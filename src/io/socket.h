// Sockets. Each is a stream, so that `close` and the collector treat them all alike, but only a
// connection can be read and written as one.
//
// Nothing here waits. An address is a numeric text, which resolve_host() finds for a name. Any
// function may return FAILURE. The caller must hold the lock of a stream that it passes.
#ifndef BARD_IO_SOCKET_H
#define BARD_IO_SOCKET_H

#include "io/stream.h"

// A list of addresses, or a blocking job's ticket.
Value resolve_host(Thread *thread, Value name);

// An IP address and a port. If the port is false, `host` is the path of a Unix socket. Both ends of
// a Unix socket refuse a peer that runs as another user.
typedef struct {
    Value host;
    Value port;
} Endpoint;

// A listener, or a socket for datagrams.
Value socket_bind(Thread *thread, Endpoint endpoint, ChannelKind kind);
// A list of a connection and the peer's host and port, or false if nobody is waiting.
Value socket_accept(Thread *thread, Stream *listener, Format format);

// Starts a non-blocking connect, and returns the connection, or false if the listener's backlog is
// full.
Value socket_connect(Thread *thread, Endpoint endpoint, Format format);
// Returns true if the connection is established. Otherwise it parks the task, and returns false.
Value socket_finish_connecting(Thread *thread, Stream *connection);

// A list of its host and its port.
Value socket_local_endpoint(Thread *thread, const Stream *socket);

// Returns true, or false if the socket's send buffer is full.
Value socket_send_datagram(Thread *thread, Stream *socket, Endpoint to, const void *bytes,
                           size_t size);
// A list of a bytevector and the sender's host and port, or false if none has come.
Value socket_receive_datagram(Thread *thread, Stream *socket);

#endif
