// From a graph (format.h) to a value, at any depth. The bytes are not trusted.
//
// A value is allocated as soon as its start has been read, and the places of its parts are left on
// a stack, to be filled in turn. Each place that is owed takes a byte at least, so a length is
// believed only if the bytes that remain could pay for it and for all that is owed already.
#ifndef BARD_IMAGE_DECODER_H
#define BARD_IMAGE_DECODER_H

#include "image/format.h"

typedef struct {
    Value objects; // a vector of them, by number
    // Beside each schema or code, a vector that says where each stored part goes: the name of a
    // slot of the instance, or an index in the closure. Beside all else, nothing.
    Value plans;
    bool checks_slots; // whether the schemas are whole, so that their slots' types can be asked
} Decoding;

typedef struct {
    Value value;  // or FAILURE
    size_t size;  // of the graph, in bytes
    Value stores; // a list of the instances of vector schemas, whose elements are still unchecked
} Decoded;

Decoded decode(Thread *thread, Octets graph, Decoding decoding);

// Within this layer: what can be done only once every place has been filled (settling.c). `whole`
// has the tables, singletons and instances that need it, each after those that it is a part of. A
// hash table is there as a pair of itself and a table of its entries. Returns the stores.
Value settle(Thread *thread, const ValueStack *whole, bool checks_slots);

#endif
