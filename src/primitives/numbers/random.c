// Random numbers. lib/series/random.bard builds `any` and `shuffle` on them.
#include "data/numbers/random.h"

#include <math.h>

#include "data/numbers/number.h"
#include "vm/primitive.h"

PRIMITIVE(random, "(random (bound Integer <flonum>) [state <random-state>] -> Number)",
          "A number from zero up to bound, which is left out: an integer or a float, as bound is. "
          "Without a state, each run of a program gets other numbers. They are not fit for "
          "secrets.\n"
          "  (<= 0 (random 6) 5) ;=> true")
{
    Value bound = arguments[0];
    uint64_t *state = count > 1 ? random_state_word(arguments[1]) : thread_random_state(thread);
    if (is_integer(bound) && integer_sign(bound) > 0)
        return random_integer(thread, state, bound);
    if (is_flonum(bound) && flonum_value(bound) > 0 && isfinite(flonum_value(bound)))
        return flonum(thread, random_double(state, flonum_value(bound)));
    return fail(thread, ARITHMETIC_ERROR, "random needs a finite bound above zero, not %v", bound);
}

PRIMITIVE(random_state, "(random-state [seed Integer] -> <random-state>)",
          "A new source for `random`, `any` and `shuffle`. Those with the same seed give the same "
          "numbers.\n"
          "  (= (random 1000 (random-state 7)) (random 1000 (random-state 7))) ;=> true")
{
    if (count > 0)
        return make_random_state(thread, arguments[0]);
    Value seed = integer_from_uint64(thread, random_word(thread_random_state(thread)));
    return make_random_state(thread, seed);
}
