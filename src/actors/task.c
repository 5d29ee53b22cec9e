#include "actors/task.h"

enum {
    TASKS_PER_BLOCK = 64,
    MOST_STOLEN = 128,
};

// Queues

static size_t append(TaskQueue *queue, Task *first, Task *last, size_t count)
{
    last->next = NULL;
    lock_take(&queue->lock);
    *(queue->first ? &queue->last->next : &queue->first) = first;
    queue->last = last;
    count += atomic_load_explicit(&queue->count, memory_order_relaxed);
    // In order with what the caller reads next, which is whether any worker sleeps.
    queue->count = count;
    lock_release(&queue->lock);
    return count;
}

size_t queue_add(TaskQueue *queue, Task *task)
{
    return append(queue, task, task, 1);
}

// Returns the first of up to `*count` tasks that it has taken, or null.
static Task *take_run(TaskQueue *queue, size_t *count, Task **last)
{
    lock_take(&queue->lock);
    size_t length = atomic_load_explicit(&queue->count, memory_order_relaxed);
    Task *first = *last = queue->first;
    *count = smaller_size(*count, length);
    if (first) {
        for (size_t taken = 1; taken < *count; taken++)
            *last = (*last)->next;
        queue->first = (*last)->next;
        atomic_store_explicit(&queue->count, length - *count, memory_order_relaxed);
    }
    lock_release(&queue->lock);
    return first;
}

Task *queue_take(TaskQueue *queue)
{
    size_t count = 1;
    Task *last = NULL;
    return queue->count == 0 ? NULL : take_run(queue, &count, &last);
}

Task *queue_steal(TaskQueue *victim, TaskQueue *own)
{
    size_t count = smaller_size((victim->count + 1) / 2, MOST_STOLEN);
    Task *last = NULL;
    Task *first = count == 0 ? NULL : take_run(victim, &count, &last);
    if (count > 1)
        append(own, first->next, last, count - 1);
    return first;
}

// The pool

typedef struct TaskBlock {
    struct TaskBlock *next;
    size_t count;
    Task tasks[TASKS_PER_BLOCK];
} TaskBlock;

static Task *new_task(TaskPool *pool)
{
    if (!pool->blocks || pool->blocks->count == TASKS_PER_BLOCK) {
        TaskBlock *block = memory_allocate(1, sizeof(TaskBlock));
        block->next = pool->blocks;
        pool->blocks = block;
    }
    return &pool->blocks->tasks[pool->blocks->count++];
}

Task *pool_take(TaskPool *pool, size_t most)
{
    lock_take(&pool->lock);
    Task *task = NULL;
    if (pool->count < most) {
        pool->count++;
        task = pool->free_list ? pool->free_list : new_task(pool);
        pool->free_list = task->next;
    }
    lock_release(&pool->lock);
    if (task) {
        actor_open(&task->actor);
        task->mailbox = NOTHING;
        atomic_store_explicit(&task->state, TASK_ACTIVE, memory_order_relaxed);
    }
    return task;
}

void pool_return(Runtime *runtime, TaskPool *pool, Task *task)
{
    actor_retire(runtime, &task->actor);
    task->mailbox = NOTHING;
    atomic_store_explicit(&task->state, TASK_FREE, memory_order_relaxed);
    lock_take(&pool->lock);
    task->next = pool->free_list;
    pool->free_list = task;
    pool->count--;
    lock_release(&pool->lock);
}

void pool_each_task(const TaskPool *pool, void (*action)(Task *task, void *context), void *context)
{
    for (TaskBlock *block = pool->blocks; block; block = block->next)
        for (size_t index = 0; index < block->count; index++)
            action(&block->tasks[index], context);
}

void pool_close(TaskPool *pool)
{
    while (pool->blocks) {
        TaskBlock *block = pool->blocks;
        pool->blocks = block->next;
        for (size_t index = 0; index < block->count; index++)
            actor_close(&block->tasks[index].actor);
        free(block);
    }
}
