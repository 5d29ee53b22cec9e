// The bits of integers and bitvectors.
#include "data/numbers/bits.h"

#include "data/collections/vector.h"
#include "primitives/fold.h"
#include "vm/primitive.h"

static inline Value combine(Thread *thread, BitOperation operation, Value a, Value b)
{
    if (is_vector(a) != is_vector(b))
        return DECLINED;
    return is_vector(a) ? bitvector_combine(thread, operation, a, b)
                        : bits_combine(thread, operation, a, b);
}

static Value combine_and(Thread *thread, Value a, Value b)
{
    return combine(thread, BITS_AND, a, b);
}

static Value combine_or(Thread *thread, Value a, Value b)
{
    return combine(thread, BITS_OR, a, b);
}

static Value combine_xor(Thread *thread, Value a, Value b)
{
    return combine(thread, BITS_XOR, a, b);
}

PRIMITIVE(bit_and, "(bit-and & (operands Integer <bitvector>) -> Anything)",
          "The bits that are set in all of the integers, or in all of the bitvectors. A negative "
          "integer is in two's complement, with ones without end to the left.\n"
          "  (bit-and 12 10) ;=> 8\n"
          "  (bit-and -1 255) ;=> 255")
{
    return count == 0 ? fixnum(-1) : fold(thread, combine_and, arguments, count);
}

PRIMITIVE(bit_or, "(bit-or & (operands Integer <bitvector>) -> Anything)",
          "The bits that are set in any of the integers, or in any of the bitvectors.\n"
          "  (bit-or 12 10) ;=> 14")
{
    return count == 0 ? fixnum(0) : fold(thread, combine_or, arguments, count);
}

PRIMITIVE(bit_xor, "(bit-xor & (operands Integer <bitvector>) -> Anything)",
          "The bits that are set in an odd number of the integers, or of the bitvectors.\n"
          "  (bit-xor 12 10) ;=> 6")
{
    return count == 0 ? fixnum(0) : fold(thread, combine_xor, arguments, count);
}

PRIMITIVE(bit_not, "(bit-not (operand Integer <bitvector>) -> Anything)",
          "An integer or a new bitvector with every bit flipped.\n"
          "  (bit-not 12) ;=> -13")
{
    return is_vector(arguments[0]) ? bitvector_not(thread, arguments[0])
                                   : bits_not(thread, arguments[0]);
}

// Clamps a shift distance or a bit index to the range of fixnums. No integer has that many bits, so
// the result is unaffected.
static int64_t saturated(Value integer)
{
    return is_fixnum(integer) ? fixnum_value(integer) : integer_sign(integer) * FIXNUM_MAX;
}

PRIMITIVE(bit_shift, "(bit-shift (integer Integer) (distance Integer) -> Integer)",
          "Shifts to the left, or for a negative distance to the right, which rounds down.\n"
          "  (bit-shift 3 4) ;=> 48\n"
          "  (bit-shift -13 -2) ;=> -4")
{
    return bits_shift(thread, arguments[0], saturated(arguments[1]));
}

PRIMITIVE(bit_count, "(bit-count (integer Integer) -> Integer)",
          "The number of ones in an integer, or of zeros in a negative one.\n"
          "  (bit-count #b1011) ;=> 3")
{
    return fixnum(bits_count(arguments[0]));
}

PRIMITIVE(bit_length, "(bit-length (integer Integer) -> Integer)",
          "The number of bits that an integer needs, apart from its sign.\n"
          "  (bit-length 255) ;=> 8\n"
          "  (bit-length -256) ;=> 8")
{
    return fixnum(bits_length(arguments[0]));
}

PRIMITIVE(is_bit_set, "(bit-set? (integer Integer) (index Integer) -> Boolean)",
          "Whether a bit of an integer is a one. The least significant has the index 0.\n"
          "  (bit-set? #b100 2) ;=> true")
{
    if (integer_sign(arguments[1]) < 0)
        return fail(thread, INDEX_ERROR, "the bit index %v is negative", arguments[1]);
    return boolean(bits_test(arguments[0], saturated(arguments[1])));
}

PRIMITIVE(bit_field, "(bit-field (integer Integer) (start Integer) (end Integer) -> Integer)",
          "The bits from the index start up to end, which is left out, as an unsigned integer.\n"
          "  (bit-field #xabcd 4 12) ;=> 188")
{
    Value start = arguments[1];
    Value end = arguments[2];
    if (integer_sign(start) < 0 || integer_compare(start, end) > 0)
        return fail(thread, INDEX_ERROR, "no bit field starts at %v and ends at %v", start, end);
    Value width = integer_subtract(thread, end, start);
    if (width == FAILURE)
        return FAILURE;
    return bits_field(thread, arguments[0], saturated(start), saturated(width));
}
