// Giving new slots to a schema that has instances.
//
// Each instance is rebuilt at once, and every reference to it is redirected. That takes a walk of
// the heap, and in return no other code ever meets an instance with an old layout.
#ifndef BARD_TYPES_REDEFINITION_H
#define BARD_TYPES_REDEFINITION_H

#include "heap/runtime.h"

// Gives the schema new slots, and returns a list of its rebuilt instances, or FAILURE. An instance
// keeps the slots whose names remain, and gets the constant defaults for the new ones. This
// collects, so it must be called at a safepoint. A major collection should come just before, or
// dead instances are revived.
Value redefine_schema(Thread *thread, Value schema, Value slots);

// If the new slots differ from the old only in their defaults and keywords, adopts them and returns
// true. The layout and the instances then stay as they are, so no walk of the heap is needed.
bool restate_slots(Thread *thread, Value schema, Value slots);

// An instance that is a table's key is hashed by its slots. So after a redefinition, this rebuilds
// every table whose keys may contain an instance.
void rehash_tables(Thread *thread);

#endif
