// Sockets. Each is a stream, so that `close` and the collector treat them all alike, but only a
// connection can be read and written as one.
//
// Nothing here waits. An address is a numeric text, which resolve_host() finds for a name. The
// functions return FAILURE or what they say, and those that take a stream need its lock.
#ifndef BARD_IO_SOCKET_H
#define BARD_IO_SOCKET_H

#include "io/stream.h"

// A list of addresses, or a blocking job's ticket.
Value resolve_host(Thread *thread, Value name);

// An address and a port, or with a port of false the path of a Unix socket. Those are for their
// owner alone: each side refuses a process of another user.
typedef struct {
    Value host;
    Value port;
} Endpoint;

// A listener, or a socket for datagrams.
Value socket_bind(Thread *thread, Endpoint endpoint, ChannelKind kind);
// A list of a connection and the peer's host and port, or false if nobody is waiting.
Value socket_accept(Thread *thread, Stream *listener, Format format);

// A connection that may still be in the making, or false if the listener has no room just now.
Value socket_connect(Thread *thread, Endpoint endpoint, Format format);
// True, or false once it has parked the task.
Value socket_finish_connecting(Thread *thread, Stream *connection);

// A list of its host and its port.
Value socket_local_endpoint(Thread *thread, const Stream *socket);

// True, or false if there is no room yet.
Value socket_send_datagram(Thread *thread, Stream *socket, Endpoint to, const void *bytes,
                           size_t size);
// A list of a bytevector and the sender's host and port, or false if none has come.
Value socket_receive_datagram(Thread *thread, Stream *socket);

#endif
