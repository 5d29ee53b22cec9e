#include "api/machine.h"

#include "base/system.h"
#include "compiler/module.h"
#include "data/name.h"
#include "heap/heap.h"
#include "image/baked.h"
#include "io/channel.h"
#include "primitives/catalog.h"
#include "vm/interpreter.h"

#define DEFAULT_STACK_LIMIT (512 * MEBIBYTE)

static void visit_actors(Runtime *runtime, Visitor *visitor)
{
    for (Thread *thread = runtime->threads; thread; thread = thread->next)
        visit_actor(thread->actor, visitor);
}

Machine *machine_open(Limits limits, const void *baked)
{
    Machine *machine = memory_allocate(1, sizeof(Machine));
    Runtime *runtime = &machine->runtime;
    if (!heap_open(&runtime->heap, limits.heap)) {
        free(machine);
        return NULL;
    }
    runtime->hooks = (CollectorHooks){visit_actors, name_table_visit};
    // The build's seed is fixed, so that building twice gives the same executable.
    runtime->hash_seed = baked ? system_random_seed() : 0;
    runtime->primitives = every_primitive;
    // A stack doubles as it grows, and must still get its addresses where those are capped.
    runtime->stack_limit = smaller_size(limits.stack > 0 ? limits.stack : DEFAULT_STACK_LIMIT,
                                        system_address_space() / 16);
    name_table_open(runtime);
    thread_attach(&machine->thread, runtime);
    actor_open(&machine->actor);
    machine->thread.actor = &machine->actor;
    if (baked)
        load_baked_heap(runtime, baked);
    return machine;
}

void machine_close(Machine *machine)
{
    actor_close(&machine->actor);
    thread_detach(&machine->thread);
    name_table_close(&machine->runtime);
    heap_close(&machine->runtime.heap);
    channels_close(&machine->runtime);
    free(machine);
}

Value machine_call(Machine *machine, const char *name, const Value *arguments, size_t count)
{
    Value procedure = as_variable(library_variable(&machine->thread, name))->value;
    return run_procedure(&machine->thread, procedure, arguments, count);
}
