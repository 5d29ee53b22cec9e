// Builds and inspects the description of a failure, which is kept in the thread's `outcome`. A full
// heap is recorded as ABSENT, because there may be no room for a description.
#include "data/failure.h"

#include <inttypes.h>
#include <stdarg.h>

#include "base/buffer.h"
#include "data/collections/list.h"
#include "data/text/text.h"

static void end_text(Thread *thread, ListBuilder *description, Buffer *text)
{
    list_add(thread, description, text_from_foreign(thread, text->bytes, text->size));
    text->size = 0;
}

Value fail(Thread *thread, ErrorKind kind, const char *format, ...)
{
    ListBuilder description = EMPTY_LIST_BUILDER;
    list_add(thread, &description, fixnum(kind));
    Buffer text = {0};
    buffer_reserve(&text, 1);
    va_list arguments;
    va_start(arguments, format);
    for (const char *cursor = format; *cursor; cursor++) {
        switch (*cursor == '%' ? *++cursor : '\0') {
        case 'v':
            end_text(thread, &description, &text);
            list_add(thread, &description, va_arg(arguments, Value));
            break;
        case 's':
            buffer_add_string(&text, va_arg(arguments, const char *));
            break;
        case 'd':
            buffer_add_format(&text, "%" PRId64, va_arg(arguments, int64_t));
            break;
        case 'z':
            buffer_add_format(&text, "%zu", va_arg(arguments, size_t));
            break;
        default:
            buffer_add_byte(&text, *cursor);
        }
    }
    va_end(arguments);
    end_text(thread, &description, &text);
    buffer_free(&text);
    thread->outcome = description.list;
    return FAILURE;
}

Value fail_heap_full(Thread *thread)
{
    thread->outcome = ABSENT;
    return FAILURE;
}

bool failed_for_room(const Thread *thread)
{
    return thread->outcome == ABSENT;
}

// The description of a provisional failure has `nothing` before its kind.
Value make_failure_provisional(Thread *thread)
{
    thread->outcome = cons(thread, NOTHING, thread->outcome);
    return FAILURE;
}

bool failure_is_provisional(const Thread *thread)
{
    return is_pair(thread->outcome) && first(thread->outcome) == NOTHING;
}

void make_failure_final(Thread *thread)
{
    if (failure_is_provisional(thread))
        thread->outcome = rest(thread->outcome);
}
