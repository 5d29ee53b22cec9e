// Reading a symbolic link, which is how bard.time learns the name of the system's zone.
#include <unistd.h>

#include "io/path.h"
#include "vm/primitive.h"

PRIMITIVE(link_text, "(%link-text (path Text) -> Anything)",
          "The path that a symbolic link holds, or false if there is no such link.")
{
    Path path;
    Path target;
    if (!path_from_text(&path, arguments[0]))
        return FALSE;
    ssize_t size = readlink(path.string, target.string, sizeof target.string - 1);
    if (size < 0)
        return FALSE;
    target.string[size] = '\0';
    return text_from_system(thread, target.string);
}
