// Finds the shortest decimal for a float, by the method that decimal.h describes.
#include "data/numbers/decimal.h"

#include <float.h>
#include <gmp.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/assertions.h"

enum {
    FRACTION_BITS = DBL_MANT_DIG - 1,
    LEAST_EXPONENT = DBL_MIN_EXP - DBL_MANT_DIG,
    // Enough for a word times 5^325 or 2^680, the largest factors that occur.
    SCALE_LIMBS = 16,
    FIVES_IN_A_LIMB = 27,
};

// Multiplies by 2^twos and by 5^fives. Either may be negative.
typedef struct {
    int twos;
    int fives;
    mp_limb_t power[SCALE_LIMBS]; // five to the absolute value of `fives`
    mp_size_t power_size;
} Scale;

typedef struct {
    uint64_t floor;
    bool is_whole;
} Measure;

static void scale_open(Scale *scale, int twos, int fives)
{
    *scale = (Scale){.twos = twos, .fives = fives, .power = {1}, .power_size = 1};
    for (int left = abs(fives); left > 0; left -= FIVES_IN_A_LIMB) {
        mp_limb_t factor = 1;
        for (int count = 0; count < left && count < FIVES_IN_A_LIMB; count++)
            factor *= 5;
        mp_limb_t carry = mpn_mul_1(scale->power, scale->power, scale->power_size, factor);
        if (carry != 0)
            scale->power[scale->power_size++] = carry;
    }
}

// For small floats: a multiplication by the fives, then a shift to the right.
static Measure multiply_by_fives(const Scale *scale, uint64_t count)
{
    mp_limb_t product[SCALE_LIMBS] = {0};
    product[scale->power_size] = mpn_mul_1(product, scale->power, scale->power_size, count);
    if (scale->twos >= 0)
        return (Measure){product[0] << scale->twos, true};
    const mp_limb_t *lowest = &product[-scale->twos / GMP_NUMB_BITS];
    int bits = -scale->twos % GMP_NUMB_BITS;
    uint64_t from_above = bits == 0 ? 0 : lowest[1] << (GMP_NUMB_BITS - bits);
    return (Measure){lowest[0] >> bits | from_above, __builtin_ctzl(count) >= -scale->twos};
}

// For large floats: a shift to the left, then a division by the fives.
static Measure divide_by_fives(const Scale *scale, uint64_t count)
{
    mp_limb_t dividend[SCALE_LIMBS] = {0};
    mp_size_t zeros = scale->twos / GMP_NUMB_BITS;
    mp_limb_t factor = (mp_limb_t)1 << scale->twos % GMP_NUMB_BITS;
    dividend[zeros + 1] = mpn_mul_1(&dividend[zeros], &(mp_limb_t){count}, 1, factor);
    mp_limb_t quotient[SCALE_LIMBS] = {0};
    mpn_tdiv_qr(quotient, dividend, 0, dividend, zeros + 2, scale->power, scale->power_size);
    return (Measure){quotient[0], mpn_zero_p(dividend, scale->power_size) != 0};
}

static Measure measure(const Scale *scale, uint64_t count)
{
    return scale->fives >= 0 ? multiply_by_fives(scale, count) : divide_by_fives(scale, count);
}

Decimal shortest_decimal(double number)
{
    ASSERT(isfinite(number) && number > 0);
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    uint64_t fraction = bits & ((UINT64_C(1) << FRACTION_BITS) - 1);
    int biased_exponent = (int)(bits >> FRACTION_BITS);
    uint64_t significand = fraction | (uint64_t)(biased_exponent > 0) << FRACTION_BITS;
    int binary_exponent = LEAST_EXPONENT + (biased_exponent > 0 ? biased_exponent - 1 : 0);

    // Choose a decimal unit such that the gap to the next float is 10 to 100 units. The arguments
    // of measure() count quarters of that gap, so that both midpoints are whole numbers.
    int exponent = (int)floor(binary_exponent * (M_LN2 / M_LN10)) - 1;
    Scale scale;
    scale_open(&scale, binary_exponent - 2 - exponent, -exponent);
    bool is_closer_below = fraction == 0 && biased_exponent > 1;
    Measure below = measure(&scale, 4 * significand - (is_closer_below ? 1 : 2));
    Measure above = measure(&scale, 4 * significand + 2);
    Measure twice = measure(&scale, 8 * significand);

    // Reading rounds ties to even, so the midpoints read back as this float only if its significand
    // is even. `lowest` and `highest` are the range of decimals that read back. The loop drops one
    // digit at a time for as long as the range still holds a decimal.
    bool owns_midpoints = significand % 2 == 0;
    uint64_t lowest = below.floor + !(below.is_whole && owns_midpoints);
    uint64_t highest = above.floor - (above.is_whole && !owns_midpoints);
    ASSERT(lowest <= highest);
    uint64_t unit = 1;
    while ((lowest + 9) / 10 <= highest / 10) {
        lowest = (lowest + 9) / 10;
        highest /= 10;
        unit *= 10;
        exponent++;
    }

    uint64_t digits = twice.floor / (2 * unit);
    uint64_t excess = twice.floor % (2 * unit);
    bool is_tie = excess == unit && twice.is_whole;
    digits += is_tie ? digits % 2 : excess >= unit;
    // The nearest decimal can fall outside the range only at a power of two, where the gap below is
    // half the gap above.
    return (Decimal){digits < lowest ? lowest : digits, exponent};
}
