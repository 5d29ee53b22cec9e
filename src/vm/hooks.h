// Hooks are the library's variables that C uses: the one way in which C reaches Bard code.
//
// The build makes a variable for each, and fails if lib/ leaves one undefined. Nearly all hold
// procedures, whose parameters stand at the start of their comments. When the VM calls a hook in
// place of an operation, it takes whatever the hook yields for the result of that operation.
#ifndef BARD_VM_HOOKS_H
#define BARD_VM_HOOKS_H

#include "compiler/code.h"
#include "compiler/module.h"

// clang-format off

// Errors. The VM calls each of these in place of the operation that failed.
#define ERROR_HOOKS(HOOK)                                                                          \
    /* (description) C code has failed; data/failure.h explains the description. */                \
    HOOK(FAILURE, "%signal-failure")                                                               \
    /* (description is-hopeless) The stack is full. It is hopeless once the handlers have used */  \
    /* up their extra room too. */                                                                 \
    HOOK(OVERFLOW, "%signal-overflow")                                                             \
    /* (variable) Code has read a variable that has no value. */                                   \
    HOOK(UNBOUND, "%unbound")                                                                      \
    /* (variable arguments) Code has called a variable that has no value. */                       \
    HOOK(CALL_UNBOUND, "%call-unbound")                                                            \
    /* (value arguments) Code has called a value that cannot take these arguments, such as a */    \
    /* number. */                                                                                  \
    HOOK(CALL_VALUE, "%call-value")                                                                \
    /* (method arguments) A method got too few or too many arguments. */                           \
    HOOK(WRONG_COUNT, "%wrong-count")                                                              \
    /* (function arguments) Dispatch found no applicable method. */                                \
    HOOK(NO_METHOD, "%no-method")

// Work that the VM leaves to Bard code.
#define SERVICE_HOOKS(HOOK)                                                                        \
    /* (signals) The actor has reached a safepoint with these ActorSignal bits pending. */         \
    HOOK(INTERRUPT, "%interrupted")                                                                \
    /* (primitive arguments) Repeats, with the world stopped, a call that returned NEEDS_WORLD. */ \
    HOOK(EXCLUSIVE, "%exclusively")                                                                \
    /* ((variable . value)) Makes an assignment that needs the world stopped. */                   \
    HOOK(ASSIGN, "%assign-exclusively")                                                            \
    /* (primitive arguments) Collects, and repeats a call that lacked memory or descriptors. */    \
    HOOK(MAKE_ROOM, "%make-room")                                                                  \
    /* (function arguments has-declined) Dispatch depends on values or on next-method, so the */   \
    /* library combines the candidate methods, caches the result and calls it. */                  \
    HOOK(COMPOSE, "%compose-and-call")                                                             \
    /* (function arguments index) A primitive found that the list at this index ends in a lazy */  \
    /* series. Repeats the call with that argument as a series. */                                 \
    HOOK(SERIES, "%call-with-series")                                                              \
    /* (procedure list) Does `apply` for a list that ends in a lazy series. */                     \
    HOOK(APPLY, "%apply-to-series")                                                                \
    /* (value) Yields its argument. Native code calls it to carry a result through a safepoint. */ \
    HOOK(PASS_ON, "%pass-on")                                                                      \
    /* (instance key value) Does `put!` on an instance. Native code knows this function and */     \
    /* inlines its common case. */                                                                 \
    HOOK(INSTANCE_PUT, "%instance-put!")

// The build and the command.
#define COMMAND_HOOKS(HOOK)                                                                        \
    /* (form module) Evaluates a top-level form of the library for the snapshot builder. */        \
    HOOK(BUILD_FORM, "%build-form")                                                                \
    /* (mode subject arguments image child-options tool-help) Does what the command line asks */   \
    /* (cli/options.h), and yields the exit status. */                                             \
    HOOK(RUN_COMMAND, "%run-command")                                                              \
    /* A variable that holds the standard output stream, so that C can flush it. */                \
    HOOK(STANDARD_OUTPUT, "%standard-output")

// The functions of bard.h that need Bard code. lib/host/foreign.bard defines most of them.
#define API_HOOKS(HOOK)                                                                            \
    /* (module-folder reporter) Finishes bard_open(). */                                           \
    HOOK(START_HOSTING, "%start-hosting")                                                          \
    /* () Reports pending failures and flushes streams for bard_close(). */                        \
    HOOK(END_HOSTING, "%end-hosting")                                                              \
    /* (job) Runs every call from C, and yields (true . value) or (false . error). */              \
    HOOK(RUN_FOR_C, "%run-for-c")                                                                  \
    /* A variable that holds the dynamic state in which a call from C starts. */                   \
    HOOK(STATE_FOR_C, "%state-for-c")                                                              \
    /* (signature documentation native) Defines a method for bard_define(). */                     \
    HOOK(DEFINE_NATIVE, "%define-native!")                                                         \
    /* (source) Does bard_evaluate(). */                                                           \
    HOOK(EVALUATE_FOR_C, "%evaluate-for-c")                                                        \
    /* (name value) Does bard_define_variable(). */                                                \
    HOOK(DEFINE_FOR_C, "%define-for-c!")                                                           \
    /* (error) Makes a condition from an error that C code has recorded. */                        \
    HOOK(CONDITION_FROM_C, "%condition-from-c")                                                    \
    /* (condition) Yields its message, even if the program's method for that fails. */             \
    HOOK(SAFE_MESSAGE, "%safe-message")                                                            \
    /* (condition) Yields its whole report, with the trace. */                                     \
    HOOK(REPORT_TEXT, "%report-text")                                                              \
    /* (list) The public function, with which bard_elements() converts other lists. */             \
    HOOK(AS_CONS, "as-cons")                                                                       \
    /* (value) The public function, which bard_show() calls. */                                    \
    HOOK(SHOW, "show")

// clang-format on

#define HOOKS(HOOK) ERROR_HOOKS(HOOK) SERVICE_HOOKS(HOOK) COMMAND_HOOKS(HOOK) API_HOOKS(HOOK)

typedef enum {
#define HOOK(identifier, name) HOOK_##identifier,
    HOOKS(HOOK)
#undef HOOK
    HOOK_COUNT,
} Hook;

// The hook's value, which is ABSENT until the build reaches its definition.
static inline Value hook_procedure(const Thread *thread, Hook hook)
{
    return as_variable(as_array(thread->runtime->roots[ROOT_HOOKS])->elements[hook])->value;
}

// The library's function that an intrinsic instruction stands for.
static inline Value intrinsic_function(const Thread *thread, Intrinsic intrinsic)
{
    const Array *intrinsics = as_array(thread->runtime->roots[ROOT_INTRINSICS]);
    return as_variable(intrinsics->elements[2 * (size_t)intrinsic])->value;
}

// That function's primitive, or nothing if it has none.
static inline Value intrinsic_primitive(const Thread *thread, Intrinsic intrinsic)
{
    return as_array(thread->runtime->roots[ROOT_INTRINSICS])->elements[2 * (size_t)intrinsic + 1];
}

#endif
