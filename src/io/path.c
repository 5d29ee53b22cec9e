#include "io/path.h"

#include <errno.h>

#include "data/failure.h"
#include "data/text.h"

enum {
    REASON_SIZE = 128
};

bool path_from_text(Path *path, Value text)
{
    size_t size = text_size(text);
    if (size >= sizeof path->string || memchr(text_bytes(text), '\0', size)) {
        errno = size >= sizeof path->string ? ENAMETOOLONG : EINVAL;
        return false;
    }
    memcpy(path->string, text_bytes(text), size);
    path->string[size] = '\0';
    return true;
}

Value fail_on_path(Thread *thread, const char *action, Value path, int error)
{
    Path whole;
    char reason[REASON_SIZE];
    // A value in a message is cut short, and the end of a path is its telling part.
    if (path_from_text(&whole, path))
        return fail(thread, IO_ERROR, "cannot %s \"%s\": %s", action, whole.string,
                    strerror_r(error, reason, sizeof reason));
    return fail(thread, IO_ERROR, "cannot %s %v: %s", action, path,
                errno == EINVAL ? "a path cannot hold a zero" : "the path is too long");
}

Value fail_on_named(Thread *thread, const char *action, const char *name, int error)
{
    char reason[REASON_SIZE];
    return fail(thread, IO_ERROR, "cannot %s %s: %s", action, name,
                strerror_r(error, reason, sizeof reason));
}
