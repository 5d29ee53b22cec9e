// Multiple values, and the actor's dynamic state. vm/control.c has the procedures that move frames.
#include "data/collections/list.h"
#include "vm/primitive.h"
#include "vm/stack.h"

PRIMITIVE(values, "(values & values)",
          "Yields its arguments as that many values.\n"
          "  (let ((a b (values 1 2))) (+ a b)) ;=> 3")
{
    return count == 1 ? arguments[0] : yield_values(thread, list_from(thread, arguments, count));
}

PRIMITIVE(values_from, "(%values-from (list <pair> <null>))", "Yields the elements of a list.")
{
    Value list = arguments[0];
    return list != NOTHING && rest(list) == NOTHING ? first(list) : yield_values(thread, list);
}

PRIMITIVE(dynamic, "(%dynamic -> Table)", "The actor's dynamic state.")
{
    return thread->actor->dynamic;
}

PRIMITIVE(set_dynamic, "(%set-dynamic! state)", "Replaces the actor's dynamic state.")
{
    thread->actor->dynamic = arguments[0];
    return NOTHING;
}
