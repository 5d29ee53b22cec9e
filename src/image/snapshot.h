// The snapshot: the heap as it stands once lib/ has been loaded, saved so that start-up need not
// load lib/ again.
//
// The snapshot is a word-for-word copy of the old space, with pointers that assume the address
// USUAL_OLD_SPACE. A new runtime maps it there from the executable, so a script pays only for the
// pages that it touches. If that address is taken, for example by another runtime in the process,
// the snapshot is copied instead, and a bitmap says which words are pointers to relocate.
//
// A snapshot is a build product, valid only for the executable that it was made for. Users' images
// are a different thing, in the portable format of format.h.
#ifndef BARD_IMAGE_SNAPSHOT_H
#define BARD_IMAGE_SNAPSHOT_H

#include "base/buffer.h"
#include "heap/runtime.h"

// Collects garbage, and puts the table of names into the heap. No Bard code may be running.
void snapshot_prepare(Thread *thread);

// Replaces the contents of `snapshot`. Nothing may have been allocated since snapshot_prepare().
void snapshot_write(const Runtime *runtime, Buffer *snapshot);

// The runtime's heap must be empty, and `snapshot` in the constant data of an executable or a
// library.
void snapshot_load(Runtime *runtime, const void *snapshot);

#endif
