#include "image/cargo.h"

#include <errno.h>
#include <fcntl.h>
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
    size_t size; // zero if there is none
} Cargo;

static Cargo open_cargo(void)
{
    Cargo cargo = {.descriptor = open("/proc/self/exe", O_RDONLY | O_CLOEXEC)};
    Trailer trailer = {0};
    off_t end =
        cargo.descriptor < 0 ? -1 : lseek(cargo.descriptor, -(off_t)sizeof trailer, SEEK_END);
    if (end >= 0 && read(cargo.descriptor, &trailer, sizeof trailer) == (ssize_t)sizeof trailer &&
        memcmp(trailer.mark, blank_trailer.mark, sizeof trailer.mark) == 0) {
        cargo.size =
            smaller_size(load_little_endian(trailer.size, sizeof trailer.size), (size_t)end);
        cargo.start = end - (off_t)cargo.size;
    }
    return cargo;
}

static void close_cargo(Cargo cargo)
{
    if (cargo.descriptor >= 0)
        close(cargo.descriptor);
}

bool has_cargo(void)
{
    Cargo cargo = open_cargo();
    close_cargo(cargo);
    return cargo.size > 0;
}

static Value read_frame(Thread *thread, Cargo cargo)
{
    if (!heap_has_room(thread, cargo.size, 1))
        return fail_heap_full(thread);
    Bytes *frame = allocate_bytes(thread, LAYOUT_BYTEVECTOR, cargo.size);
    for (size_t done = 0; done < cargo.size;) {
        ssize_t count = pread(cargo.descriptor, frame->bytes + done, cargo.size - done,
                              cargo.start + (off_t)done);
        if (count <= 0)
            return fail(thread, IO_ERROR, "cannot read the program from its executable");
        done += (size_t)count;
    }
    return object_value(frame);
}

Value read_cargo(Thread *thread)
{
    Cargo cargo = open_cargo();
    if (cargo.descriptor < 0 && system_lacks_descriptors(errno))
        return fail_on_named(thread, "read", "the program's executable", errno);
    Value frame = read_frame(thread, cargo);
    close_cargo(cargo);
    return frame;
}

Value cargo_trailer(Thread *thread, size_t size)
{
    Trailer trailer = blank_trailer;
    store_little_endian(trailer.size, sizeof trailer.size, size);
    Bytes *bytes = allocate_bytes(thread, LAYOUT_BYTEVECTOR, sizeof trailer);
    memcpy(bytes->bytes, &trailer, sizeof trailer);
    return object_value(bytes);
}
