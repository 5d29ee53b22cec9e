// Where a path leads, once the symbolic links at its end have been followed.
//
// Links such as /dev/stdout and /dev/fd/3 end in /proc, where a link stands for a file that some
// process has open. Its text may look like that file's path, but to replace or empty the file there
// would destroy what the process has written, so such a link is not followed.
#ifndef BARD_IO_LINKS_H
#define BARD_IO_LINKS_H

#include "io/path.h"

typedef struct {
    Path path;         // the end of the chain of links, where there need not be a file yet
    bool is_open_file; // whether that is a link in /proc
    int descriptor;    // the descriptor of this process that it stands for, or -1
} Destination;

// False on failure, with the reason in errno.
bool follow_links(const char *path, Destination *destination);

// The length of a path up to and including its last slash, or zero if it has none.
size_t folder_length(const char *path);
// The folder that holds what the path names. The path must fit a Path.
Path folder_of(const char *path);

#endif
