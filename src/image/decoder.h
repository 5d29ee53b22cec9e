// The decoder turns a graph (format.h) into a value. It does not trust the bytes, and it uses an
// explicit stack, so the data may be nested to any depth.
//
// A value is allocated as soon as its tag and length have been read. The addresses of its parts,
// called *places*, are pushed on the stack, and filled as the parts are read. Every pending place
// needs at least one more byte of input. So a length is accepted only if the remaining bytes
// suffice for it and for all pending places, which keeps the memory allocated in proportion to the
// input.
//
// Decoding never collects, so the places can be raw addresses.
#ifndef BARD_IMAGE_DECODER_H
#define BARD_IMAGE_DECODER_H

#include "image/format.h"

typedef struct {
    Value objects; // a vector of the frame's objects, by number
    // A vector with an element for each object. For a schema or code, the element is a *plan*: a
    // vector that says where each stored part goes, as the name of a slot or an index in the
    // closure. For any other object it is nothing.
    Value plans;
    bool checks_slots; // whether to check slots' types, which needs complete schemas
} Decoding;

typedef struct {
    Value value; // or FAILURE
    size_t size; // of the graph, in bytes
    // A list of the collections, which have yet to be built, and of the instances of vector
    // schemas, whose elements have yet to be checked. Parts come before their containers.
    Value incomplete;
} Decoded;

Decoded decode(Thread *thread, Octets graph, Decoding decoding);

// The decoder's last step, once every place has been filled (finishing.c). `unfinished` has the
// tables, singletons and instances that need work, with containers before their parts. A hash table
// appears as a pair of the empty hash table and a table of its entries. Returns the list for
// Decoded.incomplete, or FAILURE.
Value finish_decoding(Thread *thread, const ValueStack *unfinished, bool checks_slots);

#endif
