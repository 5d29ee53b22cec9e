#include "builder/training.h"

#include <stdio.h>

#include "api/machine.h"
#include "base/assertions.h"
#include "cli/options.h"
#include "data/text/text.h"
#include "heap/heap.h"
#include "heap/value_stack.h"
#include "vm/hooks.h"

static const char typical_script[] =
    "(load \"/dev/null\")"
    "(def words [\"a\" \"b\"])"
    "(define method (describe-word word (count Integer))"
    "  (let ((size (length word))) (cond ((> size count) (str word \"!\")) (else word))))"
    "(for ((word (map (^ (word) (describe-word word 0)) words))) (when word (print word)))"
    "(if (empty? words) 0 1)";

static void gather_code(Value object, void *codes)
{
    if (has_layout(object, LAYOUT_CODE))
        value_stack_push(codes, object);
}

static void run_typical_script(Machine *machine)
{
    Thread *thread = machine->thread;
    // Count every run, instead of a sample: see warm_up().
    machine->runtime.uncounted_runs = 0;
    machine->runtime.runs_per_sample = (int64_t)fixnum(1);
    const Value arguments[] = {
        fixnum(MODE_EVALUATE),
        text_from_string(thread, typical_script),
        NOTHING,
        NOTHING,
        NOTHING,
        NOTHING,
    };
    Value run_command = hook_procedure(thread, HOOK_RUN_COMMAND);
    if (!freopen("/dev/null", "w", stdout) ||
        scheduler_call(thread, run_command, arguments, COUNT_OF(arguments)) != fixnum(0)) {
        (void)fputs("the library cannot run a typical script\n", stderr);
        exit(EXIT_FAILURE);
    }
}

void mark_start_up_code(Thread *thread, const Buffer *snapshot)
{
    // The interpreter counts calls only where there is a native compiler. Elsewhere nothing is
    // marked.
    Machine *machine = machine_open((Limits){0}, snapshot->bytes);
    if (!machine)
        out_of_memory();
    run_typical_script(machine);

    // The snapshot and the collector both keep code objects in their order, and the script's own
    // come after the library's. So the same position in these two lists means the same code.
    ValueStack originals = {0};
    ValueStack counted = {0};
    heap_each_object(thread->runtime, gather_code, &originals);
    heap_each_object(&machine->runtime, gather_code, &counted);
    ASSERT(counted.count >= originals.count);
    for (size_t index = 0; index < smaller_size(originals.count, counted.count); index++)
        as_code(originals.values[index])->hotness =
            fixnum(as_code(counted.values[index])->hotness != fixnum(0));
    value_stack_free(&originals);
    value_stack_free(&counted);
    machine_close(machine);
}
