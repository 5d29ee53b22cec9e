// The event loop's thread, and the watches that workers add to the loop. See events.h.
#include "actors/events.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <uv.h>

#include "base/system.h"
#include "data/failure.h"

enum {
    TICK_MILLISECONDS = 2,
    // The wake-up descriptor, and libuv's epoll, its eventfd and its two pipes for signals.
    LOOP_DESCRIPTORS = 7,
    REASON_SIZE = 128,
};

// Longer waits are capped at this. The library then sees a spurious wake-up, and waits again.
#define LONGEST_WAIT_SECONDS 1e6

// What one task is waiting for. It is allocated at the task's first wait, and then reused.
typedef struct Waits {
    uv_timer_t timer;
    bool is_active;
    int *descriptors;
    size_t count;
    size_t capacity;
} Waits;

typedef struct {
    Task *task;
    int interest;
} Waiter;

// libuv allows one handle for a descriptor, so all the tasks that wait for it share one Watch.
typedef struct {
    uv_poll_t poll;
    Waiter *waiters;
    size_t count;
    size_t capacity;
} Watch;

typedef struct Catcher {
    uv_signal_t signal;
    size_t caught;
    struct Catcher *next;
} Catcher;

// The `data` of the loop is its Events, and the `data` of a timer or a signal is its Task.
struct Events {
    uv_loop_t loop;
    pthread_mutex_t mutex;
    pthread_t thread;
    Runtime *runtime;
    bool (*tick)(Runtime *runtime);
    uv_timer_t clock;
    // An eventfd that wakes the loop's thread. libuv's own would not do, because a worker that runs
    // the loop would consume the wake-up.
    int wakeup_descriptor;
    uv_async_t foreground_wakeup;
    Watch **watches; // by descriptor
    size_t watch_count;
    size_t watch_capacity;
    Catcher *catchers;
    uint64_t next_run_time; // when the thread's poll() will time out
    bool has_new_watch;     // libuv registers a watch with epoll only when the loop runs
    bool is_closing;
    _Atomic bool is_ticking;
    _Atomic size_t wake_source_count; // of watched tasks and caught signals
};

static Events *events_of(const void *handle)
{
    return ((const uv_handle_t *)handle)->loop->data;
}

static void wake_owner(const void *handle)
{
    task_wake(events_of(handle)->runtime, NULL, ((const uv_handle_t *)handle)->data);
}

// The thread

// Runs the callbacks that are due, and repeats until libuv has registered every new watch with
// epoll.
static void run_without_waiting(Events *events)
{
    do {
        events->has_new_watch = false;
        uv_run(&events->loop, UV_RUN_NOWAIT);
    } while (events->has_new_watch);
}

static void *run_loop(void *argument)
{
    Events *events = argument;
    pthread_mutex_lock(&events->mutex);
    while (!events->is_closing) {
        run_without_waiting(events);
        int timeout = uv_backend_timeout(&events->loop);
        events->next_run_time =
            timeout < 0 ? UINT64_MAX : uv_now(&events->loop) + (uint64_t)timeout;
        struct pollfd sources[] = {{uv_backend_fd(&events->loop), POLLIN, 0},
                                   {events->wakeup_descriptor, POLLIN, 0}};
        pthread_mutex_unlock(&events->mutex);
        if (poll(sources, COUNT_OF(sources), timeout) > 0 && sources[1].revents != 0)
            eventfd_read(events->wakeup_descriptor, &(eventfd_t){0});
        pthread_mutex_lock(&events->mutex);
    }
    pthread_mutex_unlock(&events->mutex);
    return NULL;
}

// Releases the mutex after a worker has changed the loop. The loop must next run no later than
// `due`, so its thread is woken if it would sleep for longer. New watches are registered by running
// the loop here, which is cheaper than waking its thread.
static void leave_loop(Events *events, uint64_t due)
{
    if (events->has_new_watch)
        run_without_waiting(events);
    bool is_sooner = due < events->next_run_time;
    if (is_sooner)
        events->next_run_time = 0;
    pthread_mutex_unlock(&events->mutex);
    if (is_sooner)
        eventfd_write(events->wakeup_descriptor, 1);
}

// The clock

static void on_tick(uv_timer_t *clock)
{
    Events *events = events_of(clock);
    // Clear the flag first. A worker that becomes busy concurrently is then either seen by `tick`,
    // or sees the cleared flag and restarts the clock.
    events->is_ticking = false;
    if (events->tick(events->runtime))
        events->is_ticking = true;
    else
        uv_timer_stop(clock);
}

void events_keep_ticking(Events *events)
{
    if (!events || events->is_ticking)
        return;
    pthread_mutex_lock(&events->mutex);
    events->is_ticking = true;
    uv_update_time(&events->loop);
    uv_timer_start(&events->clock, on_tick, TICK_MILLISECONDS, TICK_MILLISECONDS);
    leave_loop(events, uv_now(&events->loop) + TICK_MILLISECONDS);
}

// Descriptors

static void on_ready(uv_poll_t *poll, int status, int ready);

static void update_watch(Watch *watch)
{
    int interest = 0;
    for (size_t index = 0; index < watch->count; index++)
        interest |= watch->waiters[index].interest;
    if (interest == 0) {
        uv_poll_stop(&watch->poll);
    } else {
        uv_poll_start(&watch->poll, interest, on_ready);
        events_of(watch)->has_new_watch = true;
    }
}

// Wakes and removes the waiters that are interested in what is `ready`. Also removes those of
// `task`, which may be null, without waking it.
static void release_waiters(Watch *watch, const Task *task, int ready)
{
    size_t kept = 0;
    for (size_t index = 0; index < watch->count; index++) {
        Waiter waiter = watch->waiters[index];
        if (waiter.interest & ready)
            task_wake(events_of(watch)->runtime, NULL, waiter.task);
        else if (waiter.task != task)
            watch->waiters[kept++] = waiter;
    }
    if (kept < watch->count) {
        watch->count = kept;
        update_watch(watch);
    }
}

static void on_ready(uv_poll_t *poll, int status, int ready)
{
    release_waiters((Watch *)poll, NULL, status < 0 ? UV_READABLE | UV_WRITABLE : ready);
}

static Watch *find_watch(const Events *events, int descriptor)
{
    return (size_t)descriptor < events->watch_count ? events->watches[descriptor] : NULL;
}

// Null for a descriptor that cannot be waited for: it is closed, or always ready.
static Watch *watch_for(Events *events, int descriptor)
{
    Watch *watch = find_watch(events, descriptor);
    int flags = watch ? 0 : fcntl(descriptor, F_GETFL);
    if (watch || flags < 0)
        return watch;
    watch = memory_allocate(1, sizeof(Watch));
    if (uv_poll_init(&events->loop, &watch->poll, descriptor) != 0) {
        free(watch);
        return NULL;
    }
    // libuv has made the descriptor non-blocking. Undo that, because other processes may share it.
    if (!(flags & O_NONBLOCK))
        fcntl(descriptor, F_SETFL, flags);
    events->watches = memory_grow(events->watches, &events->watch_capacity, (size_t)descriptor + 1,
                                  sizeof(Watch *));
    while (events->watch_count <= (size_t)descriptor)
        events->watches[events->watch_count++] = NULL;
    return events->watches[descriptor] = watch;
}

static void free_watch(uv_handle_t *poll)
{
    free(((Watch *)poll)->waiters);
    free(poll);
}

void events_wake_readers(Events *events, int descriptor)
{
    if (!events)
        return;
    pthread_mutex_lock(&events->mutex);
    Watch *watch = find_watch(events, descriptor);
    if (watch)
        release_waiters(watch, NULL, UV_READABLE);
    leave_loop(events, UINT64_MAX);
}

void events_forget(Events *events, int descriptor)
{
    if (!events)
        return;
    pthread_mutex_lock(&events->mutex);
    Watch *watch = find_watch(events, descriptor);
    if (watch) {
        release_waiters(watch, NULL, UV_READABLE | UV_WRITABLE);
        uv_close((uv_handle_t *)watch, free_watch);
        events->watches[descriptor] = NULL;
    }
    pthread_mutex_unlock(&events->mutex);
}

// Tasks

static void on_timeout(uv_timer_t *timer)
{
    wake_owner(timer);
}

static void add_waiter(Events *events, Task *task, Readiness wanted)
{
    Watch *watch = watch_for(events, wanted.descriptor);
    if (!watch) {
        task_wake(events->runtime, NULL, task);
        return;
    }
    watch->waiters =
        memory_grow(watch->waiters, &watch->capacity, watch->count + 1, sizeof(Waiter));
    watch->waiters[watch->count++] = (Waiter){task, wanted.for_output ? UV_WRITABLE : UV_READABLE};
    update_watch(watch);
    Waits *waits = task->waits;
    waits->descriptors =
        memory_grow(waits->descriptors, &waits->capacity, waits->count + 1, sizeof(int));
    waits->descriptors[waits->count++] = wanted.descriptor;
}

void events_watch(Events *events, Task *task, const Readiness *wanted, size_t count, double seconds)
{
    pthread_mutex_lock(&events->mutex);
    if (!task->waits) {
        task->waits = memory_allocate(1, sizeof(Waits));
        uv_timer_init(&events->loop, &task->waits->timer);
        task->waits->timer.data = task;
    }
    ASSERT(task->waits->is_active || task->waits->count == 0);
    events->wake_source_count += !task->waits->is_active;
    task->waits->is_active = true;
    uint64_t due = UINT64_MAX;
    if (!isinf(seconds)) {
        uint64_t milliseconds = (uint64_t)ceil(1000 * fmin(seconds, LONGEST_WAIT_SECONDS));
        uv_update_time(&events->loop);
        uv_timer_start(&task->waits->timer, on_timeout, milliseconds, 0);
        due = uv_now(&events->loop) + milliseconds;
    }
    for (size_t index = 0; index < count; index++)
        add_waiter(events, task, wanted[index]);
    leave_loop(events, due);
}

void events_unwatch(Events *events, Task *task)
{
    Waits *waits = task->waits;
    if (!waits->is_active)
        return;
    pthread_mutex_lock(&events->mutex);
    uv_timer_stop(&waits->timer);
    while (waits->count > 0) {
        Watch *watch = find_watch(events, waits->descriptors[--waits->count]);
        if (watch)
            release_waiters(watch, task, 0);
    }
    waits->is_active = false;
    ASSERT(events->wake_source_count > 0);
    events->wake_source_count--;
    leave_loop(events, UINT64_MAX);
}

bool events_is_watching(Events *events, const Task *task)
{
    pthread_mutex_lock(&events->mutex);
    bool is_watching = task->waits && task->waits->is_active;
    pthread_mutex_unlock(&events->mutex);
    return is_watching;
}

bool events_may_wake(const Events *events)
{
    return events && events->wake_source_count > 0;
}

// Signals

static void on_signal(uv_signal_t *signal, MAYBE_UNUSED int number)
{
    ((Catcher *)signal)->caught++;
    wake_owner(signal);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

int events_catch_signal(Events *events, Task *task, int number)
{
    Catcher *catcher = memory_allocate(1, sizeof(Catcher));
    pthread_mutex_lock(&events->mutex);
    int error = uv_signal_init(&events->loop, &catcher->signal);
    if (error == 0) {
        catcher->signal.data = task;
        catcher->next = events->catchers;
        events->catchers = catcher;
        events->wake_source_count++;
        error = uv_signal_start(&catcher->signal, on_signal, number);
    } else {
        free(catcher);
    }
    leave_loop(events, 0);
    return -error;
}

size_t events_count_signals(Events *events, const Task *task, bool is_done)
{
    pthread_mutex_lock(&events->mutex);
    Catcher **link = &events->catchers;
    while (*link && (*link)->signal.data != task)
        link = &(*link)->next;
    Catcher *catcher = *link;
    size_t caught = catcher ? catcher->caught : 0;
    if (catcher)
        catcher->caught = 0;
    if (catcher && is_done) {
        *link = catcher->next;
        ASSERT(events->wake_source_count > 0);
        events->wake_source_count--;
        uv_close((uv_handle_t *)catcher, free_handle);
    }
    pthread_mutex_unlock(&events->mutex);
    return caught;
}

static void on_foreground_wakeup(uv_async_t *foreground_wakeup)
{
    Runtime *runtime = events_of(foreground_wakeup)->runtime;
    task_wake(runtime, NULL, foreground_task(runtime));
}

void events_wake_foreground(Events *events)
{
    uv_async_send(&events->foreground_wakeup);
}

// Opening and closing

static void close_handle(uv_handle_t *handle, MAYBE_UNUSED void *context)
{
    if (uv_is_closing(handle))
        return;
    if (handle->type == UV_POLL)
        uv_close(handle, free_watch);
    else
        uv_close(handle, handle->type == UV_SIGNAL ? free_handle : NULL);
}

static void free_events(Events *events)
{
    uv_walk(&events->loop, close_handle, NULL);
    uv_run(&events->loop, UV_RUN_DEFAULT);
    uv_loop_close(&events->loop);
    close(events->wakeup_descriptor);
    pthread_mutex_destroy(&events->mutex);
    free(events->watches);
    free(events);
}

// Returns zero or an errno.
static int open_descriptors(Events *events)
{
    // libuv aborts if it cannot make its first pipe.
    if (!system_has_descriptors(LOOP_DESCRIPTORS))
        return errno;
    events->wakeup_descriptor = eventfd(0, EFD_CLOEXEC);
    if (events->wakeup_descriptor < 0)
        return errno;
    int error = -uv_loop_init(&events->loop);
    if (error != 0)
        close(events->wakeup_descriptor);
    return error;
}

// A process can be started with its standard streams closed, and libuv must not be given
// descriptors 0 to 2. So placeholders occupy those while the loop is opened.
static int open_loop(Events *events)
{
    int placeholders[STDERR_FILENO + 1];
    for (int index = 0; index <= STDERR_FILENO; index++)
        placeholders[index] = fcntl(index, F_GETFD) < 0 ? open("/", O_PATH | O_CLOEXEC) : -1;
    int error = open_descriptors(events);
    for (size_t index = 0; index < COUNT_OF(placeholders); index++)
        if (placeholders[index] >= 0)
            close(placeholders[index]);
    return error;
}

Events *events_open(Runtime *runtime, bool (*tick)(Runtime *runtime))
{
    Events *events = memory_allocate(1, sizeof(Events));
    int error = open_loop(events);
    if (error != 0) {
        free(events);
        errno = error;
        return NULL;
    }
    events->loop.data = events;
    events->runtime = runtime;
    events->tick = tick;
    pthread_mutex_init(&events->mutex, NULL);
    uv_async_init(&events->loop, &events->foreground_wakeup, on_foreground_wakeup);
    uv_timer_init(&events->loop, &events->clock);
    events_keep_ticking(events);
    error = pthread_create(&events->thread, NULL, run_loop, events);
    if (error != 0) {
        free_events(events);
        errno = error;
        return NULL;
    }
    return events;
}

Value fail_to_open_events(Thread *thread, const char *purpose, int error)
{
    char reason[REASON_SIZE];
    bool lacks_descriptors = system_lacks_descriptors(error);
    fail(thread, LIMIT_ERROR, "the system refuses the %s for %s: %s",
         lacks_descriptors ? "descriptors" : "threads", purpose,
         strerror_r(error, reason, sizeof reason));
    return lacks_descriptors ? make_failure_provisional(thread) : FAILURE;
}

static void free_waits(Task *task, MAYBE_UNUSED void *context)
{
    if (task->waits)
        free(task->waits->descriptors);
    free(task->waits);
    task->waits = NULL;
}

void events_close(Events *events, const TaskPool *pool)
{
    pthread_mutex_lock(&events->mutex);
    events->is_closing = true;
    leave_loop(events, 0);
    pthread_join(events->thread, NULL);
    free_events(events);
    pool_each_task(pool, free_waits, NULL);
}

// Without a loop

void wait_without_loop(Actor *actor, const Readiness *wanted, size_t count, double seconds)
{
    struct pollfd *requests = memory_allocate(count + 1, sizeof(struct pollfd));
    for (size_t index = 0; index < count; index++)
        requests[index] = (struct pollfd){wanted[index].descriptor,
                                          wanted[index].for_output ? POLLOUT : POLLIN, 0};
    seconds = fmin(seconds, LONGEST_WAIT_SECONDS);
    struct timespec timeout = {(time_t)seconds, (long)(1e9 * (seconds - floor(seconds)))};
    // SIGINT is blocked until ppoll() starts, so that it cannot arrive between the test and the
    // wait.
    sigset_t held;
    sigset_t usual;
    sigemptyset(&held);
    sigaddset(&held, SIGINT);
    pthread_sigmask(SIG_BLOCK, &held, &usual);
    if (!(actor->signals & SIGNAL_KEYBOARD))
        ppoll(requests, count, &timeout, &usual);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    free(requests);
}
