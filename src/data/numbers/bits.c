// Bitwise operations. Bignums are stored as a sign and a magnitude, so a negative operand is
// converted to two's complement limb by limb.
#include "data/numbers/bits.h"

#include "data/collections/vector.h"
#include "data/numbers/bignum.h"

// Reads an integer's limbs in two's complement, from the lowest on.
typedef struct {
    Limbs integer;
    bool carry;
} Complementer;

static mp_limb_t next_limb(Complementer *reader, mp_size_t index)
{
    mp_limb_t limb = index < reader->integer.size ? reader->integer.limbs[index] : 0;
    if (!reader->integer.negative)
        return limb;
    limb = ~limb + reader->carry;
    reader->carry = reader->carry && limb == 0;
    return limb;
}

// How many limbs the result needs. All higher limbs would only repeat the sign bit.
static mp_size_t combined_size(BitOperation operation, Limbs a, Limbs b)
{
    Limbs shorter = a.size < b.size ? a : b;
    if (operation == BITS_AND && !shorter.negative)
        return shorter.size;
    return (a.size < b.size ? b.size : a.size) + 1;
}

static Value combine_limbs(Thread *thread, BitOperation operation, Limbs a, Limbs b)
{
    mp_size_t size = combined_size(operation, a, b);
    mp_limb_t *result = bignum_begin(thread, size);
    if (!result)
        return FAILURE;
    Complementer left = {a, true};
    Complementer right = {b, true};
    for (mp_size_t index = 0; index < size; index++)
        result[index] = combine_words(operation, next_limb(&left, index), next_limb(&right, index));
    bool negative = combine_words(operation, a.negative, b.negative) != 0;
    if (negative)
        mpn_neg(result, result, size);
    return bignum_finish(thread, result, size, negative);
}

Value bits_combine(Thread *thread, BitOperation operation, Value a, Value b)
{
    if (are_fixnums(a, b))
        return combine_words(operation, a, b);
    if (a == FAILURE || b == FAILURE)
        return FAILURE;
    return combine_limbs(thread, operation, LIMBS_OF(a), LIMBS_OF(b));
}

Value bits_not(Thread *thread, Value integer)
{
    return integer_subtract(thread, fixnum(-1), integer);
}

static Value shift_left(Thread *thread, Value integer, int64_t distance)
{
    int64_t width = integer_width(integer);
    if (width == 0)
        return integer;
    if (distance > INTEGER_BITS_MAX - width)
        return fail_integer_too_large(thread);
    if (width + distance < LIMB_BITS && is_fixnum(integer))
        return integer_from_int64(thread, fixnum_value(integer) * (INT64_C(1) << distance));
    Limbs source = LIMBS_OF(integer);
    mp_size_t zeros = distance / LIMB_BITS;
    unsigned bits = (unsigned)(distance % LIMB_BITS);
    mp_size_t top = zeros + source.size;
    mp_limb_t *result = bignum_begin(thread, top + 1);
    if (!result)
        return FAILURE;
    memset(result, 0, (size_t)zeros * sizeof(mp_limb_t));
    result[top] = 0;
    if (bits == 0)
        mpn_copyi(result + zeros, source.limbs, source.size);
    else
        result[top] = mpn_lshift(result + zeros, source.limbs, source.size, bits);
    return bignum_finish(thread, result, top + 1, source.negative);
}

// The index of the lowest set bit, which is the same in an integer and its negation.
static uint64_t lowest_one(Limbs integer)
{
    return mpn_scan1(integer.limbs, 0);
}

static Value shift_right(Thread *thread, Value integer, uint64_t distance)
{
    if (distance >= (uint64_t)integer_width(integer))
        return fixnum(integer_sign(integer) < 0 ? -1 : 0);
    if (is_fixnum(integer))
        return fixnum(fixnum_value(integer) >> distance);
    Limbs source = LIMBS_OF(integer);
    mp_size_t dropped = (mp_size_t)(distance / LIMB_BITS);
    unsigned bits = (unsigned)(distance % LIMB_BITS);
    mp_size_t size = source.size - dropped;
    mp_limb_t *result = bignum_begin(thread, size + 1);
    if (!result)
        return FAILURE;
    if (bits == 0)
        mpn_copyi(result, source.limbs + dropped, size);
    else
        mpn_rshift(result, source.limbs + dropped, size, bits);
    bool rounds_away_from_zero = source.negative && lowest_one(source) < distance;
    result[size] = mpn_add_1(result, result, size, rounds_away_from_zero);
    return bignum_finish(thread, result, size + 1, source.negative);
}

Value bits_shift(Thread *thread, Value integer, int64_t distance)
{
    if (integer == FAILURE || distance == 0)
        return integer;
    return distance > 0 ? shift_left(thread, integer, distance)
                        : shift_right(thread, integer, absolute_word(distance));
}

int64_t bits_count(Value integer)
{
    if (integer == fixnum(0))
        return 0;
    Limbs view = LIMBS_OF(integer);
    int64_t ones = (int64_t)mpn_popcount(view.limbs, view.size);
    // In two's complement, -n has as many zero bits as n - 1 has one bits.
    return view.negative ? ones - 1 + (int64_t)lowest_one(view) : ones;
}

int64_t bits_length(Value integer)
{
    int64_t width = integer_width(integer);
    Limbs view = LIMBS_OF(integer);
    return view.negative && (int64_t)lowest_one(view) == width - 1 ? width - 1 : width;
}

bool bits_test(Value integer, int64_t index)
{
    if (is_fixnum(integer))
        return (fixnum_value(integer) >> (index < LIMB_BITS ? index : LIMB_BITS - 1) & 1) != 0;
    return mpz_tstbit(MPZ_OF(integer), (mp_bitcnt_t)index) != 0;
}

// The integer without the limbs that lie wholly above the bit `end`.
static Limbs limbs_below(Limbs integer, uint64_t end)
{
    if (end / LIMB_BITS < (uint64_t)integer.size)
        integer.size = (mp_size_t)(end / LIMB_BITS) + 1;
    return integer;
}

Value bits_field(Thread *thread, Value integer, int64_t start, int64_t width)
{
    // A narrow field of a long integer should cost no more than its own limbs.
    if (is_bignum(integer) && integer_sign(integer) > 0 && start < integer_width(integer)) {
        Limbs part = limbs_below(LIMBS_OF(integer), (uint64_t)start + (uint64_t)width);
        part.limbs += start / LIMB_BITS;
        part.size -= start / LIMB_BITS;
        integer = integer_from_limbs(thread, part);
        start %= LIMB_BITS;
    }
    Value shifted = bits_shift(thread, integer, -start);
    if (shifted == FAILURE || (integer_sign(shifted) >= 0 && integer_width(shifted) <= width))
        return shifted;
    Value mask = bits_not(thread, bits_shift(thread, fixnum(-1), width));
    return bits_combine(thread, BITS_AND, shifted, mask);
}

// Bitvectors

// Byte number `index` of a bitvector, in the low eight bits. A slice may start in the middle of a
// byte.
static uint64_t byte_of(VectorView view, size_t index)
{
    const Bitvector *whole = as_bitvector(view.whole);
    size_t byte = view.start / 8 + index;
    uint64_t next = (byte + 1) * 8 < whole->length ? whole->bits[byte + 1] : 0;
    return (whole->bits[byte] | next << 8) >> view.start % 8;
}

// Combines `a` and `b`, and then flips the bits of each byte that are set in `flips`.
static Value combine_bytes(Thread *thread, BitOperation operation, Value a, Value b, uint8_t flips)
{
    size_t length = vector_length(a);
    Value result = vector_allocate(thread, LAYOUT_BITVECTOR, length);
    if (result == FAILURE)
        return FAILURE;
    uint8_t *bytes = as_bitvector(result)->bits;
    VectorView left = vector_view(a);
    VectorView right = vector_view(b);
    for (size_t index = 0; index * 8 < length; index++)
        bytes[index] =
            (uint8_t)combine_words(operation, byte_of(left, index), byte_of(right, index)) ^ flips;
    if (length % 8 != 0)
        bytes[length / 8] &= (uint8_t)((1U << length % 8) - 1);
    return result;
}

Value bitvector_combine(Thread *thread, BitOperation operation, Value a, Value b)
{
    if (vector_length(a) != vector_length(b))
        return fail(thread, TYPE_ERROR, "bitvectors of the lengths %z and %z cannot be combined",
                    vector_length(a), vector_length(b));
    return combine_bytes(thread, operation, a, b, 0);
}

Value bitvector_not(Thread *thread, Value bitvector)
{
    return combine_bytes(thread, BITS_AND, bitvector, bitvector, UINT8_MAX);
}
