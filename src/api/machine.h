// A runtime and the thread that opened it, which is where the rooms are wired together.
#ifndef BARD_API_MACHINE_H
#define BARD_API_MACHINE_H

#include "actors/scheduler.h"

// Zero asks for the default.
typedef struct {
    size_t heap; // in bytes
    size_t stack;
    size_t threads;
} Limits;

typedef struct {
    Runtime runtime;
    Thread *thread;
} Machine;

// Starts from a baked heap, or from an empty one if `baked` is null. Null if memory is refused.
Machine *machine_open(Limits limits, const void *baked);
void machine_close(Machine *machine);

// Calls the library's procedure of that name. See scheduler_call().
Value machine_call(Machine *machine, const char *name, const Value *arguments, size_t count);

#endif
