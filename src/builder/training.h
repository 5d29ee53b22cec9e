// Finds the library's code that nearly every program runs, so that the snapshot can keep it
// together.
//
// This is profile-guided layout, as with a linker's order file. A second runtime starts from a
// first version of the snapshot and runs a small, typical script, counting every call.
#ifndef BARD_BUILDER_TRAINING_H
#define BARD_BUILDER_TRAINING_H

#include "base/buffer.h"
#include "heap/runtime.h"

// `snapshot` must have been written from the thread's heap as it is now, with no code marked. Gives
// each code object that the script ran a hotness of one, which snapshot_write() looks for.
void mark_start_up_code(Thread *thread, const Buffer *snapshot);

#endif
