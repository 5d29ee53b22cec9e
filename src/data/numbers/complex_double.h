// Numbers as C's complex floats, for the work that libm does.
#ifndef BARD_DATA_COMPLEX_DOUBLE_H
#define BARD_DATA_COMPLEX_DOUBLE_H

#include <complex.h>

#include "data/numbers/number.h"

// Unlike `real + imaginary * I`, this leaves infinities and the signs of zeros as they are.
static inline double complex complex_double(double real, double imaginary)
{
    return __builtin_complex(real, imaginary);
}

static inline double complex number_to_complex_double(Value number)
{
    return complex_double(real_to_double(real_part(number)),
                          real_to_double(imaginary_part(number)));
}

static inline Value number_from_complex_double(Thread *thread, double complex number)
{
    return make_complex(thread, flonum(thread, creal(number)), flonum(thread, cimag(number)));
}

#endif
