// The shortest decimal that reads back as a given float.
//
// Every number between the midpoints to a float's two neighbours reads back as that float. The
// search expresses both midpoints in units of a power of ten, small enough that several multiples
// of the unit lie between them. It then multiplies the unit by ten for as long as some multiple
// still lies between them. The arithmetic is exact and takes only a few words, so it needs no table
// of powers and no slow fallback.
#ifndef BARD_DATA_DECIMAL_H
#define BARD_DATA_DECIMAL_H

#include <stdint.h>

// `digits` times ten to the power `exponent`. The last digit is not zero.
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

// `number` is finite and above zero. Among equally short decimals, the result is the nearest.
Decimal shortest_decimal(double number);

#endif
