// Opening and closing a runtime for a host.
#include "actors/calls.h"
#include "api/natives.h"
#include "base/version.h"
#include "heap/world.h"

extern const Value library_snapshot[];

typedef struct {
    void (*report)(const char *text, void *data);
    void *data;
} Reporter;

static const BardForeignType reporter_type = {"reporter", free};

static BardValue report(Bard *bard, const BardValue *arguments, void *data)
{
    const Reporter *reporter = data;
    size_t size = 0;
    const char *text = bard_to_string(bard, arguments[0], &size);
    if (text)
        reporter->report(text, reporter->data);
    return bard_nothing(bard);
}

static BardValue make_reporter(Bard *bard, const BardOptions *options)
{
    if (!options->report)
        return bard_nothing(bard);
    Reporter *reporter = memory_allocate(1, sizeof(Reporter));
    *reporter = (Reporter){options->report, options->report_data};
    if (!bard_keep(bard, bard_wrap(bard, &reporter_type, reporter)))
        return NULL;
    return make_native(bard, report, 0, reporter);
}

Bard *bard_open(const BardOptions *options)
{
    const BardOptions defaults = {0};
    options = options ? options : &defaults;
    Machine *machine = machine_open((Limits){.heap = options->heap_limit,
                                             .stack = options->stack_limit,
                                             .threads = options->thread_count},
                                    library_snapshot);
    if (!machine)
        return NULL;
    scheduler_serve_host(&machine->runtime);
    Bard *bard = context_of(machine->thread);
    leave(bard);
    const BardValue arguments[] = {
        options->module_folder ? bard_string(bard, options->module_folder) : bard_nothing(bard),
        make_reporter(bard, options),
    };
    if (!call_library(bard, HOOK_START_HOSTING, arguments, COUNT_OF(arguments))) {
        bard_close(bard);
        return NULL;
    }
    bard_end_scope(bard, 0, NULL);
    return bard;
}

void bard_close(Bard *bard)
{
    if (bard && bard->is_branch) {
        branch_return(bard);
    } else if (bard) {
        call_library(bard, HOOK_END_HOSTING, NULL, 0);
        world_enter(bard->thread);
        machine_stop(machine_of(bard));
        machine_free(machine_of(bard));
    }
}

Bard *bard_branch(Bard *bard)
{
    if (!enter(bard))
        return NULL;
    Bard *branch = branch_take(bard->thread);
    leave_checking(bard, branch ? NOTHING : FAILURE);
    return branch;
}

void bard_interrupt(Bard *bard)
{
    scheduler_interrupt(bard->thread->runtime);
}

const char *bard_version(void)
{
    return BARD_VERSION;
}
