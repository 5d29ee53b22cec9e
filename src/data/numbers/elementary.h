// Roots, powers, logarithms and the trigonometric functions, on any numbers.
//
// Exact arguments give an exact result where there is a plain one: the square root of 9/4, the
// cube root of 8, the cosine of 0. A real outside a function's real domain gives the principal
// complex value. Exact numbers beyond the range of floats still have roots and logarithms.
#ifndef BARD_DATA_ELEMENTARY_H
#define BARD_DATA_ELEMENTARY_H

#include "data/numbers/number.h"

Value number_magnitude(Thread *thread, Value number);
Value number_sqrt(Thread *thread, Value number);
// An exact zero to a negative exact power is an <arithmetic-error>.
Value number_expt(Thread *thread, Value base, Value exponent);

Value number_exp(Thread *thread, Value number);
Value number_log(Thread *thread, Value number);
Value number_log_in_base(Thread *thread, Value number, Value base);

Value number_sin(Thread *thread, Value number);
Value number_cos(Thread *thread, Value number);
Value number_tan(Thread *thread, Value number);
Value number_asin(Thread *thread, Value number);
Value number_acos(Thread *thread, Value number);
Value number_atan(Thread *thread, Value number);
// The angle of the point (x, y), from -pi to pi.
Value real_atan2(Thread *thread, Value y, Value x);

#endif
