// The protocol that world.h describes. Entering and leaving take no lock.
//
// A thread that enters increments `inside_count` and then reads `is_stopping`. A thread that stops
// the world sets `is_stopping` and then reads `inside_count`. All four accesses are sequentially
// consistent, so at least one of the two threads sees the other.
#include "heap/world.h"

enum {
    // Waiting threads spin first. Most stops are minor collections, which are over before a
    // sleeping thread could be woken.
    SPINS_BEFORE_SLEEP = 4000
};

void world_open(World *world)
{
    pthread_mutex_init(&world->mutex, NULL);
    pthread_cond_init(&world->changed, NULL);
}

void world_close(World *world)
{
    ASSERT(world->sleeper_count == 0);
    pthread_cond_destroy(&world->changed);
    pthread_mutex_destroy(&world->mutex);
}

// Spins, and then sleeps, until the condition holds. A thread that makes a condition true must call
// wake_sleepers().
static void await(World *world, bool (*condition)(World *world))
{
    for (unsigned spin = 0; spin < SPINS_BEFORE_SLEEP; spin++) {
        if (condition(world))
            return;
        wait_a_moment(spin);
    }
    pthread_mutex_lock(&world->mutex);
    world->sleeper_count++;
    while (!condition(world))
        pthread_cond_wait(&world->changed, &world->mutex);
    world->sleeper_count--;
    pthread_mutex_unlock(&world->mutex);
}

static void wake_sleepers(World *world)
{
    if (world->sleeper_count == 0)
        return;
    pthread_mutex_lock(&world->mutex);
    pthread_cond_broadcast(&world->changed);
    pthread_mutex_unlock(&world->mutex);
}

static bool is_running_or_has_job(World *world)
{
    return !world->is_stopping || world->job;
}

static bool has_no_helper(World *world)
{
    return world->helper_count == 0;
}

// The count goes up before the job is read, so the job's owner cannot see zero helpers while one is
// about to start. The first thread to finish withdraws the job, since nothing is left to claim.
static void join_job(Thread *thread, World *world)
{
    world->helper_count++;
    Job *job = world->job;
    if (job) {
        job(thread, world->job_context);
        world->job = NULL;
    }
    world->helper_count--;
    wake_sleepers(world);
}

static bool has_one_inside(World *world)
{
    return world->inside_count == 1;
}

void world_leave(Thread *thread)
{
    World *world = &thread->runtime->world;
    ASSERT(world->inside_count > 0);
    world->inside_count--;
    if (world->is_stopping)
        wake_sleepers(world);
}

void world_enter(Thread *thread)
{
    World *world = &thread->runtime->world;
    // Count this thread in first. If the world turns out to be stopping, back out, help with any
    // jobs until it resumes, and try again.
    for (world->inside_count++; world->is_stopping; world->inside_count++) {
        world_leave(thread);
        for (await(world, is_running_or_has_job); world->job; await(world, is_running_or_has_job))
            join_job(thread, world);
    }
}

void world_pause_if_stopping(Thread *thread)
{
    if (thread->runtime->world.is_stopping && !thread->has_world) {
        world_leave(thread);
        world_enter(thread);
    }
}

void world_stop(Thread *thread)
{
    ASSERT(!thread->has_world);
    World *world = &thread->runtime->world;
    ASSERT(world->inside_count > 0);
    // If another thread is already stopping the world, this one must pause for it first.
    while (atomic_exchange(&world->is_stopping, true))
        world_pause_if_stopping(thread);
    // An external thread may be adding itself to the list right now. Missing it is harmless,
    // because it starts outside the world.
    for (Thread *other = __atomic_load_n(&thread->runtime->threads, __ATOMIC_ACQUIRE); other;
         other = other->next)
        if (other != thread)
            send_request(other, REQUEST_PAUSE);
    await(world, has_one_inside);
    thread->has_world = true;
}

void world_resume(Thread *thread)
{
    ASSERT(thread->has_world && thread->runtime->world.is_stopping);
    ASSERT(!thread->runtime->world.job);
    thread->has_world = false;
    thread->runtime->world.is_stopping = false;
    wake_sleepers(&thread->runtime->world);
}

void world_run_in_parallel(Thread *thread, Job *job, void *context)
{
    World *world = &thread->runtime->world;
    ASSERT(thread->has_world);
    ASSERT(!world->job);
    world->job_context = context;
    world->job = job;
    wake_sleepers(world);
    join_job(thread, world);
    await(world, has_no_helper);
}
