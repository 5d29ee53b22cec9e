// What the tools in lib/tools/ need: a view of the running program.
#include <errno.h>
#include <time.h>
#include <unistd.h>

#include "actors/mailbox.h"
#include "actors/worker.h"
#include "vm/continuation.h"
#include "vm/primitive.h"

PRIMITIVE(start_debugging, "(%start-debugging!)",
          "Makes code that is compiled from now on keep its variables for a break loop.")
{
    thread->runtime->is_debugging = true;
    return NOTHING;
}

PRIMITIVE(is_debugging, "(%debugging? -> Boolean)", "Whether %start-debugging! has been called.")
{
    return boolean(thread->runtime->is_debugging);
}

PRIMITIVE(set_box, "(%set-box! (box <pair>) value -> Anything)",
          "Assigns the variable that lives in a box, and yields the value.")
{
    store(thread, box_contents(arguments[0]), arguments[1]);
    return arguments[1];
}

// Actors

enum {
    SURVEYED_CALLERS = 40
};

typedef struct {
    Thread *thread;
    ListBuilder actors;
} Survey;

static size_t count_messages(Value message)
{
    size_t count = 0;
    for (; has_layout(message, LAYOUT_MESSAGE); message = as_message(message)->next)
        count += !message_is_taken(message);
    return count;
}

static void survey_task(Task *task, void *context)
{
    Survey *survey = context;
    Thread *thread = survey->thread;
    const Actor *actor = &task->actor;
    if (task->state == TASK_FREE || task->mailbox == NOTHING || !actor->pc)
        return;
    Value callers = NOTHING;
    if (actor != thread->actor) {
        Value code = as_closure(actor->frame[REGISTER_SELF])->code;
        Value here = cons(thread, code, fixnum(actor->pc - as_code(code)->instructions));
        callers = cons(thread, here, map_callers(thread, actor, SURVEYED_CALLERS, caller_place));
    }
    const Mailbox *mailbox = as_mailbox(task->mailbox);
    const Value facts[] = {
        task->mailbox,
        boolean(task->state == TASK_PARKED),
        size_to_fixnum(count_messages(mailbox->inbox) + count_messages(mailbox->front)),
        callers,
    };
    list_add(thread, &survey->actors, list_from(thread, facts, COUNT_OF(facts)));
}

PRIMITIVE(survey_actors, "(%survey-actors -> List)",
          "A list for each actor, with four elements: the actor, whether it is parked, the number "
          "of messages in its mailbox, and its stack trace.")
{
    if (!is_alone(thread))
        return NEEDS_WORLD;
    Survey survey = {thread, EMPTY_LIST_BUILDER};
    pool_each_task(&thread->runtime->scheduler->pool, survey_task, &survey);
    return survey.actors.list;
}

// Sampling

PRIMITIVE(set_sampling, "(%set-sampling! is-wanted)",
          "Sets whether each tick of the scheduler signals the running actors, for the profiler.")
{
    mailbox_of(thread, current_task(thread));
    if (!scheduler_start(thread))
        return fail_to_open_events(thread, "sampling", errno);
    thread->runtime->scheduler->is_sampling = is_true(arguments[0]);
    events_keep_ticking(scheduler_events(thread->runtime));
    return NOTHING;
}

PRIMITIVE(thread_time, "(%thread-time -> Integer Integer)",
          "Yields the ID of the running operating-system thread, and its CPU time in "
          "microseconds.")
{
    struct timespec time = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    const Value results[] = {fixnum(gettid()), fixnum(time.tv_sec * 1000000 + time.tv_nsec / 1000)};
    return yield_values(thread, list_from(thread, results, COUNT_OF(results)));
}
