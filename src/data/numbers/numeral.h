// Numerals: numbers as they are written.
//
//     numeral   [#b | #o | #d | #x] (real | [real] sign [unsigned] i)
//     real      [sign] unsigned | sign inf.0 | sign nan.0
//     unsigned  digits | digits/digits | a decimal such as 1.5, .5, 1. or 1e-3
//
// Decimals are floats, and exist only in radix ten. Nothing here depends on the C locale, and what
// numeral_format() writes in radix ten, numeral_parse() turns back into the same number.
#ifndef BARD_DATA_NUMERAL_H
#define BARD_DATA_NUMERAL_H

#include "base/buffer.h"
#include "heap/runtime.h"

enum {
    RADIX_MIN = 2,
    RADIX_MAX = 36,
    DECIMALS_MAX = 1000000,
};

// Whether the bytes have the form of a numeral, so that a symbol spelled like this needs bars.
bool is_numeral(const char *bytes, size_t size);

// ABSENT if the bytes are no numeral. A prefix overrides `radix`. Fails with an <arithmetic-error>
// for a zero denominator, and with a <limit-error> for an integer that is too large.
Value numeral_parse(Thread *thread, const char *bytes, size_t size, int radix);

// Like numeral_parse(), but a decimal gives the integer or ratio that it spells. An infinity or a
// NaN gives ABSENT, and an exponent beyond DECIMALS_MAX is a <limit-error>.
Value numeral_parse_exact(Thread *thread, const char *bytes, size_t size, int radix);

// Writes no prefix. Floats are always in radix ten, with the fewest digits that read back.
void numeral_format(Buffer *buffer, Value number, int radix);

// Writes exactly `decimals` digits after the point, and no point if `decimals` is zero. `decimals`
// is at most DECIMALS_MAX. The number's exact value is rounded half to even.
void numeral_format_fixed(Buffer *buffer, Value number, size_t decimals);

#endif
