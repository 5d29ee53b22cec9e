// The shortest decimal that reads back as a given float.
//
// Every number between the midpoints to a float's two neighbours reads back as that float. The
// search measures both midpoints in a power of ten small enough that several multiples of it lie
// between them, and then moves to larger powers for as long as one still does. The measuring is
// exact and takes a few words of arithmetic, so there is no table of powers and no hard case.
#ifndef BARD_DATA_DECIMAL_H
#define BARD_DATA_DECIMAL_H

#include <stdint.h>

// `digits` times ten to the power `exponent`. The last digit is not zero.
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

// For a finite float above zero. Of several that are equally short, it is the nearest.
Decimal shortest_decimal(double number);

#endif
