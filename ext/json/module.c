// Registers the two primitives on which json.bard is built.
#include "json.h"

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%decode text null has-keywords max-depth make-error)", NULL, decode_json, 0},
        {"(%encode value indent max-depth max-size simplify is-nothing-null)", NULL, encode_json,
         0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
