// libFuzzer's target. It hands each input to the method of bard/fuzz.bard that FUZZ_TARGET names.
#include <stdio.h>
#include <stdlib.h>

#include "bard.h"

enum {
    // A runtime keeps the schemas and definitions that it has deserialized, so it is replaced now
    // and then.
    INPUTS_PER_RUNTIME = 2000
};

// NOLINTNEXTLINE(readability-identifier-naming)
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void require(Bard *bard, bool holds)
{
    if (holds)
        return;
    (void)fprintf(stderr, "%s\n", bard ? bard_error_report(bard) : "no runtime");
    abort();
}

static Bard **runtime(void)
{
    static Bard *bard;
    return &bard;
}

// What is still allocated after this is a leak.
static void close_runtime(void)
{
    bard_close(*runtime());
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static BardValue target;
    static size_t count;
    Bard *bard = *runtime();
    if (count == 0)
        require(NULL, atexit(close_runtime) == 0);
    if (count++ % INPUTS_PER_RUNTIME == 0) {
        close_runtime();
        bard = *runtime() = bard_open(&(BardOptions){
            .heap_limit = (size_t)256 << 20,
            .stack_limit = (size_t)16 << 20,
            .thread_count = 1,
            .module_folder = getenv("FUZZ_FOLDER"),
        });
        require(bard, bard != NULL);
        target =
            bard_evaluate(bard, "(import bard.fuzz) (bard.fuzz:target (getenv \"FUZZ_TARGET\"))");
        require(bard, target != NULL);
    }
    size_t scope = bard_begin_scope(bard);
    BardValue input = bard_bytevector(bard, bytes, size);
    require(bard, bard_call(bard, target, &input, 1) != NULL);
    bard_end_scope(bard, scope, NULL);
    return 0;
}
