// Running, parking and waking tasks, and starting and stopping the workers. scheduler.h has the
// design, and task.h the states of a task.
#include "actors/scheduler.h"

#include <math.h>
#include <sched.h>

#include "actors/mailbox.h"
#include "actors/worker.h"
#include "base/system.h"
#include "heap/heap.h"
#include "heap/world.h"
#include "vm/call.h"
#include "vm/interpreter.h"

// Roughly what a waiting task takes outside the heap. The heap's limit divided by this is the limit
// on the number of tasks.
#define TASK_BYTES 768
#define WORKER_STACK_BYTES (8 * MEBIBYTE)
// The longest that an actor parks while it has a postponed interrupt to reconsider.
#define POSTPONEMENT_SECONDS 0.005
// A host interrupts by setting a flag, which does not end a system call as a signal would. So
// without the event loop, a hosted runtime waits in slices of this length.
#define HOSTED_WAIT_SECONDS 0.05

// Waking and parking

static void enqueue(Scheduler *scheduler, Thread *thread, Task *task)
{
    ASSERT(!thread || !worker_of(thread)->is_external);
    // If this is the only task in the worker's own queue, that worker will run it soon. Otherwise
    // an idle worker is needed urgently.
    size_t length = queue_add(thread ? &worker_of(thread)->woken : &scheduler->global_queue, task);
    notify_idle_worker(scheduler, !thread || length > 1);
}

void task_wake(Runtime *runtime, Thread *thread, Task *task)
{
    // ACTIVE becomes WOKEN, and PARKED becomes ACTIVE. Of several threads that wake a parked task,
    // only one wins the exchange, so the task is queued once.
    TaskState state = task->state;
    while (state == TASK_ACTIVE || state == TASK_PARKED)
        if (atomic_compare_exchange_weak(&task->state, &state,
                                         state == TASK_PARKED ? TASK_ACTIVE : TASK_WOKEN)) {
            if (state == TASK_PARKED)
                enqueue(runtime->scheduler, thread, task);
            return;
        }
}

// Makes every worker check its task's signals, since we do not know which worker has the task.
static void alert_workers(Scheduler *scheduler)
{
    for (size_t index = 0; index < scheduler->worker_count; index++)
        send_request(&scheduler->workers[index].thread, REQUEST_CHECK_SIGNALS);
}

void task_signal(Thread *thread, Task *task, ActorSignal signal)
{
    task->actor.signals |= signal;
    task_wake(thread->runtime, thread, task);
    alert_workers(thread->runtime->scheduler);
}

bool scheduler_interrupt(Runtime *runtime)
{
    Scheduler *scheduler = runtime->scheduler;
    unsigned earlier = atomic_fetch_or(&scheduler->foreground->actor.signals, SIGNAL_KEYBOARD);
    alert_workers(scheduler);
    if (scheduler->events)
        events_wake_foreground(scheduler->events);
    return (earlier & SIGNAL_KEYBOARD) == 0;
}

// With the event loop, this only requests a halt, and run_task() parks the task once the
// interpreter has stopped. Without the loop there is no other task to run, so the thread blocks
// here.
static void park(Thread *thread, const Readiness *wanted, size_t count, double seconds)
{
    Task *task = current_task(thread);
    Events *events = thread->runtime->scheduler->events;
    ASSERT(task_is_runnable(task));
    if (task->actor.signals & SIGNAL_POSTPONED)
        seconds = fmin(seconds, POSTPONEMENT_SECONDS);
    bool has_wake_source = count > 0 || !isinf(seconds);
    if (events) {
        if (has_wake_source)
            events_watch(events, task, wanted, count, seconds);
        thread->requests |= REQUEST_PARK;
        request_safepoint(thread);
    } else if (atomic_exchange(&task->state, TASK_ACTIVE) != TASK_WOKEN) {
        if (thread->runtime->scheduler->has_host)
            seconds = fmin(seconds, HOSTED_WAIT_SECONDS);
        if (has_wake_source)
            wait_without_loop(&task->actor, wanted, count, seconds);
        else
            task->actor.signals |= SIGNAL_DEADLOCK;
        send_request(thread, REQUEST_PREEMPT);
    }
}

void task_park(Thread *thread, const Readiness *wanted, size_t count, double seconds)
{
    thread->actor->is_waiting = true;
    request_safepoint(thread); // clears `is_waiting`, even if the task does not park
    park(thread, wanted, count, seconds);
}

void task_park_for_job(Thread *thread, double seconds)
{
    park(thread, NULL, 0, seconds);
}

bool task_yield(Thread *thread)
{
    const Worker *worker = worker_of(thread);
    if (worker->woken.count + thread->runtime->scheduler->global_queue.count > 0) {
        current_task(thread)->is_yielding = true;
        thread->requests |= REQUEST_PARK;
        request_safepoint(thread);
    } else if (worker->preempted.count == 0) {
        sched_yield();
    }
    return worker->preempted.count == 0;
}

// Running

void mark_dirty(Thread *thread, Task *task)
{
    if (!task->is_dirty)
        value_stack_push(&worker_of(thread)->dirty, (Value)task);
    task->is_dirty = true;
}

// Returns false, and consumes the wake-up, if one has arrived since the task last parked.
static bool try_parking(Task *task)
{
    TaskState active = TASK_ACTIVE;
    if (atomic_compare_exchange_strong(&task->state, &active, TASK_PARKED))
        return true;
    ASSERT(active == TASK_WOKEN);
    task->state = TASK_ACTIVE;
    return false;
}

// Deals with a task that has halted, and returns whether the worker should continue running it.
// Once this has parked or queued the task, another worker may own it.
static bool resumes_at_once(Scheduler *scheduler, Worker *worker, Task *task, Halt halt)
{
    void (*native_call)(Thread *) = task->native_call;
    if (UNLIKELY(native_call)) {
        task->native_call = NULL;
        native_call(&worker->thread);
        return true;
    }
    // No idle worker is notified, because this worker will return to the task before another could.
    if (UNLIKELY(task->is_yielding) && halt == HALT_PARKED) {
        task->is_yielding = false;
        queue_add(&worker->woken, task);
        return false;
    }
    if (halt == HALT_PARKED)
        return !try_parking(task);
    // A call from C is not preempted: see calls.h.
    return halt == HALT_PREEMPTED && task == worker->awaited &&
           !should_leave_loop(scheduler, worker);
}

static void end_task(Scheduler *scheduler, const Worker *worker, Task *task)
{
    ASSERT(task_is_runnable(task));
    if (task->caller) {
        end_awaited_task(scheduler, worker, task);
    } else if (task == scheduler->main) {
        scheduler->is_call_over = true;
        send_request(&scheduler->workers[0].thread, REQUEST_PREEMPT);
        wake_all_workers(scheduler);
    } else {
        mailbox_close(task->mailbox);
        pool_return(worker->thread.runtime, &scheduler->pool, task);
    }
}

void run_task(Scheduler *scheduler, Worker *worker, Task *task)
{
    Thread *thread = &worker->thread;
    ASSERT(task_is_runnable(task));
    ASSERT(!worker->is_external);
    // Only this thread writes the count, so it needs no atomic increment.
    atomic_store_explicit(&worker->run_count,
                          atomic_load_explicit(&worker->run_count, memory_order_relaxed) + 1,
                          memory_order_relaxed);
    mark_dirty(thread, task);
    thread->actor = &task->actor;
    Halt halt = HALT_PARKED;
    do {
        // Cancel the timer and the descriptors of the task's last wait.
        if (UNLIKELY(task->waits))
            events_unwatch(scheduler->events, task);
        ASSERT(task_is_runnable(task) && task->is_dirty);
        halt = interpret(thread);
        ASSERT(current_task(thread) == task);
        // A task that has halted must not keep the other threads stopped.
        if (UNLIKELY(thread->has_world))
            world_resume(thread);
    } while (resumes_at_once(scheduler, worker, task, halt));
    thread->actor = NULL;

    if (halt == HALT_FINISHED) {
        end_task(scheduler, worker, task);
    } else if (halt == HALT_PREEMPTED) {
        worker->prefers_preempted = false;
        if (queue_add(&worker->preempted, task) + worker->woken.count > 1)
            notify_idle_worker(scheduler, true);
    }
}

void work(Scheduler *scheduler, Worker *worker)
{
    while (!should_leave_loop(scheduler, worker)) {
        Task *task = take_own_task(scheduler, worker);
        task = task ? task : find_task(scheduler, worker);
        if (task)
            run_task(scheduler, worker, task);
    }
}

static void prepare_call(Thread *thread, Task *task, Value procedure, const Value *arguments,
                         size_t count)
{
    Actor *running = thread->actor;
    thread->actor = &task->actor;
    mark_dirty(thread, task);
    start_call(thread, procedure, arguments, count);
    thread->actor = running;
}

Value scheduler_call(Thread *thread, Value procedure, const Value *arguments, size_t count)
{
    Scheduler *scheduler = thread->runtime->scheduler;
    scheduler->is_call_over = false;
    prepare_call(thread, scheduler->main, procedure, arguments, count);
    run_task(scheduler, worker_of(thread), scheduler->main);
    work(scheduler, worker_of(thread));
    return scheduler->main->actor.result;
}

Task *task_make(Thread *thread, Value procedure, Value argument)
{
    Runtime *runtime = thread->runtime;
    Task *task = pool_take(&runtime->scheduler->pool, runtime->heap.limit / TASK_BYTES);
    if (!task)
        return NULL;
    task->deferral_count = 0;
    prepare_call(thread, task, procedure, &argument, 1);
    return task;
}

void task_launch(Thread *thread, Task *task)
{
    enqueue(thread->runtime->scheduler, thread, task);
}

// Collecting

static void visit_task(Task *task, void *visitor)
{
    if (atomic_load_explicit(&task->state, memory_order_relaxed) == TASK_FREE)
        return;
    ((Visitor *)visitor)->visit(visitor, &task->mailbox);
    visit_actor(&task->actor, visitor);
}

// Only a dirty task can refer to a young object, so parked tasks cost a minor collection nothing.
void scheduler_visit(Runtime *runtime, Visitor *visitor)
{
    Scheduler *scheduler = runtime->scheduler;
    if (!visitor->young_only) {
        pool_each_task(&scheduler->pool, visit_task, visitor);
        return;
    }
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        for (ValueStack *dirty = &worker_of(thread)->dirty; dirty->count > 0;) {
            Task *task = (Task *)value_stack_pop(dirty);
            ASSERT(task->is_dirty);
            visit_task(task, visitor);
            task->is_dirty = false;
        }
    // The running tasks will allocate young objects as soon as they resume, so mark them dirty
    // again.
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        if (thread->actor)
            mark_dirty(thread, current_task(thread));
}

// Starting and stopping

Thread *scheduler_open(Runtime *runtime, size_t worker_count)
{
    Scheduler *scheduler = runtime->scheduler = memory_allocate(1, sizeof(Scheduler));
    scheduler->planned_count =
        smaller_size(worker_count > 0 ? worker_count : system_core_count(), WORKER_COUNT_MAX);
    scheduler->workers = aligned_alloc(CACHE_LINE_SIZE, scheduler->planned_count * sizeof(Worker));
    if (!scheduler->workers)
        out_of_memory();
    memset(scheduler->workers, 0, scheduler->planned_count * sizeof(Worker));
    scheduler->worker_count = 1;
    scheduler->foreground = scheduler->main = pool_take(&scheduler->pool, 1);
    job_pool_open(&scheduler->job_pool);
    pthread_mutex_init(&scheduler->mutex, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&scheduler->has_work, &steady);
    pthread_condattr_destroy(&steady);
    pthread_cond_init(&scheduler->call_ended, NULL);

    Thread *thread = &scheduler->workers[0].thread;
    thread_attach(thread, runtime);
    thread_measure_stack(thread, system_stack_size());
    world_enter(thread);
    return thread;
}

static void *run_worker(void *argument)
{
    Worker *worker = argument;
    thread_measure_stack(&worker->thread, WORKER_STACK_BYTES);
    world_enter(&worker->thread);
    work(worker->thread.runtime->scheduler, worker);
    world_leave(&worker->thread);
    return NULL;
}

// The clock, which runs on the event loop. It preempts any task that has had its worker for a whole
// tick, and returns whether the clock is still needed.
static bool tick(Runtime *runtime)
{
    Scheduler *scheduler = runtime->scheduler;
    for (size_t index = 0; index < scheduler->worker_count; index++) {
        Worker *worker = &scheduler->workers[index];
        size_t runs = worker->run_count;
        if (runs == worker->run_count_at_tick)
            send_request(&worker->thread, REQUEST_PREEMPT);
        else if (worker->preempted.count > 0)
            worker->prefers_preempted = true;
        worker->run_count_at_tick = runs;
        if (scheduler->is_sampling)
            send_request(&worker->thread, REQUEST_SAMPLE);
    }
    return scheduler->idle_count < scheduler->worker_count;
}

bool scheduler_start(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    Scheduler *scheduler = runtime->scheduler;
    if (scheduler->events)
        return true;
    scheduler->events = events_open(runtime, tick);
    if (!scheduler->events)
        return false;
    runtime->is_shared = scheduler->planned_count > 1;

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES);
    // No new worker can stop the world while the threads are being attached, because none has
    // anything to run until this thread launches a task.
    while (scheduler->worker_count < scheduler->planned_count) {
        Worker *worker = &scheduler->workers[scheduler->worker_count];
        thread_attach(&worker->thread, runtime);
        scheduler->worker_count++;
        if (pthread_create(&worker->system_thread, &attributes, run_worker, worker) != 0) {
            scheduler->worker_count--;
            thread_detach(&worker->thread);
            break;
        }
    }
    pthread_attr_destroy(&attributes);
    return true;
}

void scheduler_stop(Runtime *runtime)
{
    Scheduler *scheduler = runtime->scheduler;
    if (scheduler->is_closing)
        return;
    scheduler->is_closing = true;
    world_leave(&scheduler->workers[0].thread);
    for (size_t index = 1; index < scheduler->worker_count; index++)
        send_request(&scheduler->workers[index].thread, REQUEST_PREEMPT);
    wake_all_workers(scheduler);
    wake_external_threads(scheduler);
    for (size_t index = 1; index < scheduler->worker_count; index++)
        pthread_join(scheduler->workers[index].system_thread, NULL);
    // An external thread may be in the middle of making a task, so the rest of the shutdown runs
    // with the world stopped.
    Thread *thread = &scheduler->workers[0].thread;
    world_enter(thread);
    world_stop(thread);
    job_pool_close(&scheduler->job_pool);
    if (scheduler->events)
        events_close(atomic_exchange(&scheduler->events, NULL), &scheduler->pool);
    world_resume(thread);
}

void scheduler_close(Runtime *runtime)
{
    Scheduler *scheduler = runtime->scheduler;
    for (Thread *thread = runtime->threads; thread;) {
        Worker *worker = worker_of(thread);
        thread = thread->next;
        thread_detach(&worker->thread);
        value_stack_free(&worker->dirty);
        if (worker->is_external)
            free(worker);
    }
    pool_close(&scheduler->pool);
    pthread_cond_destroy(&scheduler->has_work);
    pthread_cond_destroy(&scheduler->call_ended);
    pthread_mutex_destroy(&scheduler->mutex);
    free(scheduler->workers);
    free(scheduler);
}

Task *main_task(const Runtime *runtime)
{
    return runtime->scheduler->main;
}

Task *foreground_task(const Runtime *runtime)
{
    return runtime->scheduler->foreground;
}

Events *scheduler_events(const Runtime *runtime)
{
    return runtime->scheduler->events;
}

size_t scheduler_worker_count(const Runtime *runtime)
{
    return runtime->scheduler->planned_count;
}

bool scheduler_has_no_other_work(const Runtime *runtime)
{
    const Scheduler *scheduler = runtime->scheduler;
    size_t queued = 0;
    for (size_t index = 0; index < scheduler->worker_count; index++)
        queued += scheduler->workers[index].woken.count + scheduler->workers[index].preempted.count;
    return queued == 0 && scheduler->idle_count + 1 >= scheduler->worker_count;
}
