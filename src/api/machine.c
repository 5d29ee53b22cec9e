#include "api/machine.h"

#include "api/natives.h"
#include "base/system.h"
#include "data/text/name.h"
#include "heap/heap.h"
#include "heap/world.h"
#include "image/snapshot.h"
#include "io/channel.h"
#include "primitives/catalog.h"

#define DEFAULT_STACK_LIMIT (512 * MEBIBYTE)

static void visit_roots(Runtime *runtime, Visitor *visitor)
{
    scheduler_visit(runtime, visitor);
    contexts_visit((Machine *)runtime, visitor);
}

static void visit_weak_places(Runtime *runtime, Visitor *visitor)
{
    name_table_visit(runtime, visitor);
    native_visit(runtime, visitor);
}

Machine *machine_open(Limits limits, const void *snapshot)
{
    Machine *machine = memory_allocate(1, sizeof(Machine));
    Runtime *runtime = &machine->runtime;
    if (!heap_open(&runtime->heap, limits.heap)) {
        free(machine);
        return NULL;
    }
    runtime->hooks = (CollectorHooks){visit_roots, visit_weak_places};
    // The build's seed is fixed, so that building twice gives the same executable.
    runtime->hash_seed = snapshot ? system_random_seed() : 0;
    runtime->primitives = every_primitive;
    // A stack doubles as it grows, so under a cap on address space its limit must be a small part
    // of that cap.
    runtime->stack_limit = smaller_size(limits.stack > 0 ? limits.stack : DEFAULT_STACK_LIMIT,
                                        system_address_space() / 16);
    runtime->stack_budget = smaller_size(system_memory_size() / 4, system_address_space() / 16);
    name_table_open(runtime);
    channels_open(runtime);
    world_open(&runtime->world);
    machine->thread = scheduler_open(runtime, limits.threads);
    // The snapshot builder runs without the JIT, so that the snapshot holds no reference to native
    // code.
    if (snapshot) {
        snapshot_load(runtime, snapshot);
        native_open(runtime, limits.native);
    }
    return machine;
}

void machine_stop(Machine *machine)
{
    scheduler_stop(&machine->runtime);
    machine->is_closing = true;
    world_stop(machine->thread);
    world_resume(machine->thread);
}

void machine_close(Machine *machine)
{
    machine_stop(machine);
    if (machine->blocking_count == 0)
        machine_free(machine);
}

void machine_free(Machine *machine)
{
    world_leave(machine->thread);
    end_blocking_threads(machine);
    native_close(&machine->runtime);
    name_table_close(&machine->runtime);
    heap_close(&machine->runtime.heap);
    channels_close(&machine->runtime);
    contexts_close(machine);
    scheduler_close(&machine->runtime);
    world_close(&machine->runtime.world);
    free(machine);
}
