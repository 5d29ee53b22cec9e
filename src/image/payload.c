#include "image/payload.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "base/system.h"
#include "data/failure.h"
#include "image/format.h"
#include "io/path.h"

typedef struct {
    uint8_t size[8];
    uint8_t mark[8];
} Trailer;

static const Trailer blank_trailer = {.mark = {0xBA, 'R', 'D', '-', 'a', 'p', 'p', 0x1A}};

typedef struct {
    int descriptor;
    off_t start;
    size_t size; // of the frame, or zero if there is no payload
} Payload;

const char *executable_path(void)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the system passes this address as an integer.
    const char *started_by = (const char *)getauxval(AT_EXECFN);
    return !started_by || access("/proc/self/exe", F_OK) == 0 ? "/proc/self/exe" : started_by;
}

static Payload open_payload(void)
{
    Payload payload = {.descriptor = open(executable_path(), O_RDONLY | O_CLOEXEC)};
    Trailer trailer = {0};
    off_t end =
        payload.descriptor < 0 ? -1 : lseek(payload.descriptor, -(off_t)sizeof trailer, SEEK_END);
    if (end >= 0 && read(payload.descriptor, &trailer, sizeof trailer) == (ssize_t)sizeof trailer &&
        memcmp(trailer.mark, blank_trailer.mark, sizeof trailer.mark) == 0) {
        payload.size =
            smaller_size(load_little_endian(trailer.size, sizeof trailer.size), (size_t)end);
        payload.start = end - (off_t)payload.size;
    }
    return payload;
}

static void close_payload(Payload payload)
{
    if (payload.descriptor >= 0)
        close(payload.descriptor);
}

bool has_payload(void)
{
    Payload payload = open_payload();
    close_payload(payload);
    return payload.size > 0;
}

static Value read_frame(Thread *thread, Payload payload)
{
    if (!heap_has_room(thread, payload.size, 1))
        return fail_heap_full(thread);
    Bytes *frame = allocate_bytes(thread, LAYOUT_BYTEVECTOR, payload.size);
    for (size_t done = 0; done < payload.size;) {
        ssize_t count = pread(payload.descriptor, frame->bytes + done, payload.size - done,
                              payload.start + (off_t)done);
        if (count <= 0)
            return fail(thread, IO_ERROR, "cannot read the program from its executable");
        done += (size_t)count;
    }
    return object_value(frame);
}

Value read_payload(Thread *thread)
{
    Payload payload = open_payload();
    if (payload.descriptor < 0 && system_lacks_descriptors(errno))
        return fail_on_named(thread, "read", "the program's executable", errno);
    Value frame = read_frame(thread, payload);
    close_payload(payload);
    return frame;
}

Value payload_trailer(Thread *thread, size_t size)
{
    Trailer trailer = blank_trailer;
    store_little_endian(trailer.size, sizeof trailer.size, size);
    Bytes *bytes = allocate_bytes(thread, LAYOUT_BYTEVECTOR, sizeof trailer);
    memcpy(bytes->bytes, &trailer, sizeof trailer);
    return object_value(bytes);
}
