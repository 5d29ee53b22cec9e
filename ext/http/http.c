// Transfers: one request and its response. http.bard checks the request, builds the <response> and
// follows redirections.
//
// A transfer has exclusive use of a session, whose sockets are gathered in one epoll descriptor for
// the actor to wait on. The transfer advances only when the actor asks for more bytes, so a slow
// reader puts back-pressure on the server. The body goes through a decoder, and then through a pipe
// to an ordinary stream.
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "http.h"

#define HTTP_ERROR "<http-error>"
#define PROTOCOLS "http,https"
#define CONNECT_SECONDS 30L

enum {
    EVENTS_AT_ONCE = 8,
    HEAD_SIZE_MAX = 1 << 20,
    PARTIAL_CONTENT = 206,
    DESCRIPTORS_TO_CONNECT = 4, // the most that finding a host and loading certificates need
};

typedef struct {
    Pool pool;
    _Atomic unsigned shortage_count; // how often a transfer has found no descriptor free
} Module;

typedef struct {
    pthread_mutex_t mutex;
    Module *module;
    Session *session; // null once the transfer has ended
    CURL *easy;
    struct curl_slist *request_headers;
    char *url;
    bool is_idempotent;
    bool was_sent;
    bool was_kept_from_repeating;
    bool lacked_descriptors;
    unsigned earlier_shortage_count; // the module's shortage_count when the transfer started
    Queue head;                      // the header lines of the latest response
    bool has_head;
    Decoder body;
    int pipe;
    CURLcode outcome;
    char reason[CURL_ERROR_SIZE];
} Transfer;

// Running out of descriptors

static bool means_shortage(int error)
{
    return error == EMFILE || error == ENFILE;
}

static bool can_open(int count)
{
    int descriptor = epoll_create1(EPOLL_CLOEXEC);
    if (descriptor < 0)
        return !means_shortage(errno);
    bool can_open_rest = count == 1 || can_open(count - 1);
    close(descriptor);
    return can_open_rest;
}

static void note_shortage(Transfer *transfer)
{
    transfer->lacked_descriptors = true;
    atomic_fetch_add(&transfer->module->shortage_count, 1);
}

// The resolver and the TLS library open files too. When they have no descriptor, they report only
// an unknown host or a bad certificate, so the shortage has to be inferred. Descriptors may be free
// again by now, so a shortage that any other transfer has met meanwhile also counts as evidence.
static void look_for_shortage(Transfer *transfer, CURLcode outcome)
{
    switch (outcome) {
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_RESOLVE_PROXY:
    case CURLE_SSL_CACERT_BADFILE:
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_OUT_OF_MEMORY:
    case CURLE_FAILED_INIT:
        if (transfer->module->shortage_count != transfer->earlier_shortage_count ||
            !can_open(DESCRIPTORS_TO_CONNECT))
            note_shortage(transfer);
        break;
    default:
        break;
    }
}

// Sending

// When a reused connection closes with no answer, libcurl sends the request again on a new
// connection. But the server may have acted on the first, so a repeat is allowed only for an
// idempotent method.
static bool may_send(Transfer *transfer)
{
    transfer->was_kept_from_repeating = transfer->was_sent && !transfer->is_idempotent;
    return !transfer->was_kept_from_repeating;
}

static curl_socket_t on_open_socket(void *argument, curlsocktype purpose,
                                    struct curl_sockaddr *address)
{
    (void)purpose;
    Transfer *transfer = argument;
    if (!may_send(transfer))
        return CURL_SOCKET_BAD;
    curl_socket_t socket = open_socket(transfer->session, address);
    if (socket == CURL_SOCKET_BAD && means_shortage(errno))
        note_shortage(transfer);
    return socket;
}

static int on_request(void *argument, __attribute__((unused)) char *remote_address,
                      __attribute__((unused)) char *local_address,
                      __attribute__((unused)) int remote_port,
                      __attribute__((unused)) int local_port)
{
    Transfer *transfer = argument;
    if (!may_send(transfer))
        return CURL_PREREQFUNC_ABORT;
    transfer->was_sent = true;
    transfer->lacked_descriptors = false;
    return CURL_PREREQFUNC_OK;
}

// Receiving

static long status_of(const Transfer *transfer)
{
    long status = 0;
    curl_easy_getinfo(transfer->easy, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

static size_t on_header(const char *line, size_t one, size_t size, void *argument)
{
    Transfer *transfer = argument;
    size *= one;
    if (transfer->has_head)
        return size;
    if (size > strlen("HTTP/") && memcmp(line, "HTTP/", strlen("HTTP/")) == 0) {
        transfer->head.end = 0;
        return size;
    }
    // A status below 200 is provisional, and another head follows it.
    transfer->has_head = (*line == '\r' || *line == '\n') && status_of(transfer) >= 200;
    bool fits = transfer->head.end + size <= HEAD_SIZE_MAX;
    return fits && queue_add(&transfer->head, line, size) ? size : 0;
}

static size_t on_body(const char *bytes, size_t one, size_t size, void *argument)
{
    Transfer *transfer = argument;
    return transfer->has_head && queue_add(transfer->body.queues, bytes, one * size) ? one * size
                                                                                     : 0;
}

static void end_transfer(Transfer *transfer, CURLcode outcome)
{
    if (!transfer->session)
        return;
    look_for_shortage(transfer, outcome);
    curl_multi_remove_handle(transfer->session->multi, transfer->easy);
    return_session(&transfer->module->pool, transfer->session);
    if (transfer->lacked_descriptors)
        free_idle_sessions(&transfer->module->pool);
    transfer->session = NULL;
    transfer->outcome = outcome;
}

// Lets libcurl make whatever progress it can without blocking, and ends the transfer if libcurl has
// finished it.
static void advance(Transfer *transfer)
{
    Session *session = transfer->session;
    struct epoll_event events[EVENTS_AT_ONCE];
    int count = epoll_wait(session->events, events, EVENTS_AT_ONCE, 0);
    int running = 0;
    errno = 0;
    CURLMcode code = curl_multi_socket_action(session->multi, CURL_SOCKET_TIMEOUT, 0, &running);
    for (int index = 0; index < count && code == CURLM_OK; index++)
        code = curl_multi_socket_action(session->multi, events[index].data.fd, 0, &running);
    if (means_shortage(errno) && !transfer->was_sent)
        note_shortage(transfer);
    const CURLMsg *news = curl_multi_info_read(session->multi, &count);
    if (news || code != CURLM_OK)
        end_transfer(transfer, news ? news->data.result : CURLE_OUT_OF_MEMORY);
}

static BardValue wait_for_more(Bard *bard, const Transfer *transfer)
{
    long milliseconds = -1;
    curl_multi_timeout(transfer->session->multi, &milliseconds);
    return bard_retry_when(bard, transfer->session->events, false,
                           milliseconds < 0 ? 1 : fmin((double)milliseconds / 1000, 1));
}

static BardValue fail_because(Bard *bard, const Transfer *transfer, const char *reason)
{
    return bard_fail(bard, HTTP_ERROR, "cannot fetch %s: %s", transfer->url, reason);
}

static BardValue fail_for_descriptors(Bard *bard, const Transfer *transfer)
{
    return fail_because(bard, transfer, "too many open files");
}

static BardValue fail_with_outcome(Bard *bard, const Transfer *transfer)
{
    if (transfer->was_kept_from_repeating)
        return fail_because(bard, transfer,
                            "the connection closed with no answer, and the request was not sent "
                            "again, because the server may have acted on it");
    if (transfer->lacked_descriptors)
        return fail_for_descriptors(bard, transfer);
    // libcurl reports success if the connection closes in the middle of the headers.
    if (transfer->outcome == CURLE_OK)
        return fail_because(bard, transfer, "its response was cut off in the headers");
    // libcurl's message for a timeout depends on the stage of the transfer, so use one fixed
    // message.
    if (transfer->outcome == CURLE_OPERATION_TIMEDOUT)
        return fail_because(bard, transfer, "it timed out");
    return fail_because(bard, transfer,
                        *transfer->reason ? transfer->reason
                                          : curl_easy_strerror(transfer->outcome));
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
    free_decoder(&transfer->body);
    free(transfer);
}

static const BardForeignType transfer_type = {"transfer", free_transfer};

// The arguments of %start-transfer.
enum {
    URL,
    SHOWN_URL,
    METHOD,
    IS_IDEMPOTENT,
    HEADERS,
    BODY,
    TIMEOUT,
    CA_FILE,
    CA_FOLDERS,
    TRUSTS_ONLY_CA_FILE,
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
    return set_text(bard, easy, CURLOPT_CUSTOMREQUEST, arguments[METHOD]);
}

static bool set_options(Bard *bard, Transfer *transfer, const BardValue *arguments)
{
    CURL *easy = transfer->easy;
    double seconds = 0;
    if (!bard_to_float(bard, arguments[TIMEOUT], &seconds))
        return false;
    curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, PROTOCOLS);
    curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS, (long)ceil(1000 * seconds));
    curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
    curl_easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    // Without this, abandoning a transfer would wait for a pending DNS lookup.
    curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);
    curl_easy_setopt(easy, CURLOPT_ACCEPT_ENCODING, "deflate, gzip, br, zstd");
    curl_easy_setopt(easy, CURLOPT_HTTP_CONTENT_DECODING, 0L);
    curl_easy_setopt(easy, CURLOPT_USERAGENT, "Bard");
    curl_easy_setopt(easy, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, transfer->reason);
    curl_easy_setopt(easy, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(easy, CURLOPT_HEADERDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_PREREQFUNCTION, on_request);
    curl_easy_setopt(easy, CURLOPT_PREREQDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_OPENSOCKETFUNCTION, on_open_socket);
    curl_easy_setopt(easy, CURLOPT_OPENSOCKETDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_CLOSESOCKETFUNCTION, close_socket);
    if (bard_is_true(bard, arguments[TRUSTS_ONLY_CA_FILE]))
        curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
    return set_text(bard, easy, CURLOPT_URL, arguments[URL]) &&
           set_text(bard, easy, CURLOPT_CAINFO, arguments[CA_FILE]) &&
           set_text(bard, easy, CURLOPT_CAPATH, arguments[CA_FOLDERS]) &&
           set_text(bard, easy, CURLOPT_NOPROXY, arguments[UNPROXIED]) &&
           set_headers(bard, transfer, arguments[HEADERS]) && set_method(bard, easy, arguments);
}

// Takes a session from the pool and adds the transfer to it. Returns false on failure, with errno
// set.
static bool join_session(Transfer *transfer)
{
    transfer->earlier_shortage_count = transfer->module->shortage_count;
    transfer->session = take_session(&transfer->module->pool, !transfer->is_idempotent);
    if (!transfer->session)
        return false;
    curl_easy_setopt(transfer->easy, CURLOPT_CLOSESOCKETDATA, transfer->session);
    return curl_multi_add_handle(transfer->session->multi, transfer->easy) == CURLM_OK;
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
    transfer->is_idempotent = bard_is_true(bard, arguments[IS_IDEMPOTENT]);
    transfer->url = strdup(url);
    transfer->easy = curl_easy_init();
    BardValue value = bard_wrap(bard, &transfer_type, transfer);
    if (!value || (transfer->easy && !set_options(bard, transfer, arguments)))
        return NULL;
    if (transfer->url && transfer->easy && join_session(transfer))
        return value;
    if (!means_shortage(errno))
        return bard_fail(bard, HTTP_ERROR, "cannot fetch %s: %s", url, strerror(errno));
    note_shortage(transfer);
    return fail_for_descriptors(bard, transfer);
}

// The Location header as a bytevector, because a server may send bytes that are not UTF-8. Returns
// Bard's false if there is no such header.
static BardValue location_of(Bard *bard, const Transfer *transfer)
{
    struct curl_header *header = NULL;
    if (curl_easy_header(transfer->easy, "Location", 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return bard_boolean(bard, false);
    return bard_bytevector(bard, header->value, strlen(header->value));
}

// Yields [status url header-lines location].
static BardValue await_head(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Transfer *transfer = bard_unwrap(bard, &transfer_type, arguments[0]);
    if (!transfer)
        return NULL;
    pthread_mutex_lock(&transfer->mutex);
    if (transfer->session)
        advance(transfer);
    const char *url = "";
    curl_easy_getinfo(transfer->easy, CURLINFO_EFFECTIVE_URL, &url);
    BardValue head = NULL;
    if (transfer->has_head)
        head =
            bard_list(bard,
                      (BardValue[]){bard_integer(bard, status_of(transfer)), bard_string(bard, url),
                                    bard_text(bard, transfer->head.bytes, transfer->head.end),
                                    location_of(bard, transfer)},
                      4);
    else if (transfer->session)
        wait_for_more(bard, transfer);
    else
        fail_with_outcome(bard, transfer);
    pthread_mutex_unlock(&transfer->mutex);
    return head;
}

// The body

static bool add_stage(Bard *bard, Transfer *transfer, Stage *stage)
{
    if (stage) {
        transfer->body.stages[transfer->body.count++] = stage;
        return true;
    }
    return can_open(1) ? fail_because(bard, transfer, "the decoder for its body cannot be loaded")
                       : fail_for_descriptors(bard, transfer);
}

static Expectation expectation_for(const Transfer *transfer, bool may_be_empty)
{
    if (status_of(transfer) == PARTIAL_CONTENT)
        return EXPECT_ANY_PART;
    // From HTTP/2 on, the protocol marks the end of every body, even of an empty one.
    long version = 0;
    curl_easy_getinfo(transfer->easy, CURLINFO_HTTP_VERSION, &version);
    return may_be_empty || version >= CURL_HTTP_VERSION_2_0 ? EXPECT_ALL_OR_NONE : EXPECT_ALL;
}

// The codings come in the order in which they are to be undone. The charset may be false.
static BardValue set_decoding(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    size_t count = 0;
    Transfer *transfer = bard_unwrap(bard, &transfer_type, arguments[0]);
    const BardValue *codings = transfer ? bard_elements(bard, arguments[1], &count) : NULL;
    if (!codings)
        return NULL;
    if (transfer->body.count + count > CODING_COUNT_MAX)
        return fail_because(bard, transfer, "its body is compressed too many times over");
    Expectation expectation = expectation_for(transfer, bard_is_true(bard, arguments[2]));
    for (size_t index = 0; index < count; index++) {
        const char *coding = bard_to_string(bard, codings[index], NULL);
        if (!coding || !add_stage(bard, transfer, make_decompressor(coding, expectation)))
            return NULL;
    }
    if (!bard_is_true(bard, arguments[3]))
        return arguments[0];
    const char *label = bard_to_string(bard, arguments[3], NULL);
    return label && add_stage(bard, transfer, make_transcoder(label)) ? arguments[0] : NULL;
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

static Decoding decode_received(Transfer *transfer)
{
    return decode(&transfer->body, !transfer->session && transfer->outcome == CURLE_OK);
}

static BardValue feed_locked(Bard *bard, Transfer *transfer)
{
    int unread = 0;
    if (transfer->pipe < 0 || (ioctl(transfer->pipe, FIONREAD, &unread) == 0 && unread > 0))
        return bard_nothing(bard);
    Decoder *body = &transfer->body;
    Decoding decoding = decode_received(transfer);
    if (decoding == DECODER_NEEDS_INPUT && transfer->session) {
        advance(transfer);
        decoding = decode_received(transfer);
    }
    switch (decoding) {
    case DECODED_SOME: {
        Queue *decoded = &body->queues[body->count];
        ssize_t size = write(transfer->pipe, decoded->bytes + decoded->start, queue_size(decoded));
        decoded->start += size > 0 ? (size_t)size : 0;
        break;
    }
    case DECODER_BUSY:
        return bard_retry_when(bard, -1, false, 0);
    case DECODER_NEEDS_INPUT:
        return transfer->session ? wait_for_more(bard, transfer)
                                 : fail_with_outcome(bard, transfer);
    case DECODER_FAILED:
        end_transfer(transfer, CURLE_BAD_CONTENT_ENCODING);
        return bard_fail(bard, body->condition, "cannot fetch %s: %s", transfer->url, body->fault);
    case DECODER_ENDED:
        close_pipe(transfer);
        free_decoder(body);
        break;
    }
    return bard_nothing(bard);
}

// Makes sure that the pipe has bytes to read, or is closed. The mutex's holder may be stopped for a
// collection, and blocking on the mutex here would deadlock that collection, so the call is retried
// instead.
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
        free_decoder(&transfer->body);
    }
    BardValue result = feed_locked(bard, transfer);
    pthread_mutex_unlock(&transfer->mutex);
    return result;
}

// The module

static void free_module(void *pointer)
{
    Module *module = pointer;
    free_idle_sessions(&module->pool);
    pthread_mutex_destroy(&module->pool.mutex);
    free(module);
    curl_global_cleanup();
}

static const BardForeignType module_type = {"module", free_module};

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%start-transfer url shown-url method is-idempotent headers body timeout ca-file "
         "ca-folders trusts-only-ca-file unproxied)",
         NULL, start_transfer, 0},
        // This blocks, because loading certificates and the TLS handshake take tens of
        // milliseconds.
        {"(%await-head transfer)", NULL, await_head, BARD_BLOCKING},
        {"(%set-decoding! transfer codings may-be-empty charset)", NULL, set_decoding, 0},
        {"(%attach-pipe! transfer descriptor)", NULL, attach_pipe, 0},
        {"(%feed! transfer is-wanted)", NULL, feed, 0},
    };
    Module *module = calloc(1, sizeof(Module));
    if (!module || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(module);
        return bard_fail(bard, "<import-error>", "libcurl cannot be started");
    }
    pthread_mutex_init(&module->pool.mutex, NULL);
    return bard_keep(bard, bard_wrap(bard, &module_type, module)) &&
           bard_define(bard, primitives, COUNT_OF(primitives), module);
}
