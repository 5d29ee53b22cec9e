// A native module: a counter that lives in C.
//
//     cc -shared -fPIC $(pkg-config --cflags bard) -o tally.so tally.c
//     bard -e '(import tally) (def t (tally:make-tally)) (tally:add! t) (tally:add! t 5)'
#include <bard.h>
#include <stdatomic.h>
#include <stdlib.h>

static const BardForeignType tally_type = {"tally", free};

static BardValue make_tally(Bard *bard, const BardValue *arguments, void *data)
{
    (void)arguments;
    (void)data;
    _Atomic int64_t *tally = calloc(1, sizeof *tally);
    if (!tally)
        return bard_fail(bard, "<limit-error>", "there is no memory for a tally");
    return bard_wrap(bard, &tally_type, (void *)tally);
}

// Several actors may call this at once, so the count is atomic.
static BardValue add(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    _Atomic int64_t *tally = bard_unwrap(bard, &tally_type, arguments[0]);
    int64_t amount = 0;
    if (!tally || !bard_to_integer(bard, arguments[1], &amount))
        return NULL;
    return bard_integer(bard, atomic_fetch_add(tally, amount) + amount);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(make-tally)", "A new tally, at zero.", make_tally, 0},
        {"(add! tally (amount default: 1))", "Adds to a tally, and yields its total.", add, 0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
