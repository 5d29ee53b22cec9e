// Giving a regular file new contents, so that nothing else about it changes.
//
// The contents are first written to a temporary file, and the file is not touched until that is
// committed. As a rule the temporary file is a new file beside the old one, with the same owner,
// group, mode and extended attributes (which include access control lists), and committing is an
// atomic rename.
//
// A new file cannot always stand in for the old: the old one may have other hard links or be a
// mount point, its folder may take no new files, or we may not be allowed to give a file its owner
// or attributes. The temporary file is then in memory, and committing copies it into the old file.
//
// None of this touches the heap, so it can be called from any thread.
#ifndef BARD_IO_REPLACEMENT_H
#define BARD_IO_REPLACEMENT_H

#include <stdbool.h>

typedef struct Replacement Replacement;

// Begins replacing the file at `path`, which must be a regular file or not exist yet, and must not
// be a symbolic link. The caller writes to the descriptor `*temporary`. Returns null on failure,
// with the reason in errno.
Replacement *replacement_begin(const char *path, int *temporary);

// The file is to become executable for whoever may read it.
void replacement_make_executable(Replacement *replacement);

// Each of these two closes the temporary file and frees the replacement.
// Committing returns zero or an errno. With `is_durable`, it waits until the file is on the disk.
int replacement_commit(Replacement *replacement, int temporary, bool is_durable);
void replacement_abandon(Replacement *replacement, int temporary);

// Closes a file that has been written, and returns zero or an errno. With `is_durable`, it first
// waits until the contents are on the disk.
int close_written_file(int descriptor, bool is_durable);
// Waits until a file's directory entry is on the disk, and returns zero or an errno.
int sync_name(const char *path);

#endif
