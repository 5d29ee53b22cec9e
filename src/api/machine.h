// A runtime with one thread and one actor, which is where the rooms are wired together.
#ifndef BARD_API_MACHINE_H
#define BARD_API_MACHINE_H

#include "vm/stack.h"

// In bytes. Zero asks for the default.
typedef struct {
    size_t heap;
    size_t stack;
} Limits;

typedef struct {
    Runtime runtime;
    Thread thread;
    Actor actor;
} Machine;

// Starts from a baked heap, or from an empty one if `baked` is null. Null if memory is refused.
Machine *machine_open(Limits limits, const void *baked);
void machine_close(Machine *machine);

// Calls the library's procedure of that name. See run_procedure().
Value machine_call(Machine *machine, const char *name, const Value *arguments, size_t count);

#endif
