// JSON, as defined by RFC 8259. The decoder and the encoder each keep an explicit stack, so deep
// nesting cannot overflow the C stack.
//
// No library is used, because none in Debian is exact. Jansson, cJSON and json-c refuse or round an
// integer beyond 64 bits. YAJL hands over the numeral, but silently replaces a lone surrogate.
#ifndef BARD_JSON_H
#define BARD_JSON_H

#include <stdlib.h>
#include <string.h>

#include "bard.h"

// Grows `array` to hold `needed` elements of `size` bytes, and returns it. If memory has run out,
// fails and returns null, and the old array stays valid.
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
