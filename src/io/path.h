// Paths are plain texts. The system wants them as C strings, and reports on them by errno.
//
// Text is always valid UTF-8, and the system's names need not be. So each stray byte of a file
// name, an argument or an environment variable is carried as one of the last 128 code points, which
// are for private use, and is that byte again when the text goes back to the system.
#ifndef BARD_IO_PATH_H
#define BARD_IO_PATH_H

#include <limits.h>

#include "base/buffer.h"
#include "heap/runtime.h"

typedef struct {
    char string[PATH_MAX];
} Path;

Value text_from_system(Thread *thread, const char *string);
void buffer_add_for_system(Buffer *buffer, Value text);

// False if the text is too long for a path or holds a zero, with the reason in errno. So it can be
// one more step in a chain of system calls.
bool path_from_text(Path *path, Value text);

// For an <io-error> such as: cannot open "a.txt": No such file or directory. A lack of descriptors
// is a provisional failure (data/failure.h), because the collector closes unreachable streams.
Value fail_on_path(Thread *thread, const char *action, Value path, int error);
// The same for a name that goes without quotes, such as standard output.
Value fail_on_named(Thread *thread, const char *action, const char *name, int error);

#endif
