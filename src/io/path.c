// Converting between texts and the system's names, and the errors that mention a path.
#include "io/path.h"

#include <errno.h>

#include "base/system.h"
#include "base/utf8.h"
#include "data/failure.h"
#include "data/text/text.h"

enum {
    REASON_SIZE = 128,
    // A stray byte, which is never ASCII, is represented by this code point plus the byte.
    STRAY_BASE = 0x10FF00,
    FIRST_STRAY = STRAY_BASE + 0x80,
};

Value text_from_system(Thread *thread, const char *string)
{
    Buffer text = {0};
    for (size_t left = strlen(string), size = 0; left > 0; string += size, left -= size) {
        size = utf8_size(*string);
        // If the name itself contains one of those code points, its bytes are escaped too, so that
        // the name survives the round trip.
        if (size <= left && utf8_valid_size(string, size) == size &&
            utf8_decode(string) < FIRST_STRAY) {
            buffer_add(&text, string, size);
        } else {
            buffer_add_code_point(&text, STRAY_BASE + (uint8_t)*string);
            size = 1;
        }
    }
    Value result = text_from_utf8(thread, text.size > 0 ? text.bytes : "", text.size);
    buffer_free(&text);
    return result;
}

void buffer_add_for_system(Buffer *buffer, Value text)
{
    const char *end = text_bytes(text) + text_size(text);
    for (const char *bytes = text_bytes(text); bytes < end; bytes += utf8_size(*bytes)) {
        uint32_t code_point = utf8_decode(bytes);
        if (code_point >= FIRST_STRAY)
            buffer_add_byte(buffer, (char)(code_point - STRAY_BASE));
        else
            buffer_add(buffer, bytes, utf8_size(*bytes));
    }
}

bool path_from_text(Path *path, Value text)
{
    Buffer name = {0};
    buffer_add_for_system(&name, text);
    buffer_add_byte(&name, '\0');
    bool fits = name.size <= sizeof path->string;
    bool is_path = fits && strlen(name.bytes) + 1 == name.size;
    if (is_path)
        memcpy(path->string, name.bytes, name.size);
    buffer_free(&name);
    if (!is_path)
        errno = fits ? EINVAL : ENAMETOOLONG;
    return is_path;
}

// Returns FAILURE, after a failure whose reason is the errno.
static Value failed_with(Thread *thread, int error)
{
    return system_lacks_descriptors(error) ? make_failure_provisional(thread) : FAILURE;
}

Value fail_on_path(Thread *thread, const char *action, Value path, int error)
{
    Path whole;
    char reason[REASON_SIZE];
    // %v would truncate a long path, whose end is its most useful part, so use %s if possible.
    if (!path_from_text(&whole, path))
        return fail(thread, IO_ERROR, "cannot %s %v: %s", action, path,
                    errno == EINVAL ? "a path cannot hold a zero" : "the path is too long");
    fail(thread, IO_ERROR, "cannot %s \"%s\": %s", action, whole.string,
         strerror_r(error, reason, sizeof reason));
    return failed_with(thread, error);
}

Value fail_on_named(Thread *thread, const char *action, const char *name, int error)
{
    char reason[REASON_SIZE];
    fail(thread, IO_ERROR, "cannot %s %s: %s", action, name,
         strerror_r(error, reason, sizeof reason));
    return failed_with(thread, error);
}
