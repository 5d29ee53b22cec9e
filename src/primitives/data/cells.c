// Cells. `get` and `put!` are in mapping.c, and `swap!` is in lib/data/cells.bard.
#include "data/cell.h"
#include "data/equality.h"
#include "vm/primitive.h"

PRIMITIVE(cell, "(cell value -> <cell>)",
          "A place that holds one value, and that actors can read and change atomically.\n"
          "  (get (cell 0)) ;=> 0")
{
    return cell_make(thread, arguments[0]);
}

PRIMITIVE(compare_and_set, "(compare-and-set! (cell <cell>) old new -> Boolean)",
          "Puts new in the cell if what it holds is identical to old, and says whether it did.\n"
          "  (let ((c (cell 1))) [(compare-and-set! c 1 2) (compare-and-set! c 1 3) (get c)]) "
          ";=> [true false 2]")
{
    for (Value held; values_identical(held = cell_get(arguments[0]), arguments[1]);)
        if (cell_replace(thread, arguments[0], held, arguments[2]))
            return TRUE;
    return FALSE;
}
