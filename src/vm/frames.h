// What a break loop sees of the calls that are waiting.
#ifndef BARD_VM_FRAMES_H
#define BARD_VM_FRAMES_H

#include "vm/stack.h"

// A list of (code index variable ...) for the callers of the actor's frame. Callers and variables
// both come innermost first. Each variable is (name value), or (name value box) if it is boxed, or
// just (name) if its value is no longer live.
Value describe_callers(Thread *thread, size_t most);

#endif
