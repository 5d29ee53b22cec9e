// A C program that leaves its pricing rules to Bard.
//
//     cc -o host host.c $(pkg-config --cflags --libs bard) && ./host
#include <bard.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    int64_t cents;
} Item;

static const char rules[] = "(import bard.json as: json)\n"
                            "(define method (total order)\n"
                            "  (let ((counts (json:decode order))\n"
                            "        (sum (reduce + 0 (map * (map price (keys counts))\n"
                            "                                (vals counts)))))\n"
                            "    (if (> sum 1000) (round (* sum 9/10)) sum)))";

// A primitive, which Bard calls. `data` is what bard_define() was given.
static BardValue price(Bard *bard, const BardValue *arguments, void *data)
{
    const char *name = bard_to_string(bard, arguments[0], NULL);
    if (!name)
        return NULL;
    for (const Item *item = data; item->name; item++)
        if (strcmp(item->name, name) == 0)
            return bard_integer(bard, item->cents);
    return bard_fail(bard, "<simple-error>", "we sell no %s", name);
}

// Each function of the API fails when it is given a failed value, so one check at the end is
// enough.
static void print_total(Bard *bard, const char *order)
{
    size_t scope = bard_begin_scope(bard);
    BardValue argument = bard_string(bard, order);
    int64_t cents = 0;
    if (bard_to_integer(bard, bard_call(bard, bard_evaluate(bard, "total"), &argument, 1), &cents))
        printf("%s costs %" PRId64 " cents\n", order, cents);
    else
        printf("%s is refused: %s\n", order, bard_error_message(bard));
    bard_end_scope(bard, scope, NULL);
}

int main(void)
{
    Item stock[] = {{"reed", 150}, {"string", 420}, {NULL, 0}};
    const BardPrimitive primitive = {"(price (name Text))", "What one costs, in cents.", price, 0};

    Bard *bard = bard_open(&(BardOptions){.heap_limit = 64 << 20});
    if (!bard)
        return EXIT_FAILURE;
    bool is_ready = bard_define(bard, &primitive, 1, stock) && bard_evaluate(bard, rules);
    if (is_ready) {
        print_total(bard, "{\"reed\": 2}");
        print_total(bard, "{\"reed\": 2, \"string\": 5}");
        print_total(bard, "{\"drum\": 1}");
    } else {
        (void)fprintf(stderr, "%s\n", bard_error_report(bard));
    }
    bard_close(bard);
    return is_ready ? EXIT_SUCCESS : EXIT_FAILURE;
}
