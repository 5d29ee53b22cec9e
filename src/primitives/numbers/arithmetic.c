// The four operations, and division with a remainder. lib/data/math.bard extends them to the types
// that programs define.
#include "data/numbers/number.h"
#include "primitives/fold.h"
#include "vm/primitive.h"

PRIMITIVE(add, "(+ & (numbers Number) -> Number)",
          "The sum of the numbers. It is exact if they all are, and never overflows.\n"
          "  (+ 1 2 3) ;=> 6\n"
          "  (+ 1/2 0.25) ;=> 0.75")
{
    return count == 0 ? fixnum(0) : fold(thread, number_add, arguments, count);
}

PRIMITIVE(subtract, "(- (number Number) & (numbers Number) -> Number)",
          "Subtracts the other numbers from the first, or negates the only one.\n"
          "  (- 10 1 2) ;=> 7\n"
          "  (- 5) ;=> -5")
{
    if (count == 1)
        return number_negate(thread, arguments[0]);
    return fold(thread, number_subtract, arguments, count);
}

PRIMITIVE(increment, "(inc (number Number) -> Number)",
          "The number plus one.\n"
          "  (map inc [1 2.5]) ;=> [2 3.5]")
{
    return number_add(thread, arguments[0], fixnum(1));
}

PRIMITIVE(decrement, "(dec (number Number) -> Number)",
          "The number minus one.\n"
          "  (dec 1) ;=> 0")
{
    return number_subtract(thread, arguments[0], fixnum(1));
}

PRIMITIVE(multiply, "(* & (numbers Number) -> Number)",
          "The product of the numbers. It is exact if they all are, and never overflows.\n"
          "  (* 2 3 4) ;=> 24\n"
          "  (* 2+3i 2-3i) ;=> 13")
{
    return count == 0 ? fixnum(1) : fold(thread, number_multiply, arguments, count);
}

PRIMITIVE(divide, "(/ (number Number) & (numbers Number) -> Number)",
          "Divides the first number by the others, or inverts the only one. Integers that do not "
          "divide evenly give a ratio. Dividing by an exact zero is an <arithmetic-error>.\n"
          "  (/ 6 4) ;=> 3/2\n"
          "  (/ 2) ;=> 1/2\n"
          "  (/ 1 0.0) ;=> +inf.0")
{
    if (count == 1)
        return number_divide(thread, fixnum(1), arguments[0]);
    return fold(thread, number_divide, arguments, count);
}

PRIMITIVE(quotient, "(quotient (dividend Real) (divisor Real) -> Number)",
          "Divides, and rounds towards zero.\n"
          "  (quotient -7 2) ;=> -3")
{
    return number_quotient(thread, arguments[0], arguments[1]);
}

PRIMITIVE(remainder, "(remainder (dividend Real) (divisor Real) -> Number)",
          "What `quotient` leaves over. It has the sign of the dividend.\n"
          "  (remainder -7 2) ;=> -1")
{
    return number_remainder(thread, arguments[0], arguments[1]);
}

PRIMITIVE(modulo, "(modulo (dividend Real) (divisor Real) -> Number)",
          "What is left over by a division that rounds down. It has the sign of the divisor.\n"
          "  (modulo -7 2) ;=> 1\n"
          "  (modulo 370.5 360) ;=> 10.5")
{
    return number_modulo(thread, arguments[0], arguments[1]);
}

PRIMITIVE(gcd, "(gcd & (integers Integer) -> Integer)",
          "The greatest common divisor of the integers. It is never negative.\n"
          "  (gcd 12 -18) ;=> 6")
{
    if (count < 2)
        return count == 0 ? fixnum(0) : integer_gcd(thread, arguments[0], fixnum(0));
    return fold(thread, integer_gcd, arguments, count);
}

PRIMITIVE(lcm, "(lcm & (integers Integer) -> Integer)",
          "The least common multiple of the integers. It is never negative.\n"
          "  (lcm 4 6) ;=> 12")
{
    if (count < 2)
        return count == 0 ? fixnum(1) : integer_lcm(thread, arguments[0], fixnum(1));
    return fold(thread, integer_lcm, arguments, count);
}
