// Floats of any magnitude. Each has one representation: immediate if it can be, else boxed.
#ifndef BARD_DATA_FLONUM_H
#define BARD_DATA_FLONUM_H

#include <math.h>

#include "heap/allocate.h"

static inline bool is_flonum(Value value)
{
    return is_immediate_float(value) || has_layout(value, LAYOUT_FLONUM);
}

// Whether the value is a NaN. NaNs are always immediate, but differ in sign and payload, so
// comparing words is not enough.
static inline bool is_nan_value(Value value)
{
    return is_immediate_float(value) && isnan(decode_float(value));
}

static inline double flonum_value(Value value)
{
    if (LIKELY(is_immediate_float(value)))
        return decode_float(value);
    double number = 0;
    memcpy(&number, as_bytes(value)->bytes, sizeof number);
    return number;
}

static inline Value flonum(Thread *thread, double number)
{
    Value immediate = encode_float(number);
    if (LIKELY(is_immediate_float(immediate)))
        return immediate;
    Bytes *box = allocate_bytes(thread, LAYOUT_FLONUM, sizeof number);
    memcpy(box->bytes, &number, sizeof number);
    return object_value(box);
}

#endif
