// What the printer sees inside a value, and which values are inside themselves.
#ifndef BARD_SYNTAX_PARTS_H
#define BARD_SYNTAX_PARTS_H

#include "syntax/printer.h"

// Whether the printer can print the value's parts itself, and they might hold it again.
bool is_container(const Thread *thread, Value value, Style style);

// Pushes the parts of a table, set, cell or instance in the order of printing, keys and values by
// turns. It may stop once there are `most`.
void push_parts(Thread *thread, ValueStack *stack, Value container, size_t most);

typedef struct {
    Value container; // zero in a free entry
    int64_t state;
} CycleEntry;

// Keyed by address, and so good until the next safepoint. `Cycles cycles = {0}` holds none.
typedef struct {
    CycleEntry *entries;
    size_t count;
    size_t capacity;
} Cycles;

enum {
    LABEL_UNNUMBERED = -1
};

// Picks containers to be labelled, so that every cycle has one. Looks at about `most` parts.
void cycles_find(Thread *thread, Cycles *cycles, Value root, Style style, size_t most);

// Where the number of the container's label is kept, or null if it needs none.
int64_t *cycles_label(const Cycles *cycles, Value container);

void cycles_free(Cycles *cycles);

#endif
