// The snapshot: the library as it stands once lib/ has run, ready to be used at start-up.
//
// It is the old space, word for word, as it would be at its usual address. Starting a runtime maps
// it there from the executable, so a script pays only for the pages that it touches. Where that
// address is taken, as by another runtime, it is copied instead, and a bitmap says which words to
// relocate.
//
// It is a build product, valid only for the executable that it was made for.
#ifndef BARD_IMAGE_SNAPSHOT_H
#define BARD_IMAGE_SNAPSHOT_H

#include "base/buffer.h"
#include "heap/runtime.h"

// The actor must be idle.
void snapshot_write(Thread *thread, Buffer *snapshot);

// The runtime's heap must be empty, and `snapshot` in the constant data of an executable or a
// library.
void snapshot_load(Runtime *runtime, const void *snapshot);

#endif
