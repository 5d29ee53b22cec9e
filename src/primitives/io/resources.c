// What `resource` needs from the system: see lib/scripts/resources.bard.
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/system.h"
#include "data/collections/vector.h"
#include "io/path.h"
#include "io/stream.h"
#include "vm/primitive.h"

PRIMITIVE(resolved_path, "(%resolved-path (path Text) -> Anything)",
          "The absolute path of a file, with no symbolic links, or false if it cannot be reached.")
{
    Path path;
    Path resolved;
    if (!path_from_text(&path, arguments[0]) || !realpath(path.string, resolved.string))
        return FALSE;
    return text_from_system(thread, resolved.string);
}

// Returns a descriptor at the start of a new file in memory, or -1 with errno set.
static int file_in_memory(const uint8_t *bytes, size_t size)
{
    int descriptor = system_above_standard(memfd_create("bard", MFD_CLOEXEC));
    for (size_t done = 0; descriptor >= 0 && done < size;) {
        ssize_t count = pwrite(descriptor, bytes + done, size - done, (off_t)done);
        if (count < 0 && errno != EINTR) {
            int error = errno;
            close(descriptor);
            errno = error;
            return -1;
        }
        done += count < 0 ? 0 : (size_t)count;
    }
    return descriptor;
}

// A real file is used so that encodings, byte-order marks and positions work as they do on a disk.
PRIMITIVE(open_octets,
          "(%open-octets (name Text) (octets <bytevector>) holds-octets (encoding Text <null>) -> "
          "<stream>)",
          "An input stream on a file in memory that holds a copy of the octets.")
{
    int descriptor = file_in_memory(as_bytes(arguments[1])->bytes, bytes_size(arguments[1]));
    Channel *channel = channel_make(descriptor, CHANNEL_FILE);
    if (!channel)
        return fail_on_path(thread, "open", arguments[0], errno);
    return stream_on_channel(thread, arguments[0], channel, DIRECTION_INPUT,
                             (Format){is_true(arguments[2]), arguments[3]});
}
