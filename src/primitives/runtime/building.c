// The primitives that stand-alone executables use to find and load the program that they carry.
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "data/collections/vector.h"
#include "image/payload.h"
#include "io/path.h"
#include "vm/primitive.h"

PRIMITIVE(read_payload, "(%read-payload -> <bytevector>)",
          "The payload appended to this executable: the serialized program, as one frame.")
{
    return read_payload(thread);
}

PRIMITIVE(payload_trailer, "(%payload-trailer (size <fixnum>) -> <bytevector>)",
          "The trailer that must follow a payload of this size at the end of an executable.")
{
    return payload_trailer(thread, fixnum_to_size(arguments[0]));
}

PRIMITIVE(file_in_memory, "(%file-in-memory (contents <bytevector>) -> Integer)",
          "Makes an anonymous in-memory file with these contents, and yields its descriptor. The "
          "file lasts as long as the process.")
{
    int descriptor = memfd_create("bard", MFD_CLOEXEC);
    size_t size = vector_length(arguments[0]);
    if (descriptor >= 0 && write(descriptor, vector_bytes(arguments[0]), size) == (ssize_t)size)
        return fixnum(descriptor);
    int error = errno;
    if (descriptor >= 0)
        close(descriptor);
    return fail_on_named(thread, "make", "a file in memory", error);
}
