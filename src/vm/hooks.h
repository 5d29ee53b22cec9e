// The library's procedures that the VM calls when it cannot go on by itself. Each is called in
// place of what failed, so whatever it yields is taken for the result.
#ifndef BARD_VM_HOOKS_H
#define BARD_VM_HOOKS_H

#include "compiler/code.h"
#include "compiler/module.h"

#define HOOKS(HOOK)                                                                               \
    HOOK(FAILURE, "%signal-failure")    /* (description): see data/failure.h */                   \
    HOOK(OVERFLOW, "%signal-overflow")  /* (description is-hopeless): the stack is full */        \
    HOOK(INTERRUPT, "%interrupted")     /* (signals): see ActorSignal */                          \
    HOOK(EXCLUSIVE, "%exclusively")     /* (primitive arguments): with the world stopped */       \
    HOOK(ASSIGN, "%assign-exclusively") /* ((variable . value)) */                                \
    HOOK(UNBOUND, "%unbound")           /* (variable) */                                          \
    HOOK(CALL_UNBOUND, "%call-unbound") /* (variable arguments) */                                \
    HOOK(CALL_VALUE, "%call-value")     /* (value arguments): no procedure and no map */          \
    HOOK(WRONG_COUNT, "%wrong-count")   /* (method arguments) */                                  \
    HOOK(NO_METHOD, "%no-method")       /* (function arguments) */                                \
    HOOK(PASS_ON, "%pass-on")           /* (value): yields it, after a safepoint */               \
    HOOK(COMPOSE, "%compose-and-call")  /* (function arguments has-declined) */                   \
    HOOK(SERIES, "%call-with-series")   /* (function arguments index): see data/series.h */       \
    HOOK(APPLY, "%apply-to-series")     /* (procedure list): the list ends in a series */         \
    HOOK(MAKE_ROOM, "%make-room")       /* (primitive arguments): collects and tries again */     \
    HOOK(BUILD_FORM, "%build-form")     /* (form module): evaluates a form of the library */      \
    HOOK(RUN_COMMAND, "%run-command")   /* (mode subject arguments image child-options) */        \
    HOOK(STANDARD_OUTPUT, "%standard-output") /* a stream, and no procedure */                    \
    HOOK(INSTANCE_PUT, "%instance-put!")    /* (instance key value): native code writes it out */ \
    HOOK(DEFINE_NATIVE, "%define-native!")  /* (signature documentation native) */                \
    HOOK(START_HOSTING, "%start-hosting")   /* (module-folder reporter) */                        \
    HOOK(END_HOSTING, "%end-hosting")       /* () */                                              \
    HOOK(RUN_FOR_C, "%run-for-c")           /* (job): a call from C */                            \
    HOOK(STATE_FOR_C, "%state-for-c")       /* the dynamic state in which such a call starts */   \
    HOOK(EVALUATE_FOR_C, "%evaluate-for-c") /* (source) */                                        \
    HOOK(DEFINE_FOR_C, "%define-for-c!")    /* (name value) */                                    \
    HOOK(CONDITION_FROM_C, "%condition-from-c") /* (error) */                                     \
    HOOK(SAFE_MESSAGE, "%safe-message")         /* (condition) */                                 \
    HOOK(REPORT_TEXT, "%report-text")           /* (condition) */

typedef enum {
#define HOOK(identifier, name) HOOK_##identifier,
    HOOKS(HOOK)
#undef HOOK
    HOOK_COUNT,
} Hook;

// ABSENT while the library is still being built.
static inline Value hook_procedure(const Thread *thread, Hook hook)
{
    return as_variable(as_array(thread->runtime->roots[ROOT_HOOKS])->elements[hook])->value;
}

static inline Value intrinsic_function(const Thread *thread, Intrinsic intrinsic)
{
    const Array *intrinsics = as_array(thread->runtime->roots[ROOT_INTRINSICS]);
    return as_variable(intrinsics->elements[2 * (size_t)intrinsic])->value;
}

// Or nothing, if it has none.
static inline Value intrinsic_primitive(const Thread *thread, Intrinsic intrinsic)
{
    return as_array(thread->runtime->roots[ROOT_INTRINSICS])->elements[2 * (size_t)intrinsic + 1];
}

#endif
