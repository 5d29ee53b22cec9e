#include "api/natives.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>

#include "actors/calls.h"
#include "data/collections/list.h"
#include "data/numbers/flonum.h"
#include "data/text/text.h"
#include "image/payload.h"
#include "vm/primitive.h"

enum {
    FEW_ARGUMENTS = 8
};

typedef struct {
    BardFunction *function;
    unsigned flags;
    void *data;
} Native;

static const BardForeignType native_type = {"primitive", free};

static Native *new_native(BardFunction *function, unsigned flags, void *data)
{
    Native *native = memory_allocate(1, sizeof(Native));
    *native = (Native){function, flags, data};
    return native;
}

// Defining

BardValue make_native(Bard *bard, BardFunction *function, unsigned flags, void *data)
{
    return bard_wrap(bard, &native_type, new_native(function, flags, data));
}

bool bard_define(Bard *bard, const BardPrimitive *primitives, size_t count, void *data)
{
    bool is_defined = true;
    for (const BardPrimitive *each = primitives; is_defined && each < primitives + count; each++) {
        size_t scope = bard_begin_scope(bard);
        const BardValue arguments[] = {
            bard_string(bard, each->signature),
            each->documentation ? bard_string(bard, each->documentation) : bard_nothing(bard),
            make_native(bard, each->function, each->flags, data),
        };
        is_defined = call_library(bard, HOOK_DEFINE_NATIVE, arguments, COUNT_OF(arguments));
        bard_end_scope(bard, scope, NULL);
    }
    return is_defined;
}

// Calling

void perform_call(Bard *bard, Value call, bool is_resident)
{
    Thread *thread = bard->thread;
    size_t scope = bard->handle_count;
    BardValue outer_error = make_handle(bard, bard->error);
    BardValue outer_call = bard->call;
    bool was_resident = bard->is_resident;
    bard->error = NOTHING;
    bard->call = make_handle(bard, call);
    bard->is_resident = is_resident;

    const Native *native = as_foreign(as_native_call(call)->native)->pointer;
    Value list = as_native_call(call)->arguments;
    size_t count = (size_t)list_length(list);
    BardValue few[FEW_ARGUMENTS];
    BardValue *arguments =
        count <= FEW_ARGUMENTS ? few : allocate_in_scope(bard, count * sizeof(BardValue));
    for (size_t index = 0; index < count; index++, list = rest(list))
        arguments[index] = make_handle(bard, first(list));

    leave(bard);
    BardValue result = native->function(bard, arguments, native->data);
    if (!is_resident)
        world_enter(thread);

    store(thread, &as_native_call(bard->call->value)->outcome,
          cons(thread, boolean(result), result ? result->value : bard->error));
    bard->error = outer_error->value;
    bard->call = outer_call;
    bard->is_resident = was_resident;
    bard->is_pinned = false;
    end_scope(bard, scope);
}

// %start-native passes the call in the actor's `result`, which is otherwise unused until the actor
// ends.
static void perform_native_call(Thread *thread)
{
    Value call = thread->actor->result;
    thread->actor->result = NOTHING;
    perform_call(context_of(thread), call, true);
}

PRIMITIVE(start_native, "(%start-native (native <foreign>) module arguments -> Vector)",
          "Starts a call that has its outcome by the next safepoint, unless it is blocking.")
{
    const Native *native = as_foreign(arguments[0])->pointer;
    bool is_blocking = (native->flags & BARD_BLOCKING) != 0;
    const Value fields[] = {NOTHING,      boolean(is_blocking), arguments[0],
                            arguments[1], arguments[2],         thread->actor->dynamic};
    Value call = array_from(thread, LAYOUT_OBJECT_VECTOR, fields, COUNT_OF(fields));
    if (is_blocking)
        return start_blocking_call(thread, call);
    thread->actor->result = call;
    task_request_native_call(thread, perform_native_call);
    return call;
}

BardValue bard_retry_when(Bard *bard, int descriptor, bool for_output, double seconds)
{
    if (!bard->call)
        return bard_fail(bard, "<simple-error>", "only a primitive can be retried");
    if (!enter(bard))
        return NULL;
    const Value wait[] = {TRUE, fixnum(descriptor), boolean(for_output),
                          flonum(bard->thread, seconds)};
    bard->error = list_from(bard->thread, wait, COUNT_OF(wait));
    leave(bard);
    return NULL;
}

PRIMITIVE(foreign_name, "(%foreign-name (value <foreign>) -> Text)", "The name of its C type.")
{
    const char *name = as_foreign(arguments[0])->type->name;
    return text_from_foreign(thread, name, strlen(name));
}

// Modules

// The path of the shared library that holds the runtime, or "" if the runtime is in the executable.
static const char *own_library(void)
{
    Dl_info symbol;
    struct link_map *library = NULL;
    return dladdr1(&native_type, &symbol, (void **)&library, RTLD_DL_LINKMAP) ? library->l_name
                                                                              : "";
}

PRIMITIVE(runtime_path, "(%runtime-path -> Text)",
          "The library or executable that holds the runtime, or the empty text if that is unknown.")
{
    char path[PATH_MAX];
    bool is_known = realpath(*own_library() ? own_library() : executable_path(), path);
    return text_from_foreign(thread, path, is_known ? strlen(path) : 0);
}

// A module is never unloaded: it may have left threads, or handlers for the end of the process.
static BardValue open_module(Bard *bard, const BardValue *arguments, MAYBE_UNUSED void *data)
{
    const char *path = bard_to_string(bard, arguments[0], NULL);
    if (!path)
        return NULL;
    // A host may have loaded libbard with RTLD_LOCAL. The module needs its symbols, so make them
    // global.
    void *own =
        *own_library() ? dlopen(own_library(), RTLD_LAZY | RTLD_NOLOAD | RTLD_GLOBAL) : NULL;
    if (own)
        dlclose(own);
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        return bard_fail(bard, "<import-error>", "cannot load a native module: %s", dlerror());
    bool (*start)(Bard *) = (bool (*)(Bard *))dlsym(library, "bard_module");
    if (!start)
        return bard_fail(bard, "<import-error>", "%s does not define bard_module", path);
    return start(bard) ? bard_nothing(bard) : NULL;
}

PRIMITIVE(module_opener, "(%module-opener -> <foreign>)",
          "A native that loads the shared library at a path into the current module.")
{
    return make_foreign(thread, &native_type, new_native(open_module, 0, NULL));
}
