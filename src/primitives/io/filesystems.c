// File system operations for lib/io/ and lib/scripts/. Each runs as a blocking job.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "actors/blocking_job.h"
#include "base/buffer.h"
#include "base/system.h"
#include "data/collections/list.h"
#include "data/numbers/flonum.h"
#include "data/numbers/integer.h"
#include "data/text/text.h"
#include "io/path.h"
#include "io/stream.h"
#include "io/tree.h"
#include "vm/primitive.h"

typedef struct Query Query;

typedef struct {
    // False on failure, with the reason in errno.
    bool (*perform)(Query *query);
    // Builds the result. Null if the operation has none.
    Value (*answer)(Thread *thread, const Query *query);
    // The verb for an error message. If it is null, a failure yields false instead of an error.
    const char *action;
} Operation;

struct Query {
    BlockingJob job;
    Operation operation;
    char *path;
    char *new_path;
    int error;
    Buffer place; // the path at fault, if that may be another than `path`
    struct stat status;
    Buffer names; // each with a zero after it
};

static void run_query(BlockingJob *job)
{
    Query *query = (Query *)job;
    query->error = query->operation.perform(query) ? 0 : errno;
}

static Value fail_on_both(Thread *thread, const char *verb, const char *old, Value new, int error)
{
    char action[PATH_MAX + sizeof "rename \"\" to"];
    (void)snprintf(action, sizeof action, "%s \"%s\" to", verb, old);
    return fail_on_path(thread, action, new, error);
}

static Value refuse(Thread *thread, Operation operation, Value path, int error)
{
    return operation.action ? fail_on_path(thread, operation.action, path, error) : FALSE;
}

static Value report_query(Thread *thread, BlockingJob *job, Value path)
{
    const Query *query = (Query *)job;
    if (query->error != 0 && query->place.size > 0)
        path = text_from_system(thread, query->place.bytes);
    if (query->error != 0)
        return query->new_path
                   ? fail_on_both(thread, query->operation.action, query->path, path, query->error)
                   : refuse(thread, query->operation, path, query->error);
    return query->operation.answer ? query->operation.answer(thread, query) : NOTHING;
}

static void clean_query(BlockingJob *job)
{
    Query *query = (Query *)job;
    free(query->path);
    free(query->new_path);
    query->path = query->new_path = NULL;
    buffer_free(&query->names);
    buffer_free(&query->place);
}

// `count` is two for an operation with a source and a target, and otherwise one.
static Value ask(Thread *thread, Operation operation, const Value *paths, size_t count)
{
    static const BlockingJobKind kind = {sizeof(Query), run_query, report_query, clean_query};
    Path path;
    Path new_path;
    if (!path_from_text(&path, paths[0]))
        return refuse(thread, operation, paths[0], errno);
    if (count > 1 && !path_from_text(&new_path, paths[1]))
        return fail_on_both(thread, operation.action, path.string, paths[1], errno);
    Query *query = blocking_job_make(&kind);
    query->operation = operation;
    query->path = copy_string(path.string);
    query->new_path = count > 1 ? copy_string(new_path.string) : NULL;
    return blocking_job_perform(thread, &query->job, paths[count - 1]);
}

// Asking

// Follows symbolic links.
static bool examine(Query *query)
{
    return stat(query->path, &query->status) == 0;
}

static Value was_found(MAYBE_UNUSED Thread *thread, MAYBE_UNUSED const Query *query)
{
    return TRUE;
}

PRIMITIVE(file_exists, "(%file-exists? (path Text) -> Anything)",
          "Starts a blocking job that tests whether a file or a directory is at the path.")
{
    return ask(thread, (Operation){examine, was_found, NULL}, arguments, count);
}

static Value is_directory(MAYBE_UNUSED Thread *thread, const Query *query)
{
    return boolean(S_ISDIR(query->status.st_mode));
}

PRIMITIVE(is_directory, "(%directory? (path Text) -> Anything)",
          "Starts a blocking job that tests whether a directory is at the path.")
{
    return ask(thread, (Operation){examine, is_directory, NULL}, arguments, count);
}

static bool examine_link(Query *query)
{
    return lstat(query->path, &query->status) == 0;
}

static Value is_link(MAYBE_UNUSED Thread *thread, const Query *query)
{
    return boolean(S_ISLNK(query->status.st_mode));
}

PRIMITIVE(is_symbolic_link, "(%symbolic-link? (path Text) -> Anything)",
          "Starts a blocking job that tests whether a symbolic link is at the path.")
{
    return ask(thread, (Operation){examine_link, is_link, NULL}, arguments, count);
}

static Value kind_and_identity(Thread *thread, const Query *query)
{
    mode_t mode = query->status.st_mode;
    const Value parts[] = {boolean(S_ISDIR(mode)), boolean(S_ISLNK(mode)),
                           integer_from_int64(thread, (int64_t)query->status.st_dev),
                           integer_from_int64(thread, (int64_t)query->status.st_ino)};
    return list_from(thread, parts, sizeof parts / sizeof *parts);
}

PRIMITIVE(file_status, "(%file-status (path Text) follows-links -> Anything)",
          "Starts a blocking job that yields [is-directory is-link device inode], or false if the "
          "path cannot be examined.")
{
    Operation operation = {is_true(arguments[1]) ? examine : examine_link, kind_and_identity, NULL};
    return ask(thread, operation, arguments, 1);
}

static Value size_of_file(Thread *thread, const Query *query)
{
    return integer_from_int64(thread, query->status.st_size);
}

PRIMITIVE(file_size, "(%file-size (path Text) -> Anything)",
          "Starts a blocking job that finds a file's size.")
{
    return ask(thread, (Operation){examine, size_of_file, "find the size of"}, arguments, count);
}

static Value time_of_file(Thread *thread, const Query *query)
{
    struct timespec time = query->status.st_mtim;
    return flonum(thread, (double)time.tv_sec + (double)time.tv_nsec / 1e9);
}

PRIMITIVE(file_time, "(%file-time (path Text) -> Anything)",
          "Starts a blocking job that finds when a file was last modified.")
{
    return ask(thread, (Operation){examine, time_of_file, "find the time of"}, arguments, count);
}

static bool gather_names(Query *query)
{
    DIR *directory = opendir(query->path);
    if (!directory)
        return false;
    for (const struct dirent *entry; (errno = 0, entry = readdir(directory));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            buffer_add(&query->names, entry->d_name, strlen(entry->d_name) + 1);
    int error = errno;
    closedir(directory);
    errno = error;
    return error == 0;
}

static Value list_of_names(Thread *thread, const Query *query)
{
    Value names = NOTHING;
    for (size_t start = 0, size = 0; start < query->names.size; start += size + 1) {
        size = strlen(query->names.bytes + start);
        names = cons(thread, text_from_system(thread, query->names.bytes + start), names);
    }
    return names;
}

PRIMITIVE(directory_entries, "(%directory-entries (path Text) -> Anything)",
          "Starts a blocking job that lists a directory, in no order and without . and ..")
{
    return ask(thread, (Operation){gather_names, list_of_names, "list"}, arguments, count);
}

// Descriptors

PRIMITIVE(require_descriptor, "(%require-descriptor (path Text))",
          "Checks that a file descriptor is available. If none is, even after a collection, "
          "signals the error that opening the path would.")
{
    return system_has_descriptors(1) ? NOTHING : fail_on_path(thread, "open", arguments[0], errno);
}

PRIMITIVE(is_alias, "(%alias? (stream <stream>) -> <boolean>)",
          "Whether a stream writes to a descriptor of this process by a path such as /dev/stdout.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Channel *channel = stream_channel(thread, stream);
    return boolean(channel && channel->is_alias);
}

// Changing

// Errors in making the parents are ignored, because making the directory itself then fails too.
static bool make_directories(Query *query)
{
    for (char *cursor = query->path; *cursor != '\0'; cursor++) {
        if (*cursor == '/') {
            *cursor = '\0';
            mkdir(query->path, 0777);
            *cursor = '/';
        }
    }
    int error = mkdir(query->path, 0777) == 0 ? 0 : errno;
    bool is_there = error == 0 || (examine(query) && S_ISDIR(query->status.st_mode));
    errno = error;
    return is_there;
}

PRIMITIVE(make_directory, "(%make-directory (path Text) -> Anything)",
          "Starts a blocking job that makes a directory and any missing parents.")
{
    return ask(thread, (Operation){make_directories, NULL, "make the directory"}, arguments, count);
}

static bool remove_path(Query *query)
{
    return remove(query->path) == 0;
}

PRIMITIVE(delete_file, "(%delete-file (path Text) -> Anything)",
          "Starts a blocking job that deletes a file or an empty directory.")
{
    return ask(thread, (Operation){remove_path, NULL, "delete"}, arguments, count);
}

static bool rename_path(Query *query)
{
    return rename(query->path, query->new_path) == 0;
}

PRIMITIVE(rename_file, "(%rename-file (old Text) (new Text) -> Anything)",
          "Starts a blocking job that renames a file.")
{
    return ask(thread, (Operation){rename_path, NULL, "rename"}, arguments, count);
}

// Copying

static bool copy_file(Query *query)
{
    return tree_copy_file(query->path, query->new_path);
}

PRIMITIVE(copy_file, "(%copy-file (source Text) (target Text) -> Anything)",
          "Starts a blocking job that copies a regular file.")
{
    return ask(thread, (Operation){copy_file, NULL, "copy"}, arguments, count);
}

static bool copy_link(Query *query)
{
    return tree_copy_link(query->path, query->new_path);
}

PRIMITIVE(copy_link, "(%copy-link (source Text) (target Text) -> Anything)",
          "Starts a blocking job that copies a symbolic link.")
{
    return ask(thread, (Operation){copy_link, NULL, "copy"}, arguments, count);
}

static bool begin_directory_copy(Query *query)
{
    return mkdir(query->new_path, S_IRWXU) == 0;
}

PRIMITIVE(begin_directory_copy, "(%begin-directory-copy (source Text) (target Text) -> Anything)",
          "Starts a blocking job that makes a new directory, which only its owner may use.")
{
    return ask(thread, (Operation){begin_directory_copy, NULL, "copy"}, arguments, count);
}

static bool end_directory_copy(Query *query)
{
    if (!examine(query))
        return false;
    const struct timespec times[] = {query->status.st_atim, query->status.st_mtim};
    return chmod(query->new_path, query->status.st_mode & ALLPERMS) == 0 &&
           utimensat(AT_FDCWD, query->new_path, times, 0) == 0;
}

PRIMITIVE(end_directory_copy, "(%end-directory-copy (source Text) (target Text) -> Anything)",
          "Starts a blocking job that gives a directory the mode and the times of another.")
{
    return ask(thread, (Operation){end_directory_copy, NULL, "copy"}, arguments, count);
}

// Trees and temporary directories

static bool delete_tree(Query *query)
{
    return tree_delete(query->path, false, &query->place);
}

static bool discard_tree(Query *query)
{
    return tree_delete(query->path, true, &query->place) || errno == ENOENT;
}

PRIMITIVE(delete_tree, "(%delete-tree (path Text) is-forced -> Anything)",
          "Starts a blocking job that deletes a tree. If it is forced, the tree may be missing or "
          "have read-only directories.")
{
    Operation operation = {is_true(arguments[1]) ? discard_tree : delete_tree, NULL, "delete"};
    return ask(thread, operation, arguments, 1);
}

static bool make_unique_directory(Query *query)
{
    return mkdtemp(query->path) != NULL;
}

static Value path_made(Thread *thread, const Query *query)
{
    return text_from_system(thread, query->path);
}

PRIMITIVE(make_unique_directory, "(%make-unique-directory (template Text) -> Anything)",
          "Starts a blocking job that makes a private directory, and yields its path. That is the "
          "template with its final XXXXXX replaced.")
{
    return ask(thread, (Operation){make_unique_directory, path_made, "make the directory"},
               arguments, count);
}
