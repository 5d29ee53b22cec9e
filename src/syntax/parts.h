// The printer's view of containers: which parts it prints, and which containers lie on a cycle and
// so need a label such as #0=.
#ifndef BARD_SYNTAX_PARTS_H
#define BARD_SYNTAX_PARTS_H

#include "syntax/printer.h"

// Whether the printer prints the value's parts itself, and those parts could lead back to the
// value.
bool is_container(const Thread *thread, Value value, Style style);

// Pushes the parts of a table, set, cell or instance in the order of printing, with keys and values
// alternating. It may stop after `most` elements or entries.
void push_parts(Thread *thread, ValueStack *stack, Value container, size_t most);

typedef struct {
    Value container; // zero in a free entry
    int64_t state;
} CycleEntry;

// A hash table of the containers visited. It is keyed by address, so it is valid only until the
// next safepoint. Initialize it with {0}.
typedef struct {
    CycleEntry *entries;
    size_t count;
    size_t capacity;
} Cycles;

enum {
    LABEL_UNNUMBERED = -1
};

// Marks containers as needing a label, so that every cycle passes through a labelled container.
// Gives up after about `most` containers.
void cycles_find(Thread *thread, Cycles *cycles, Value root, Style style, size_t most);

// Where the number of the container's label is kept, or null if it needs none.
int64_t *cycles_label(const Cycles *cycles, Value container);

void cycles_free(Cycles *cycles);

#endif
