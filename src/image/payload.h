// A stand-alone program is a copy of the bard executable with a payload appended: a frame that
// holds the program, the frame's size, and a magic number. The system's loader ignores whatever
// follows an executable's own contents.
#ifndef BARD_IMAGE_PAYLOAD_H
#define BARD_IMAGE_PAYLOAD_H

#include "heap/runtime.h"

// A path to the running executable. Where there is no /proc, it is the path that the program was
// started by, which may be relative.
const char *executable_path(void);

// Whether the running executable has a payload.
bool has_payload(void);

// Returns the payload's frame as a bytevector, which is empty if there is no payload. May fail.
Value read_payload(Thread *thread);

// Returns a bytevector of the size and the magic number, to be appended after a frame of this size.
Value payload_trailer(Thread *thread, size_t size);

#endif
