// Run queues, and the pool from which tasks are allocated. task.h has their invariants.
#include "actors/task.h"

enum {
    TASKS_PER_BLOCK = 64,
    MOST_STOLEN = 128,
};

// Queues

// Appends a chain of `count` tasks, and returns the new length of the queue.
static size_t append(TaskQueue *queue, Task *first, Task *last, size_t count)
{
    last->next = NULL;
    lock_take(&queue->lock);
    ASSERT((queue->first == NULL) == (queue->count == 0));
    ASSERT(!queue->first || !queue->last->next);
    *(queue->first ? &queue->last->next : &queue->first) = first;
    queue->last = last;
    count += atomic_load_explicit(&queue->count, memory_order_relaxed);
    // This store is sequentially consistent, so that it is ordered before the caller's next load,
    // which asks whether any worker is idle. See idle.c.
    queue->count = count;
    lock_release(&queue->lock);
    return count;
}

size_t queue_add(TaskQueue *queue, Task *task)
{
    ASSERT(task_is_runnable(task));
    return append(queue, task, task, 1);
}

// Removes a chain of up to `*count` tasks, and returns the first, or null if the queue is empty.
// Sets `*count` to the length of the chain and `*last` to its end.
static Task *take_run(TaskQueue *queue, size_t *count, Task **last)
{
    lock_take(&queue->lock);
    size_t length = atomic_load_explicit(&queue->count, memory_order_relaxed);
    Task *first = *last = queue->first;
    ASSERT(*count > 0);
    ASSERT((first == NULL) == (length == 0));
    *count = smaller_size(*count, length);
    if (first) {
        for (size_t taken = 1; taken < *count; taken++)
            *last = (*last)->next;
        queue->first = (*last)->next;
        ASSERT(task_is_runnable(first) && task_is_runnable(*last));
        ASSERT((queue->first == NULL) == (*count == length));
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
        ASSERT(!pool->free_list || pool->free_list->state == TASK_FREE);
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
    ASSERT(task_is_runnable(task));
    ASSERT(!task->caller);
    actor_retire(runtime, &task->actor);
    task->mailbox = NOTHING;
    atomic_store_explicit(&task->state, TASK_FREE, memory_order_relaxed);
    lock_take(&pool->lock);
    task->next = pool->free_list;
    pool->free_list = task;
    ASSERT(pool->count > 0);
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
