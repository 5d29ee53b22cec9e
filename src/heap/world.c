#include "heap/world.h"

enum {
    // Most stops are minor collections, which are over before a sleeping thread could be woken.
    SPINS_BEFORE_SLEEP = 4000
};

void world_open(World *world)
{
    pthread_mutex_init(&world->mutex, NULL);
    pthread_cond_init(&world->changed, NULL);
}

void world_close(World *world)
{
    pthread_cond_destroy(&world->changed);
    pthread_mutex_destroy(&world->mutex);
}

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
    world->inside_count--;
    if (world->is_stopping)
        wake_sleepers(world);
}

void world_enter(Thread *thread)
{
    World *world = &thread->runtime->world;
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
    World *world = &thread->runtime->world;
    while (atomic_exchange(&world->is_stopping, true))
        world_pause_if_stopping(thread);
    // An external thread may be joining the list, but starts outside the world.
    for (Thread *other = __atomic_load_n(&thread->runtime->threads, __ATOMIC_ACQUIRE); other;
         other = other->next)
        if (other != thread)
            send_request(other, REQUEST_PAUSE);
    await(world, has_one_inside);
    thread->has_world = true;
}

void world_resume(Thread *thread)
{
    thread->has_world = false;
    thread->runtime->world.is_stopping = false;
    wake_sleepers(&thread->runtime->world);
}

void world_run_in_parallel(Thread *thread, Job *job, void *context)
{
    World *world = &thread->runtime->world;
    world->job_context = context;
    world->job = job;
    wake_sleepers(world);
    join_job(thread, world);
    await(world, has_no_helper);
}
