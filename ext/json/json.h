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

// Makes room for `needed` elements in the array whose address is at `place`.
static inline bool make_room(Bard *bard, void *place, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return true;
    void *array = NULL;
    memcpy(&array, place, sizeof array);
    array = reallocarray(array, 2 * needed + 16, size);
    if (!array)
        return bard_fail(bard, "<limit-error>", "there is no memory left for the JSON");
    memcpy(place, &array, sizeof array);
    *capacity = 2 * needed + 16;
    return true;
}

BardFunction decode_json;
BardFunction encode_json;

#endif
