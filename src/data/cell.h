// A cell is one place that actors can read and change atomically.
#ifndef BARD_DATA_CELL_H
#define BARD_DATA_CELL_H

#include "heap/allocate.h"

typedef struct {
    Header header;
    _Atomic Value value;
} Cell;

static inline bool is_cell(Value value)
{
    return has_layout(value, LAYOUT_CELL);
}

static inline Cell *as_cell(Value value)
{
    return object_address(value);
}

static inline Value cell_make(Thread *thread, Value value)
{
    Cell *cell = allocate_fixed(thread, LAYOUT_CELL, sizeof(Cell));
    atomic_init(&cell->value, value);
    return object_value(cell);
}

static inline Value cell_get(Value cell)
{
    return atomic_load(&as_cell(cell)->value);
}

// The write barrier of store(), for a cell that an atomic instruction has already changed.
static inline void note_cell_change(Thread *thread, Value cell, Value old, Value new)
{
    if (is_young(thread, new) && !is_young(thread, cell) && !is_young(thread, old))
        remember_place(thread, (Value *)&as_cell(cell)->value);
}

static inline void cell_put(Thread *thread, Value cell, Value value)
{
    note_cell_change(thread, cell, atomic_exchange(&as_cell(cell)->value, value), value);
}

// Compare-and-swap: if the cell holds the same word as `old`, stores `new` and returns true.
static inline bool cell_replace(Thread *thread, Value cell, Value old, Value new)
{
    if (!atomic_compare_exchange_strong(&as_cell(cell)->value, &old, new))
        return false;
    note_cell_change(thread, cell, old, new);
    return true;
}

#endif
