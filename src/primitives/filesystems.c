// Files and directories. lib/core/filesystems.bard has the rest, which needs no system call.
#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "data/flonum.h"
#include "data/integer.h"
#include "data/text.h"
#include "io/path.h"
#include "vm/primitive.h"

// Follows symbolic links. False on failure, with the reason in errno.
static bool examine(Value text, struct stat *status)
{
    Path path;
    return path_from_text(&path, text) && stat(path.string, status) == 0;
}

static bool is_directory(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

PRIMITIVE(file_exists, "(file-exists? (path Text) -> <boolean>)",
          "Whether there is a file or a directory at the path.\n"
          "  [(file-exists? \".\") (file-exists? \"missing.txt\")] ;=> [true false]")
{
    struct stat status;
    return boolean(examine(arguments[0], &status));
}

PRIMITIVE(is_directory_path, "(directory? (path Text) -> <boolean>)",
          "Whether there is a directory at the path.\n"
          "  (directory? \".\") ;=> true")
{
    Path path;
    return boolean(path_from_text(&path, arguments[0]) && is_directory(path.string));
}

PRIMITIVE(file_size, "(file-size (path Text) -> Integer)",
          "The number of octets in a file.\n"
          "  (write-file \"notes.txt\" \"λx\")\n"
          "  (file-size \"notes.txt\") ;=> 3")
{
    struct stat status;
    if (!examine(arguments[0], &status))
        return fail_on_path(thread, "find the size of", arguments[0], errno);
    return integer_from_int64(thread, status.st_size);
}

PRIMITIVE(file_time, "(file-time (path Text) -> Float)",
          "When a file was last changed, in seconds as `now` counts them.\n"
          "  (write-file \"notes.txt\" \"\")\n"
          "  (< (abs (- (now) (file-time \"notes.txt\"))) 3600) ;=> true")
{
    struct stat status;
    if (!examine(arguments[0], &status))
        return fail_on_path(thread, "find the time of", arguments[0], errno);
    return flonum(thread, (double)status.st_mtim.tv_sec + (double)status.st_mtim.tv_nsec / 1e9);
}

PRIMITIVE(directory_entries, "(%directory-entries (path Text) -> List)",
          "The names in a directory, in no order, and without . and ..")
{
    Path path;
    DIR *directory = path_from_text(&path, arguments[0]) ? opendir(path.string) : NULL;
    if (!directory)
        return fail_on_path(thread, "list", arguments[0], errno);
    Value names = NOTHING;
    for (const struct dirent *entry; (errno = 0, entry = readdir(directory));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            names = cons(thread, text_from_foreign(thread, entry->d_name, strlen(entry->d_name)),
                         names);
    int error = errno;
    closedir(directory);
    return error == 0 ? names : fail_on_path(thread, "list", arguments[0], error);
}

// What goes wrong with a parent goes wrong again with the directory itself, which reports it.
static void make_parents(Path *path)
{
    for (char *cursor = path->string; *cursor != '\0'; cursor++) {
        if (*cursor == '/') {
            *cursor = '\0';
            mkdir(path->string, 0777);
            *cursor = '/';
        }
    }
}

PRIMITIVE(make_directory, "(make-directory (path Text) ->)",
          "Makes a directory, and those that lead to it, unless they exist.\n"
          "  (make-directory \"logs/old\")\n"
          "  (list-directory \"logs\") ;=> [\"old\"]")
{
    Path path;
    if (!path_from_text(&path, arguments[0]))
        return fail_on_path(thread, "make the directory", arguments[0], errno);
    make_parents(&path);
    int error = mkdir(path.string, 0777) == 0 ? 0 : errno;
    if (error != 0 && !is_directory(path.string))
        return fail_on_path(thread, "make the directory", arguments[0], error);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(delete_file, "(delete-file (path Text) ->)",
          "Deletes a file or an empty directory.\n"
          "  (write-file \"notes.txt\" \"\")\n"
          "  (delete-file \"notes.txt\")\n"
          "  (file-exists? \"notes.txt\") ;=> false")
{
    Path path;
    if (!path_from_text(&path, arguments[0]) || remove(path.string) != 0)
        return fail_on_path(thread, "delete", arguments[0], errno);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(rename_file, "(rename-file (old Text) (new Text) ->)",
          "Gives a file or a directory another path in the same file system, in one step. A file "
          "that was there is replaced.\n"
          "  (write-file \"draft.txt\" \"hello\")\n"
          "  (rename-file \"draft.txt\" \"final.txt\")\n"
          "  (contents \"final.txt\") ;=> \"hello\"")
{
    Path old;
    Path new;
    if (!path_from_text(&old, arguments[0]))
        return fail_on_path(thread, "rename", arguments[0], errno);
    if (path_from_text(&new, arguments[1]) && rename(old.string, new.string) == 0)
        return yield_values(thread, NOTHING);
    int error = errno;
    char action[sizeof old.string + sizeof "rename \"\" to"];
    (void)snprintf(action, sizeof action, "rename \"%s\" to", old.string);
    return fail_on_path(thread, action, arguments[1], error);
}
