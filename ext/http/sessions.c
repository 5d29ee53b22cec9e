// The pool of sessions, through which later transfers use the connections of earlier ones.
#include <errno.h>
#include <poll.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "http.h"

static int on_socket(CURL *easy, curl_socket_t socket, int wanted, void *session, void *unused)
{
    (void)easy;
    (void)unused;
    int events = ((Session *)session)->events;
    struct epoll_event event = {.events = (wanted & CURL_POLL_IN ? EPOLLIN : 0U) |
                                          (wanted & CURL_POLL_OUT ? EPOLLOUT : 0U),
                                .data.fd = socket};
    if (wanted == CURL_POLL_REMOVE)
        epoll_ctl(events, EPOLL_CTL_DEL, socket, NULL);
    else if (epoll_ctl(events, EPOLL_CTL_MOD, socket, &event) != 0)
        return epoll_ctl(events, EPOLL_CTL_ADD, socket, &event);
    return 0;
}

curl_socket_t open_socket(Session *session, const struct curl_sockaddr *address)
{
    int *sockets = realloc(session->sockets, (session->socket_count + 1) * sizeof(int));
    if (!sockets)
        return CURL_SOCKET_BAD;
    session->sockets = sockets;
    int opened = socket(address->family, address->socktype | SOCK_CLOEXEC, address->protocol);
    if (opened >= 0)
        sockets[session->socket_count++] = opened;
    return opened;
}

int close_socket(void *session, curl_socket_t socket)
{
    Session *owner = session;
    for (size_t index = 0; index < owner->socket_count; index++)
        if (owner->sockets[index] == socket)
            owner->sockets[index] = owner->sockets[--owner->socket_count];
    return close(socket);
}

static void free_session(Session *session)
{
    curl_multi_cleanup(session->multi);
    close(session->events);
    free(session->sockets);
    free(session);
}

static Session *make_session(void)
{
    int events = epoll_create1(EPOLL_CLOEXEC);
    if (events < 0)
        return NULL;
    Session *session = malloc(sizeof(Session));
    CURLM *multi = session ? curl_multi_init() : NULL;
    if (!multi) {
        int error = errno;
        free(session);
        close(events);
        errno = error;
        return NULL;
    }
    *session = (Session){.multi = multi, .events = events};
    curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(multi, CURLMOPT_SOCKETDATA, session);
    return session;
}

// An idle connection that is readable is most likely being closed by the server. libcurl checks
// this too, but some versions mistake TLS's close_notify for a sign that the connection is alive.
static bool is_quiet(const Session *session)
{
    for (size_t index = 0; index < session->socket_count; index++)
        if (poll(&(struct pollfd){.fd = session->sockets[index], .events = POLLIN}, 1, 0) != 0)
            return false;
    return true;
}

static Session *take_idle_session(Pool *pool)
{
    pthread_mutex_lock(&pool->mutex);
    Session *session = pool->idle_count > 0 ? pool->idle[--pool->idle_count] : NULL;
    pthread_mutex_unlock(&pool->mutex);
    return session;
}

Session *take_session(Pool *pool, bool needs_live_connections)
{
    for (Session *session; (session = take_idle_session(pool)); free_session(session))
        if (!needs_live_connections || is_quiet(session))
            return session;
    return make_session();
}

void return_session(Pool *pool, Session *session)
{
    pthread_mutex_lock(&pool->mutex);
    bool has_room = pool->idle_count < IDLE_SESSION_COUNT_MAX;
    if (has_room)
        pool->idle[pool->idle_count++] = session;
    pthread_mutex_unlock(&pool->mutex);
    if (!has_room)
        free_session(session);
}

void free_idle_sessions(Pool *pool)
{
    for (Session *session; (session = take_idle_session(pool));)
        free_session(session);
}
