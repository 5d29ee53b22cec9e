// Copying a file and deleting a tree. These functions block and never touch the heap, so blocking
// jobs can call them. Each returns false on failure, with the reason in errno.
#ifndef BARD_IO_TREE_H
#define BARD_IO_TREE_H

#include <stdbool.h>

#include "base/buffer.h"

// Copies a regular file's contents, permissions and times. The copy is written beside `target` and
// then renamed, so a failure leaves a file that was there whole. Links are followed at both ends.
bool tree_copy_file(const char *source, const char *target);

// Makes a symbolic link at `target` with the same text as the one at `source`.
bool tree_copy_link(const char *source, const char *target);

// Deletes what is at the path, and all that is below it. A symbolic link is deleted and never
// followed, even if it replaces a directory meanwhile. With `is_forced`, read-only directories are
// made writable first. After a failure, `place` holds the path at fault as a C string.
bool tree_delete(const char *path, bool is_forced, Buffer *place);

#endif
