// The native part of bard.http, on libcurl.
//
// libcurl makes one exchange at a time with a server. Redirections, compression and charsets are
// handled here or in http.bard, because libcurl repeats the wrong methods after a redirection, and
// does not notice compressed data that stops early.
#ifndef BARD_HTTP_H
#define BARD_HTTP_H

#include <curl/curl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "bard.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// A queue of bytes. Those from `start` up to `end` have not been taken yet.
typedef struct {
    char *bytes;
    size_t start;
    size_t end;
    size_t capacity;
} Queue;

static inline size_t queue_size(const Queue *queue)
{
    return queue->end - queue->start;
}

// Makes room for `size` more bytes after the end. False if memory has run out.
static inline bool queue_reserve(Queue *queue, size_t size)
{
    if (queue->bytes && queue->end + size <= queue->capacity)
        return true;
    size_t kept = queue_size(queue);
    if (queue->bytes && queue->start > 0) {
        memmove(queue->bytes, queue->bytes + queue->start, kept);
        *queue = (Queue){queue->bytes, 0, kept, queue->capacity};
        if (kept + size <= queue->capacity)
            return true;
    }
    size_t capacity = 2 * kept + size + 1;
    char *grown = realloc(queue->bytes, capacity);
    if (grown)
        *queue = (Queue){grown, 0, kept, capacity};
    return grown;
}

static inline bool queue_add(Queue *queue, const char *bytes, size_t size)
{
    if (!queue_reserve(queue, size))
        return false;
    memcpy(queue->bytes + queue->end, bytes, size);
    queue->end += size;
    return true;
}

// sessions.c

enum {
    IDLE_SESSION_COUNT_MAX = 8
};

// A multi handle, with the connections that it keeps open. Transfers use it one after another.
typedef struct {
    CURLM *multi;
    int events;   // an epoll descriptor, which gathers the sockets that libcurl is waiting for
    int *sockets; // of all its connections
    size_t socket_count;
} Session;

typedef struct {
    pthread_mutex_t mutex;
    Session *idle[IDLE_SESSION_COUNT_MAX];
    size_t idle_count;
} Pool;

// Returns null on failure, with errno set. Pass `needs_live_connections` for a request that must
// not be repeated: it then gets a session in which no connection shows signs of closing.
Session *take_session(Pool *pool, bool needs_live_connections);
void return_session(Pool *pool, Session *session);
void free_idle_sessions(Pool *pool);

// CURL_SOCKET_BAD on failure, with errno set.
curl_socket_t open_socket(Session *session, const struct curl_sockaddr *address);
// For CURLOPT_CLOSESOCKETFUNCTION.
int close_socket(void *session, curl_socket_t socket);

// decoding.c

enum {
    CODING_COUNT_MAX = 5,
    FAULT_SIZE = 200,
};

// The bytes that a stage may read and write in one step. It advances these past what it has used.
typedef struct {
    const char *input;
    size_t input_size;
    char *output;
    size_t room;
    bool is_last; // no more input will come
    char *fault;  // where a step that fails says why, in at most FAULT_SIZE bytes
} Step;

static inline void advance_step(Step *step, size_t taken, size_t given)
{
    step->input += taken;
    step->input_size -= taken;
    step->output += given;
    step->room -= given;
}

// One conversion of a body, such as from gzip or from a charset. It is the first field of each kind
// of stage.
typedef struct Stage {
    bool (*run)(struct Stage *stage, Step *step);
    void (*release)(struct Stage *stage);
    const char *condition; // the type of its errors
} Stage;

// A chain of stages. Each reads the queue with its own index, and adds to the next one.
typedef struct {
    Stage *stages[CODING_COUNT_MAX + 1];
    Queue queues[CODING_COUNT_MAX + 2];
    size_t count;
    size_t ended_count;    // how many stages, from the first, will produce no more output
    const char *condition; // null unless a stage has failed
    char fault[FAULT_SIZE];
} Decoder;

typedef enum {
    DECODED_SOME,
    DECODER_BUSY,
    DECODER_NEEDS_INPUT,
    DECODER_ENDED,
    DECODER_FAILED, // reported only after all the output before the error has been taken
} Decoding;

// Runs the stages for a bounded number of steps, or until the last queue has output.
Decoding decode(Decoder *decoder, bool has_all_input);
void free_decoder(Decoder *decoder);

// compression.c

// How much of its compressed data a body must have.
typedef enum {
    EXPECT_ALL,
    EXPECT_ALL_OR_NONE,
    EXPECT_ANY_PART,
} Expectation;

// Null if memory has run out. The stage of an unknown coding fails once it is given any input.
Stage *make_decompressor(const char *coding, Expectation expectation);

// charsets.c

// Converts to UTF-8, unless the label is unknown or the body starts with a byte-order mark. Null if
// memory has run out.
Stage *make_transcoder(const char *label);

#endif
