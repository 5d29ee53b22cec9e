// Loading a shared library whose bytes an executable carries. The system's loader takes only a
// path, so the bytes go into a file first. That is a file in memory if /proc is there to name it,
// and otherwise a temporary file, which is deleted as soon as it is loaded.
#ifndef BARD_IMAGE_CARRIED_LIBRARY_H
#define BARD_IMAGE_CARRIED_LIBRARY_H

#include "io/path.h"

typedef struct {
    void *handle; // from dlopen(), or null after a failure
    Path name;    // for which dlopen() yields the same library again
    char problem[512];
} CarriedLibrary;

// The library is never unloaded. Libraries that are loaded later find it by its soname.
void load_carried_library(CarriedLibrary *library, const uint8_t *bytes, size_t size);

#endif
