// A stand-alone program is a copy of the command with a payload: a frame, then that frame's size,
// then a mark. The system's loader ignores what follows an executable's own contents.
#ifndef BARD_IMAGE_PAYLOAD_H
#define BARD_IMAGE_PAYLOAD_H

#include "heap/runtime.h"

// Whether the running executable has one.
bool has_payload(void);

// Its frame, as a bytevector. May fail.
Value read_payload(Thread *thread);

// A bytevector of what must follow a frame of this size.
Value payload_trailer(Thread *thread, size_t size);

#endif
