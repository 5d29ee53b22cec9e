// The encoder turns a value into a graph (format.h). It uses an explicit stack, so the value may be
// nested to any depth. Encoding never collects, so a value is identified by its address.
#ifndef BARD_IMAGE_ENCODER_H
#define BARD_IMAGE_ENCODER_H

#include "image/format.h"

typedef enum {
    ENCODE_PLAINLY,
    ENCODE_WITH_POSITIONS, // also the source positions of forms, and the source texts
    ENCODE_TO_COMPARE,     // for digests: omits the spellings of fresh symbols, which vary
    ENCODE_TO_FRAME,       // plainly, but as a whole frame if the value has no objects
} EncodingStyle;

typedef struct {
    EncodingStyle style;
    Value numbers; // a table from the objects that are known already to their numbers
    Value named;   // a closure that is a key of this table is stored as an object
    Value plain;   // a list of the opaque schemas whose instances are stored slot by slot
} Encoding;

// Returns a pair of the bytes and a list of the objects that were not in `numbers`. Those objects
// are numbered in the order of the list, after the known ones. May fail.
Value encode(Thread *thread, Value value, const Encoding *encoding);

// For error messages: the indexes, keys and names that lead from the value to the object, or false
// if the value does not hold it.
Value path_to(Thread *thread, Value value, Value object, const Encoding *encoding);

#endif
