// Registers the primitives on which csv.bard is built.
#include "csv.h"

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%parse-rows bytes offset line is-last separator limit columns)", NULL, parse_rows, 0},
        {"(%sample-rows bytes offset line is-last separator limit)", NULL, sample_rows, 0},
        {"(%join-fields fields separator allows-formulas)", NULL, join_fields, 0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
