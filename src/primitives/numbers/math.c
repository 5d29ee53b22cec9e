// The parts of a number, questions about it, rounding, and the elementary functions.
#include "data/numbers/elementary.h"
#include "data/numbers/numeral.h"
#include "data/text/text.h"
#include "vm/primitive.h"

// Parts

PRIMITIVE(numerator, "(numerator (number Integer <ratio>) -> Integer)",
          "The numerator of an exact number in lowest terms. It carries the sign.\n"
          "  (numerator -6/4) ;=> -3")
{
    return numerator_of(arguments[0]);
}

PRIMITIVE(denominator, "(denominator (number Integer <ratio>) -> Integer)",
          "The denominator of an exact number in lowest terms, which for an integer is 1.\n"
          "  (denominator -6/4) ;=> 2")
{
    return denominator_of(arguments[0]);
}

PRIMITIVE(real_part, "(real-part (number Number) -> Number)",
          "The real part of a number.\n"
          "  (real-part 2+3i) ;=> 2")
{
    return real_part(arguments[0]);
}

PRIMITIVE(imag_part, "(imag-part (number Number) -> Number)",
          "The imaginary part of a number, which for a real is 0.\n"
          "  (imag-part 2+3i) ;=> 3")
{
    return imaginary_part(arguments[0]);
}

PRIMITIVE(magnitude, "(magnitude (number Number) -> Number)",
          "The distance of a number from zero in the complex plane.\n"
          "  (magnitude 3+4i) ;=> 5")
{
    return number_magnitude(thread, arguments[0]);
}

PRIMITIVE(abs, "(abs (number Number) -> Number)",
          "A number without its sign, or the magnitude of a complex one.\n"
          "  (abs -2/3) ;=> 2/3")
{
    return number_magnitude(thread, arguments[0]);
}

// Questions

PRIMITIVE(is_odd, "(odd? (integer Integer) -> Boolean)",
          "Whether an integer is odd.\n"
          "  (odd? -3) ;=> true")
{
    return boolean(integer_is_odd(arguments[0]));
}

PRIMITIVE(is_even, "(even? (integer Integer) -> Boolean)",
          "Whether an integer is even.\n"
          "  (even? 0) ;=> true")
{
    return boolean(!integer_is_odd(arguments[0]));
}

PRIMITIVE(is_zero, "(zero? (number Number) -> Boolean)",
          "Whether a number is zero, exact or not.\n"
          "  (zero? -0.0) ;=> true")
{
    if (is_fixnum(arguments[0]))
        return boolean(arguments[0] == fixnum(0));
    return boolean(number_equal(thread, arguments[0], fixnum(0)));
}

PRIMITIVE(is_positive, "(positive? (number Real) -> Boolean)",
          "Whether a number is above zero.\n"
          "  (positive? 0) ;=> false")
{
    return boolean(real_order(thread, arguments[0], fixnum(0)) == ORDER_GREATER);
}

PRIMITIVE(is_negative, "(negative? (number Real) -> Boolean)",
          "Whether a number is below zero.\n"
          "  (negative? -1/2) ;=> true")
{
    return boolean(real_order(thread, arguments[0], fixnum(0)) == ORDER_LESS);
}

// Rounding

PRIMITIVE(floor, "(floor (number Real) -> Integer)",
          "The greatest integer that is not above a number.\n"
          "  (floor -1.5) ;=> -2")
{
    return real_round(thread, arguments[0], ROUND_DOWN);
}

PRIMITIVE(ceiling, "(ceiling (number Real) -> Integer)",
          "The least integer that is not below a number.\n"
          "  (ceiling 7/2) ;=> 4")
{
    return real_round(thread, arguments[0], ROUND_UP);
}

PRIMITIVE(truncate, "(truncate (number Real) -> Integer)",
          "The integer that is left of a number without its fraction.\n"
          "  (truncate -1.9) ;=> -1")
{
    return real_round(thread, arguments[0], ROUND_TOWARDS_ZERO);
}

PRIMITIVE(round, "(round (number Real) -> Integer)",
          "The integer nearest to a number. A half goes to the even one.\n"
          "  (round 2.5) ;=> 2\n"
          "  (round 7/2) ;=> 4")
{
    return real_round(thread, arguments[0], ROUND_HALF_TO_EVEN);
}

// Elementary functions

PRIMITIVE(sqrt, "(sqrt (number Number) -> Number)",
          "The principal square root, which is exact for an exact square.\n"
          "  (sqrt 9/4) ;=> 3/2\n"
          "  (sqrt 2) ;=> 1.4142135623730951\n"
          "  (sqrt -4) ;=> 0+2i")
{
    return number_sqrt(thread, arguments[0]);
}

PRIMITIVE(expt, "(expt (base Number) (exponent Number) -> Number)",
          "Raises base to a power. Integer powers of exact numbers are exact, and so are roots "
          "that come out even.\n"
          "  (expt 2 70) ;=> 1180591620717411303424\n"
          "  (expt 8 -2/3) ;=> 1/4")
{
    return number_expt(thread, arguments[0], arguments[1]);
}

PRIMITIVE(exp, "(exp (number Number) -> Number)",
          "E to the power of a number.\n"
          "  (exp 1) ;=> 2.718281828459045")
{
    return number_exp(thread, arguments[0]);
}

PRIMITIVE(log, "(log (number Number) [base Number] -> Number)",
          "The logarithm of a number, natural unless a base is given.\n"
          "  (log E) ;=> 1.0\n"
          "  (log 1000 10) ;=> 3.0")
{
    return count > 1 ? number_log_in_base(thread, arguments[0], arguments[1])
                     : number_log(thread, arguments[0]);
}

PRIMITIVE(sin, "(sin (angle Number) -> Number)",
          "The sine of an angle in radians.\n"
          "  (sin (/ PI 2)) ;=> 1.0")
{
    return number_sin(thread, arguments[0]);
}

PRIMITIVE(cos, "(cos (angle Number) -> Number)",
          "The cosine of an angle in radians.\n"
          "  (cos PI) ;=> -1.0")
{
    return number_cos(thread, arguments[0]);
}

PRIMITIVE(tan, "(tan (angle Number) -> Number)",
          "The tangent of an angle in radians.\n"
          "  (round (tan (/ PI 4))) ;=> 1")
{
    return number_tan(thread, arguments[0]);
}

PRIMITIVE(asin, "(asin (number Number) -> Number)",
          "The angle from -PI/2 to PI/2 that has this sine. Beyond -1 and 1 it is complex.\n"
          "  (asin 1) ;=> 1.5707963267948966")
{
    return number_asin(thread, arguments[0]);
}

PRIMITIVE(acos, "(acos (number Number) -> Number)",
          "The angle from 0 to PI that has this cosine. Beyond -1 and 1 it is complex.\n"
          "  (acos -1) ;=> 3.141592653589793")
{
    return number_acos(thread, arguments[0]);
}

PRIMITIVE(atan, "(atan (y Number) [x Real] -> Number)",
          "The angle that has the tangent y. With x, it is the angle of the point (x, y), from -PI "
          "to PI.\n"
          "  (atan 1) ;=> 0.7853981633974483\n"
          "  (atan 0 -1) ;=> 3.141592653589793")
{
    if (count == 1)
        return number_atan(thread, arguments[0]);
    return is_real(arguments[0]) ? real_atan2(thread, arguments[0], arguments[1]) : DECLINED;
}

// Conversions

static Value parse_text(Thread *thread, Value text, int64_t radix, bool is_exact)
{
    if (radix < RADIX_MIN || radix > RADIX_MAX)
        return fail(thread, ARITHMETIC_ERROR, "a radix is from 2 to 36, not %d", radix);
    Value number = is_exact
                       ? numeral_parse_exact(thread, text_bytes(text), text_size(text), (int)radix)
                       : numeral_parse(thread, text_bytes(text), text_size(text), (int)radix);
    bool divides_by_zero = number == FAILURE && !failed_for_room(thread) &&
                           first(thread->outcome) == fixnum(ARITHMETIC_ERROR);
    return number == ABSENT || divides_by_zero ? NOTHING : number;
}

PRIMITIVE(parse_number, "(parse-number (text Text) [radix <fixnum>] -> Number <null>)",
          "The number that the whole of text spells, or nothing. The radix, from 2 to 36, is ten "
          "unless it is given here or by a prefix such as #x. With exact: true, a decimal gives an "
          "integer or a ratio, and an infinity or a NaN gives nothing.\n"
          "  (parse-number \"-1.5e3\") ;=> -1500.0\n"
          "  (parse-number \"20.08\" exact: true) ;=> 502/25\n"
          "  (parse-number \"ff\" 16) ;=> 255\n"
          "  (parse-number \"12 apples\") ;=> nothing")
{
    return parse_text(thread, arguments[0], count > 1 ? fixnum_value(arguments[1]) : 10, false);
}

PRIMITIVE(parse_numeral, "(%parse-numeral (text Text) (radix <fixnum>) exact -> Number <null>)",
          "Implements the calls of parse-number that have the option exact:.")
{
    return parse_text(thread, arguments[0], fixnum_value(arguments[1]), is_true(arguments[2]));
}
