// The baked heap: the library as it stands once lib/ has run, ready to be used at start-up.
//
// It is the old space, word for word, with each address made an offset, and a bitmap of the words
// that hold one. Starting a runtime copies it and adds the new base to those words. That takes less
// time than the kernel spends on starting the process, keeps the heap's address unpredictable, and
// lets several runtimes share one executable.
//
// It is a build product, valid only for the executable that it was made for.
#ifndef BARD_IMAGE_BAKED_H
#define BARD_IMAGE_BAKED_H

#include "base/buffer.h"
#include "heap/runtime.h"

// The actor must be idle.
void bake_heap(Runtime *runtime, Buffer *baked);

// The runtime's heap must be empty, and `baked` aligned for a word.
void load_baked_heap(Runtime *runtime, const void *baked);

#endif
