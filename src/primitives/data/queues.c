// The primitives behind lib/collections/priority-queue.bard, which passes them only queues.
// data/collections/queue.h describes them.
#include "data/collections/queue.h"
#include "vm/primitive.h"

PRIMITIVE(queue_insert, "(%queue-insert! queue changes (place <fixnum>) element -> Boolean)",
          "Adds an element at a place in the heap, unless the queue has changed.")
{
    return queue_insert(thread, arguments[0], arguments[1], fixnum_to_size(arguments[2]),
                        arguments[3]);
}

PRIMITIVE(queue_extend_heap, "(%queue-extend-heap! queue changes (place <fixnum>) -> Boolean)",
          "Moves the first entry after the heap to a place in it, unless the queue has changed.")
{
    return queue_extend_heap(thread, arguments[0], arguments[1], fixnum_to_size(arguments[2]));
}

PRIMITIVE(queue_remove, "(%queue-remove! queue changes (place <fixnum>) -> Boolean)",
          "Removes the least entry and moves the last to a place, unless the queue has changed.")
{
    return queue_remove(thread, arguments[0], arguments[1], fixnum_to_size(arguments[2]));
}

PRIMITIVE(queue_push, "(%queue-push! queue element -> Anything)",
          "Does push! for a built-in ordering and built-in elements.")
{
    return queue_push(thread, arguments[0], arguments[1]);
}

PRIMITIVE(queue_pop, "(%queue-pop! queue -> Anything)",
          "Does pop! for a built-in ordering and built-in elements.")
{
    return queue_pop(thread, arguments[0]);
}
