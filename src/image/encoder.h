// From a value to a graph (format.h), at any depth.
#ifndef BARD_IMAGE_ENCODER_H
#define BARD_IMAGE_ENCODER_H

#include "image/format.h"

// In the order of the styles in lib/image/descriptions.bard.
typedef enum {
    ENCODE_PLAINLY,
    ENCODE_WITH_POSITIONS, // and so with the sources that they are in
    ENCODE_TO_COMPARE,     // without the spelling of fresh symbols, which is an accident
    ENCODE_TO_FRAME,       // plainly; and if there are no objects, the bytes are a whole frame
} EncodingStyle;

typedef struct {
    EncodingStyle style;
    Value numbers; // a table from the objects that are known already to their numbers
    Value named;   // a table whose keys include the closures that are objects
    Value plain;   // a list of the opaque schemas whose instances are no objects
} Encoding;

// A pair of a bytevector and a list of the other objects that were met, whose numbers follow those
// of the known ones. May fail.
Value encode(Thread *thread, Value value, const Encoding *encoding);

// The indexes, keys and names that lead from the value to an object, or false if none do.
Value path_to(Thread *thread, Value value, Value object, const Encoding *encoding);

#endif
