// Calls of C functions, and callbacks from them.
//
// A Bard error cannot unwind through C's frames. So a callback that fails returns zero to C, and
// later callbacks in the same foreign call return zero without running. The foreign call signals
// the error once C has returned.
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

#include "foreign.h"

enum {
    PARAMETER_COUNT_MAX = 127, // the most that every C compiler must accept
    SLOT_SIZE = sizeof(max_align_t),
    FEW_SLOTS = 16,
};

typedef struct {
    pthread_key_t call; // the Call that each thread is running C for, or null
    _Atomic bool has_lost_callback;
} Module;

typedef struct {
    Bard *bard;
    bool has_failed;
} Call;

// Signatures

typedef struct {
    const Type *declared;
    const Type *passed;
    size_t offset; // in the memory for one call, which starts with the result
} Parameter;

typedef struct {
    ffi_cif cif;
    size_t split_index; // the argument that is passed in two halves (registers.c), or NO_ARGUMENT
    ffi_cif split_cif;  // used instead of `cif` if an argument is split
    BardValue types;    // held with bard_keep(), so that the types stay valid
    const Type *result;
    size_t memory_size;
    ffi_type **layouts; // those of `cif`, and after them those of `split_cif`
    size_t count;
    Parameter parameters[];
} Signature;

static void free_signature(void *pointer)
{
    Signature *signature = pointer;
    bard_release(signature->types);
    free(signature->layouts);
    free(signature);
}

static const BardForeignType signature_type = {"signature", free_signature};

static const Type *passable_type_of(Bard *bard, BardValue value, Kind refused)
{
    const Type *type = type_of(bard, value);
    if (type && type->kind == KIND_ARRAY) {
        bard_fail(bard, TYPE_ERROR, "C passes an array as a pointer:, and not by value");
        return NULL;
    }
    return type && type->kind == refused ? stored_type_of(bard, value) : type;
}

static size_t slots_for(const Type *type)
{
    return (type->layout->size + SLOT_SIZE - 1) / SLOT_SIZE * SLOT_SIZE;
}

static bool prepare(Bard *bard, ffi_cif *cif, ffi_type *result, ffi_type **layouts, size_t count,
                    size_t fixed_count)
{
    ffi_status status = fixed_count > count
                            ? ffi_prep_cif(cif, FFI_DEFAULT_ABI, (unsigned)count, result, layouts)
                            : ffi_prep_cif_var(cif, FFI_DEFAULT_ABI, (unsigned)fixed_count,
                                               (unsigned)count, result, layouts);
    return status == FFI_OK || bard_fail(bard, TYPE_ERROR, "libffi cannot make such a call");
}

static bool prepare_split(Bard *bard, Signature *signature, size_t fixed_count)
{
    size_t count = signature->count;
    size_t split = signature->split_index = argument_to_split(&signature->cif);
    if (split == NO_ARGUMENT)
        return true;
    ffi_type **layouts = signature->layouts + count;
    for (size_t index = 0; index < count; index++)
        layouts[index + (index > split)] = signature->layouts[index];
    layouts[split] = &ffi_type_uint64;
    layouts[split + 1] = &ffi_type_double;
    if (split < fixed_count && fixed_count <= count)
        fixed_count++;
    return prepare(bard, &signature->split_cif, signature->result->layout, layouts, count + 1,
                   fixed_count);
}

static bool fill_signature(Bard *bard, Signature *signature, const BardValue *types,
                           size_t fixed_count)
{
    if (!(signature->result = passable_type_of(bard, types[0], KIND_BYTES)))
        return false;
    signature->memory_size = slots_for(signature->result);
    for (size_t index = 0; index < signature->count; index++) {
        const Type *type = passable_type_of(bard, types[index + 1], KIND_VOID);
        if (!type)
            return false;
        const Type *passed = index < fixed_count ? type : promoted_type(type);
        signature->parameters[index] = (Parameter){type, passed, signature->memory_size};
        signature->layouts[index] = passed->layout;
        signature->memory_size += slots_for(passed);
    }
    return prepare(bard, &signature->cif, signature->result->layout, signature->layouts,
                   signature->count, fixed_count) &&
           prepare_split(bard, signature, fixed_count);
}

// The first of the types is the result's. `fixed-count` is false unless the function is variadic.
FUNCTION(make_signature)
{
    size_t count = 0;
    uint64_t fixed_count = UINT64_MAX;
    const BardValue *types = bard_elements(bard, arguments[0], &count);
    if (!types ||
        (bard_is_true(bard, arguments[1]) && !bard_to_unsigned(bard, arguments[1], &fixed_count)))
        return NULL;
    if (count - 1 > PARAMETER_COUNT_MAX)
        return bard_fail(bard, "<limit-error>", "a foreign call has at most %d arguments",
                         PARAMETER_COUNT_MAX);
    Signature *signature = calloc(1, sizeof(Signature) + count * sizeof(Parameter));
    if (!signature || !(signature->layouts = calloc(2 * count, sizeof(ffi_type *)))) {
        free(signature);
        return fail_for_memory(bard);
    }
    signature->count = count - 1;
    signature->types = bard_keep(bard, arguments[0]);
    BardValue value = bard_wrap(bard, &signature_type, signature);
    return value && fill_signature(bard, signature, types, fixed_count) ? value : NULL;
}

// Calls

static bool store_argument(Bard *bard, const Parameter *parameter, void *place, BardValue value)
{
    if (!store_value(bard, parameter->declared, place, value, true))
        return false;
    if (parameter->passed != parameter->declared && is_integral(parameter->passed))
        store_integer(parameter->passed, place, load_integer(parameter->declared, place));
    else if (parameter->passed != parameter->declared)
        memcpy(place, &(double){*(float *)place}, sizeof(double));
    return true;
}

// C works on a copy of a bytevector argument. This copies C's changes back into the bytevector.
static bool copy_back(Bard *bard, BardValue bytevector, const void *place)
{
    size_t size = 0;
    const char *copy = *(char *const *)place;
    return !copy ||
           (bard_view(bard, bytevector, &size) && bard_put_bytes(bard, bytevector, 0, copy, size));
}

// Calls the function and returns errno. `places` needs one spare element, for a split argument.
static int invoke(Module *module, Call *call, Signature *signature, void *function, void *result,
                  void **places)
{
    ffi_cif *cif = &signature->cif;
    size_t split = signature->split_index;
    if (split != NO_ARGUMENT) {
        // A struct of 12 bytes has a slot of 16, so its second half can be read as a double.
        cif = &signature->split_cif;
        memmove(places + split + 1, places + split, (signature->count - split) * sizeof *places);
        places[split + 1] = (char *)places[split + 1] + sizeof(uint64_t);
    }
    void *outer = pthread_getspecific(module->call);
    pthread_setspecific(module->call, call);
    errno = 0;
    ffi_call(cif, (void (*)(void))function, result, places);
    int error = errno;
    pthread_setspecific(module->call, outer);
    // libffi returns a small integer as a whole ffi_arg, so narrow it to the declared type.
    if (is_integral(signature->result))
        store_integer(signature->result, result, *(ffi_arg *)result);
    return error;
}

static BardValue call_with_memory(Bard *bard, Module *module, Signature *signature,
                                  const BardValue *arguments, const BardValue *values, char *memory)
{
    void *function = NULL;
    void *places[PARAMETER_COUNT_MAX + 1];
    if (!to_address(bard, arguments[1], &function))
        return NULL;
    for (size_t index = 0; index < signature->count; index++) {
        places[index] = memory + signature->parameters[index].offset;
        if (!store_argument(bard, &signature->parameters[index], places[index], values[index]))
            return bard_fail(bard, TYPE_ERROR, "in argument %zu of %s, %s", index + 1,
                             bard_to_string(bard, arguments[2], NULL), bard_error_message(bard));
    }
    Call call = {bard, false};
    int error = invoke(module, &call, signature, function, memory, places);
    for (size_t index = 0; index < signature->count; index++)
        if (signature->parameters[index].declared->kind == KIND_BYTES &&
            !copy_back(bard, values[index], memory + signature->parameters[index].offset))
            return NULL;
    if (module->has_lost_callback && atomic_exchange(&module->has_lost_callback, false))
        return bard_fail(bard, "<foreign-error>",
                         "C has called a callback from a thread of its own, which needs "
                         "any-thread: true");
    BardValue result = call.has_failed ? NULL : load_value(bard, signature->result, memory);
    if (!bard_is_true(bard, arguments[4]))
        return result;
    return bard_list(bard, (BardValue[]){result, bard_integer(bard, error)}, 2);
}

FUNCTION(call_function)
{
    size_t count = 0;
    Signature *signature = bard_unwrap(bard, &signature_type, arguments[0]);
    const BardValue *values = signature ? bard_elements(bard, arguments[3], &count) : NULL;
    if (!values)
        return NULL;
    if (count != signature->count)
        return bard_fail(bard, "<arity-error>", "%s takes %zu argument%s, not %zu",
                         bard_to_string(bard, arguments[2], NULL), signature->count,
                         signature->count == 1 ? "" : "s", count);
    max_align_t few[FEW_SLOTS];
    void *memory = signature->memory_size <= sizeof few ? few : malloc(signature->memory_size);
    if (!memory)
        return fail_for_memory(bard);
    BardValue result = call_with_memory(bard, data, signature, arguments, values, memory);
    if (memory != few)
        free(memory);
    return result;
}

// Callbacks

typedef struct {
    Owner owner;
    Module *module;
    ffi_closure *closure;
    const Signature *signature;
    BardValue kept_signature;
    BardValue procedure; // held with bard_keep(), like the signature
    Bard *branch;        // shared under `mutex` by the threads that C starts, or null
    pthread_mutex_t mutex;
} Callback;

static bool run_callback(Bard *bard, const Callback *callback, void *result, void **places)
{
    const Signature *signature = callback->signature;
    size_t scope = bard_begin_scope(bard);
    BardValue values[PARAMETER_COUNT_MAX];
    for (size_t index = 0; index < signature->count; index++)
        values[index] = load_value(bard, signature->parameters[index].declared, places[index]);
    BardValue value = bard_call(bard, callback->procedure, values, signature->count);
    bool is_stored = value && store_value(bard, signature->result, result, value, false);
    if (value && !is_stored)
        bard_fail(bard, TYPE_ERROR, "in the result of a callback, %s", bard_error_message(bard));
    if (is_stored && is_integral(signature->result))
        *(ffi_arg *)result = load_integer(signature->result, result);
    bard_end_scope(bard, scope, NULL);
    return is_stored;
}

static void on_callback(ffi_cif *cif, void *result, void **places, void *argument)
{
    Callback *callback = argument;
    Module *module = callback->module;
    int error = errno;
    const Type *type = callback->signature->result;
    if (type->kind != KIND_VOID)
        memset(result, 0, is_integral(type) ? sizeof(ffi_arg) : cif->rtype->size);
    Call *call = pthread_getspecific(module->call);
    if (call) {
        pthread_setspecific(module->call, NULL);
        call->has_failed = call->has_failed || !run_callback(call->bard, callback, result, places);
        pthread_setspecific(module->call, call);
    } else if (callback->branch) {
        pthread_mutex_lock(&callback->mutex);
        run_callback(callback->branch, callback, result, places);
        pthread_mutex_unlock(&callback->mutex);
    } else {
        module->has_lost_callback = true;
    }
    errno = error;
}

static void free_callback(Owner *owner)
{
    Callback *callback = (Callback *)owner;
    bard_close(callback->branch);
    bard_release(callback->procedure);
    bard_release(callback->kept_signature);
    pthread_mutex_destroy(&callback->mutex);
    ffi_closure_free(callback->closure);
    free(callback);
}

FUNCTION(make_callback)
{
    Signature *signature = bard_unwrap(bard, &signature_type, arguments[0]);
    if (!signature)
        return NULL;
    void *code = NULL;
    Callback *callback = calloc(1, sizeof(Callback));
    if (!callback || !(callback->closure = ffi_closure_alloc(sizeof(ffi_closure), &code))) {
        free(callback);
        return fail_for_memory(bard);
    }
    callback->owner.release = free_callback;
    callback->owner.start = code;
    callback->module = data;
    callback->signature = signature;
    callback->kept_signature = bard_keep(bard, arguments[0]);
    callback->procedure = bard_keep(bard, arguments[1]);
    pthread_mutex_init(&callback->mutex, NULL);
    BardValue pointer = make_pointer(bard, code, &callback->owner);
    if (!pointer || (bard_is_true(bard, arguments[2]) && !(callback->branch = bard_branch(bard))))
        return NULL;
    if (ffi_prep_closure_loc(callback->closure, &signature->cif, on_callback, callback, code) !=
        FFI_OK)
        return bard_fail(bard, TYPE_ERROR, "libffi cannot make such a callback");
    return pointer;
}

// The module

static void free_module(void *module)
{
    pthread_key_delete(((Module *)module)->call);
    free(module);
}

static const BardForeignType module_type = {"module", free_module};

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%make-signature types fixed-count)", NULL, make_signature, 0},
        {"(%call-function signature pointer name values wants-errno)", NULL, call_function, 0},
        {"(%call-blocking signature pointer name values wants-errno)", NULL, call_function,
         BARD_BLOCKING},
        {"(%make-callback signature procedure any-thread)", NULL, make_callback, 0},
    };
    Module *module = calloc(1, sizeof(Module));
    if (!module || pthread_key_create(&module->call, NULL) != 0) {
        free(module);
        return fail_for_memory(bard);
    }
    return bard_keep(bard, bard_wrap(bard, &module_type, module)) && define_types(bard) &&
           define_pointers(bard) && bard_define(bard, primitives, COUNT_OF(primitives), module);
}
