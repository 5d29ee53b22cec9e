// HTTP transfers, on libcurl. http.bard checks a request, and makes a response of what comes back.
//
// A transfer has a libcurl multi handle to itself, whose sockets are gathered in one epoll
// descriptor for its actor to wait on. It moves only when that actor asks for more, so a slow
// reader slows the server down. The body goes through a pipe to an ordinary stream, which decodes
// it.
#include <curl/curl.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bard.h"

#define HTTP_ERROR "<http-error>"
#define PROTOCOLS "http,https"
#define CONNECT_SECONDS 30L

enum {
    IDLE_LINE_COUNT_MAX = 8,
    EVENTS_AT_ONCE = 8,
    HEAD_SIZE_MAX = 1 << 20,
    BACKLOG_SIZE_MAX = 1 << 28, // only a compressed body can grow so in one step
};

// A multi handle, with the connections that it keeps open. Transfers use it one after another.
typedef struct {
    CURLM *multi;
    int events;
} Line;

typedef struct {
    pthread_mutex_t mutex;
    Line *idle[IDLE_LINE_COUNT_MAX];
    size_t idle_count;
} Module;

typedef struct {
    char *bytes;
    size_t size;
    size_t capacity;
} Bytes;

typedef struct {
    pthread_mutex_t mutex;
    Module *module;
    Line *line; // null once it has ended
    CURL *easy;
    struct curl_slist *request_headers;
    char *url;
    Bytes head; // the header lines of the latest response
    bool has_head;
    Bytes backlog; // of the body
    size_t fed_size;
    int pipe;
    CURLcode outcome;
    char reason[CURL_ERROR_SIZE];
} Transfer;

// Lines

static int on_socket(CURL *easy, curl_socket_t socket, int wanted, void *line, void *unused)
{
    (void)easy;
    (void)unused;
    int events = ((Line *)line)->events;
    struct epoll_event event = {.events = (wanted & CURL_POLL_IN ? EPOLLIN : 0U) |
                                          (wanted & CURL_POLL_OUT ? EPOLLOUT : 0U),
                                .data.fd = socket};
    if (wanted == CURL_POLL_REMOVE)
        epoll_ctl(events, EPOLL_CTL_DEL, socket, NULL);
    else if (epoll_ctl(events, EPOLL_CTL_MOD, socket, &event) != 0)
        return epoll_ctl(events, EPOLL_CTL_ADD, socket, &event);
    return 0;
}

static void free_line(Line *line)
{
    curl_multi_cleanup(line->multi);
    if (line->events >= 0)
        close(line->events);
    free(line);
}

static Line *take_line(Module *module)
{
    pthread_mutex_lock(&module->mutex);
    Line *line = module->idle_count > 0 ? module->idle[--module->idle_count] : NULL;
    pthread_mutex_unlock(&module->mutex);
    if (line || !(line = malloc(sizeof(Line))))
        return line;
    *line = (Line){curl_multi_init(), epoll_create1(EPOLL_CLOEXEC)};
    if (!line->multi || line->events < 0) {
        free_line(line);
        return NULL;
    }
    curl_multi_setopt(line->multi, CURLMOPT_SOCKETFUNCTION, on_socket);
    curl_multi_setopt(line->multi, CURLMOPT_SOCKETDATA, line);
    return line;
}

static void return_line(Module *module, Line *line)
{
    pthread_mutex_lock(&module->mutex);
    bool has_room = module->idle_count < IDLE_LINE_COUNT_MAX;
    if (has_room)
        module->idle[module->idle_count++] = line;
    pthread_mutex_unlock(&module->mutex);
    if (!has_room)
        free_line(line);
}

// Receiving

static bool append(Bytes *bytes, const char *more, size_t size, size_t most)
{
    size_t needed = bytes->size + size;
    if (needed > bytes->capacity) {
        char *grown = needed <= most ? realloc(bytes->bytes, 2 * needed) : NULL;
        if (!grown)
            return false;
        *bytes = (Bytes){grown, bytes->size, 2 * needed};
    }
    if (size > 0)
        memcpy(bytes->bytes + bytes->size, more, size);
    bytes->size = needed;
    return true;
}

static long status_of(const Transfer *transfer)
{
    long status = 0;
    curl_easy_getinfo(transfer->easy, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

// Whether a redirection is the last response shows only when its body comes, or the transfer ends.
static size_t on_header(const char *line, size_t one, size_t size, void *argument)
{
    Transfer *transfer = argument;
    size *= one;
    if (transfer->has_head)
        return size;
    if (size > strlen("HTTP/") && memcmp(line, "HTTP/", strlen("HTTP/")) == 0) {
        transfer->head.size = 0;
        return size;
    }
    long class = status_of(transfer) / 100;
    transfer->has_head = (*line == '\r' || *line == '\n') && class != 1 && class != 3;
    return append(&transfer->head, line, size, HEAD_SIZE_MAX) ? size : 0;
}

static size_t on_body(const char *bytes, size_t one, size_t size, void *argument)
{
    Transfer *transfer = argument;
    transfer->has_head = true;
    return append(&transfer->backlog, bytes, one * size, BACKLOG_SIZE_MAX) ? one * size : 0;
}

static void end_transfer(Transfer *transfer, CURLcode outcome)
{
    if (!transfer->line)
        return;
    curl_multi_remove_handle(transfer->line->multi, transfer->easy);
    return_line(transfer->module, transfer->line);
    transfer->line = NULL;
    transfer->outcome = outcome;
}

// Does what can be done without waiting.
static void advance(Transfer *transfer)
{
    Line *line = transfer->line;
    struct epoll_event events[EVENTS_AT_ONCE];
    int count = epoll_wait(line->events, events, EVENTS_AT_ONCE, 0);
    int running = 0;
    CURLMcode code = curl_multi_socket_action(line->multi, CURL_SOCKET_TIMEOUT, 0, &running);
    for (int index = 0; index < count && code == CURLM_OK; index++)
        code = curl_multi_socket_action(line->multi, events[index].data.fd, 0, &running);
    const CURLMsg *news = curl_multi_info_read(line->multi, &count);
    if (news || code != CURLM_OK)
        end_transfer(transfer, news ? news->data.result : CURLE_OUT_OF_MEMORY);
}

static BardValue wait_for_more(Bard *bard, const Transfer *transfer)
{
    long milliseconds = -1;
    curl_multi_timeout(transfer->line->multi, &milliseconds);
    return bard_retry_when(bard, transfer->line->events, false,
                           milliseconds < 0 ? 1 : fmin((double)milliseconds / 1000, 1));
}

static BardValue fail_with_outcome(Bard *bard, const Transfer *transfer)
{
    // libcurl words a time-out differently at each stage.
    const char *reason =
        *transfer->reason ? transfer->reason : curl_easy_strerror(transfer->outcome);
    return bard_fail(bard, HTTP_ERROR, "cannot fetch %s: %s", transfer->url,
                     transfer->outcome == CURLE_OPERATION_TIMEDOUT ? "it timed out" : reason);
}

// Starting and ending

static void close_pipe(Transfer *transfer)
{
    if (transfer->pipe >= 0)
        close(transfer->pipe);
    transfer->pipe = -1;
}

static void free_transfer(void *pointer)
{
    Transfer *transfer = pointer;
    end_transfer(transfer, CURLE_ABORTED_BY_CALLBACK);
    close_pipe(transfer);
    curl_easy_cleanup(transfer->easy);
    curl_slist_free_all(transfer->request_headers);
    pthread_mutex_destroy(&transfer->mutex);
    free(transfer->url);
    free(transfer->head.bytes);
    free(transfer->backlog.bytes);
    free(transfer);
}

static const BardForeignType transfer_type = {"transfer", free_transfer};

// The arguments of %start-transfer.
enum {
    URL,
    SHOWN_URL,
    METHOD,
    HEADERS,
    BODY,
    TIMEOUT,
    REDIRECTS,
    CA_FILE,
    UNPROXIED,
};

static bool set_text(Bard *bard, CURL *easy, CURLoption option, BardValue text)
{
    if (!bard_is_true(bard, text))
        return true;
    const char *string = bard_to_string(bard, text, NULL);
    CURLcode code = string ? curl_easy_setopt(easy, option, string) : CURLE_OK;
    if (code != CURLE_OK)
        return bard_fail(bard, HTTP_ERROR, "libcurl refuses a request: %s",
                         curl_easy_strerror(code));
    return string;
}

static bool set_headers(Bard *bard, Transfer *transfer, BardValue list)
{
    size_t count = 0;
    const BardValue *lines = bard_elements(bard, list, &count);
    for (size_t index = 0; lines && index < count; index++) {
        const char *line = bard_to_string(bard, lines[index], NULL);
        struct curl_slist *longer =
            line ? curl_slist_append(transfer->request_headers, line) : NULL;
        if (!longer)
            return false;
        transfer->request_headers = longer;
    }
    return lines &&
           !curl_easy_setopt(transfer->easy, CURLOPT_HTTPHEADER, transfer->request_headers);
}

// libcurl changes the method on a redirection only if it has chosen that itself.
static bool set_method(Bard *bard, CURL *easy, const BardValue *arguments)
{
    const char *method = bard_to_string(bard, arguments[METHOD], NULL);
    bool has_body = bard_is_true(bard, arguments[BODY]);
    size_t size = 0;
    const char *body = has_body ? bard_view(bard, arguments[BODY], &size) : "";
    if (!method || !body)
        return false;
    if (has_body && (curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size) ||
                     curl_easy_setopt(easy, CURLOPT_COPYPOSTFIELDS, body)))
        return bard_fail(bard, "<limit-error>", "there is no memory left for a request's body");
    if (strcmp(method, "HEAD") == 0)
        return curl_easy_setopt(easy, CURLOPT_NOBODY, 1L) == CURLE_OK;
    if (strcmp(method, has_body ? "POST" : "GET") == 0)
        return true;
    // Any other keeps its name, so it must keep its body too.
    curl_easy_setopt(easy, CURLOPT_POSTREDIR, (long)(CURL_REDIR_POST_301 | CURL_REDIR_POST_302));
    return set_text(bard, easy, CURLOPT_CUSTOMREQUEST, arguments[METHOD]);
}

static bool set_options(Bard *bard, Transfer *transfer, const BardValue *arguments)
{
    CURL *easy = transfer->easy;
    double seconds = 0;
    int64_t redirects = 0;
    if (!bard_to_float(bard, arguments[TIMEOUT], &seconds) ||
        !bard_to_integer(bard, arguments[REDIRECTS], &redirects))
        return false;
    curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, PROTOCOLS);
    curl_easy_setopt(easy, CURLOPT_REDIR_PROTOCOLS_STR, PROTOCOLS);
    curl_easy_setopt(easy, CURLOPT_FOLLOWLOCATION, (long)(redirects > 0));
    curl_easy_setopt(easy, CURLOPT_MAXREDIRS, (long)redirects);
    curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS, (long)ceil(1000 * seconds));
    curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
    curl_easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    // Or else giving up would wait for a name server.
    curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);
    curl_easy_setopt(easy, CURLOPT_ACCEPT_ENCODING, "");
    curl_easy_setopt(easy, CURLOPT_USERAGENT, "Bard");
    curl_easy_setopt(easy, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, transfer->reason);
    curl_easy_setopt(easy, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(easy, CURLOPT_HEADERDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, transfer);
    if (bard_is_true(bard, arguments[CA_FILE]))
        curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
    return set_text(bard, easy, CURLOPT_URL, arguments[URL]) &&
           set_text(bard, easy, CURLOPT_CAINFO, arguments[CA_FILE]) &&
           set_text(bard, easy, CURLOPT_NOPROXY, arguments[UNPROXIED]) &&
           set_headers(bard, transfer, arguments[HEADERS]) && set_method(bard, easy, arguments);
}

static BardValue start_transfer(Bard *bard, const BardValue *arguments, void *module)
{
    const char *url = bard_to_string(bard, arguments[SHOWN_URL], NULL);
    Transfer *transfer = url ? calloc(1, sizeof(Transfer)) : NULL;
    if (!transfer)
        return url ? bard_fail(bard, "<limit-error>", "there is no memory for a request") : NULL;
    pthread_mutex_init(&transfer->mutex, NULL);
    transfer->module = module;
    transfer->pipe = -1;
    transfer->url = strdup(url);
    transfer->easy = curl_easy_init();
    BardValue value = bard_wrap(bard, &transfer_type, transfer);
    if (!value || (transfer->easy && !set_options(bard, transfer, arguments)))
        return NULL;
    if (!transfer->url || !transfer->easy || !(transfer->line = take_line(module)) ||
        curl_multi_add_handle(transfer->line->multi, transfer->easy) != CURLM_OK)
        return bard_fail(bard, HTTP_ERROR, "cannot fetch %s: %s", url, strerror(errno));
    return value;
}

// Yields [status url header-lines].
static BardValue await_head(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Transfer *transfer = bard_unwrap(bard, &transfer_type, arguments[0]);
    if (!transfer)
        return NULL;
    pthread_mutex_lock(&transfer->mutex);
    if (transfer->line)
        advance(transfer);
    bool has_answer = transfer->has_head || (!transfer->line && transfer->outcome == CURLE_OK);
    const char *url = "";
    curl_easy_getinfo(transfer->easy, CURLINFO_EFFECTIVE_URL, &url);
    BardValue head = NULL;
    if (has_answer)
        head =
            bard_list(bard,
                      (BardValue[]){bard_integer(bard, status_of(transfer)), bard_string(bard, url),
                                    bard_text(bard, transfer->head.bytes, transfer->head.size)},
                      3);
    else if (transfer->line)
        wait_for_more(bard, transfer);
    else
        fail_with_outcome(bard, transfer);
    pthread_mutex_unlock(&transfer->mutex);
    return head;
}

static BardValue attach_pipe(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Transfer *transfer = bard_unwrap(bard, &transfer_type, arguments[0]);
    int64_t descriptor = 0;
    if (!transfer || !bard_to_integer(bard, arguments[1], &descriptor))
        return NULL;
    transfer->pipe = (int)descriptor;
    fcntl(transfer->pipe, F_SETFL, O_NONBLOCK);
    return arguments[0];
}

static BardValue feed_locked(Bard *bard, Transfer *transfer)
{
    int unread = 0;
    if (transfer->pipe < 0 || (ioctl(transfer->pipe, FIONREAD, &unread) == 0 && unread > 0))
        return bard_nothing(bard);
    Bytes *backlog = &transfer->backlog;
    if (transfer->fed_size == backlog->size) {
        transfer->fed_size = backlog->size = 0;
        if (transfer->line)
            advance(transfer);
    }
    if (backlog->size > 0) {
        ssize_t size = write(transfer->pipe, backlog->bytes + transfer->fed_size,
                             backlog->size - transfer->fed_size);
        transfer->fed_size += size > 0 ? (size_t)size : 0;
    } else if (transfer->line) {
        return wait_for_more(bard, transfer);
    } else if (transfer->outcome != CURLE_OK) {
        return fail_with_outcome(bard, transfer);
    } else {
        close_pipe(transfer);
    }
    return bard_nothing(bard);
}

// Sees to it that the pipe has something to be read, or is closed. Whoever holds the mutex may be
// giving way to a collection, so it cannot be waited for here.
static BardValue feed(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Transfer *transfer = bard_unwrap(bard, &transfer_type, arguments[0]);
    if (!transfer)
        return NULL;
    if (pthread_mutex_trylock(&transfer->mutex) != 0)
        return bard_retry_when(bard, -1, false, 0.001);
    if (!bard_is_true(bard, arguments[1])) {
        end_transfer(transfer, CURLE_ABORTED_BY_CALLBACK);
        close_pipe(transfer);
    }
    BardValue result = feed_locked(bard, transfer);
    pthread_mutex_unlock(&transfer->mutex);
    return result;
}

// The module

static void free_module(void *pointer)
{
    Module *module = pointer;
    while (module->idle_count > 0)
        free_line(module->idle[--module->idle_count]);
    pthread_mutex_destroy(&module->mutex);
    free(module);
    curl_global_cleanup();
}

static const BardForeignType module_type = {"module", free_module};

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%start-transfer url shown-url method headers body timeout redirects ca-file unproxied)",
         NULL, start_transfer, 0},
        // Loading certificates and shaking hands take tens of milliseconds.
        {"(%await-head transfer)", NULL, await_head, BARD_BLOCKING},
        {"(%attach-pipe! transfer descriptor)", NULL, attach_pipe, 0},
        {"(%feed! transfer is-wanted)", NULL, feed, 0},
    };
    Module *module = calloc(1, sizeof(Module));
    if (!module || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(module);
        return bard_fail(bard, "<import-error>", "libcurl cannot be started");
    }
    pthread_mutex_init(&module->mutex, NULL);
    return bard_keep(bard, bard_wrap(bard, &module_type, module)) &&
           bard_define(bard, primitives, sizeof primitives / sizeof *primitives, module);
}
