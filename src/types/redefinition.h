// Giving new slots to a schema that has instances.
//
// Each instance is rebuilt at once, and every reference to it is redirected. That takes a walk of
// the heap, and in return no other code ever meets an instance of an outdated shape.
#ifndef BARD_TYPES_REDEFINITION_H
#define BARD_TYPES_REDEFINITION_H

#include "heap/runtime.h"

// Instances keep the slots whose names remain, and get the constant defaults of the others. Returns
// a list of them. It collects, so it must be called at a safepoint, and just after a major
// collection if it is not to revive dead instances.
Value redefine_schema(Thread *thread, Value schema, Value slots);

// Takes new descriptions of the slots, unless they differ in more than their defaults and keywords.
// Says whether it has. The layout and the instances then stay as they are, so there is no walk.
bool restate_slots(Thread *thread, Value schema, Value slots);

// An instance is a key by its slots, so a table that has one must be rebuilt once those change.
void rehash_tables(Thread *thread);

#endif
