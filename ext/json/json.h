// JSON, as RFC 8259 has it. Both directions keep their own stack, so they work at any depth.
//
// We use no library for this, because none in Debian does all that is wanted. Jansson, cJSON and
// json-c refuse or round an integer beyond 64 bits. YAJL hands over the numeral, but replaces a
// lone surrogate without a word.
#ifndef BARD_JSON_H
#define BARD_JSON_H

#include <stdlib.h>
#include <string.h>

#include "bard.h"

// Returns `array` with room for `needed` elements; or fails, and leaves it as it was.
static inline void *with_room(Bard *bard, void *array, size_t *capacity, size_t needed, size_t size)
{
    if (array && needed <= *capacity)
        return array;
    void *grown = reallocarray(array, 2 * needed + 16, size);
    if (grown)
        *capacity = 2 * needed + 16;
    else
        bard_fail(bard, "<limit-error>", "there is no memory left for the JSON");
    return grown;
}

BardFunction decode_json;
BardFunction encode_json;

#endif
