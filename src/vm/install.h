// Gives an empty heap what lib/ starts from: the built-in types, the primitives and the control
// procedures, bound in the module `bard`. Only the build does this; every run finds them in the
// snapshot.
#ifndef BARD_VM_INSTALL_H
#define BARD_VM_INSTALL_H

#include "heap/runtime.h"

// FAILURE if a primitive's signature is malformed.
Value install_library(Thread *thread);

#endif
