// The native compiler: it turns hot bytecode into x86-64 code. docs/native-code.md is the overview.
//
// The interpreter collects type feedback from a hot method (profiling/), and the method is then
// translated in one pass (translation/) into code that handles only the cases that were seen. When
// a guard on that speculation fails, the code deoptimizes: it rebuilds interpreter frames and the
// interpreter continues (runtime/). Native code treats definitions as constants, and is discarded
// when one changes (code/). policy.h decides when each of these steps happens.
//
// This header is what the rest of the runtime needs in order to switch all that on.
#ifndef BARD_JIT_NATIVE_H
#define BARD_JIT_NATIVE_H

#include "compiler/code.h"
#include "heap/runtime.h"

typedef struct {
    bool is_off;
    bool has_threshold;
    size_t threshold; // how many calls or loop iterations make a method hot
    bool writes_perf_map;
} NativeOptions;

// Installs the interpreter's hooks. No executable memory is mapped until a method is hot.
void native_open(Runtime *runtime, NativeOptions options);
void native_close(Runtime *runtime);

// A CollectorHook: updates the heap addresses that native code contains.
void native_visit(Runtime *runtime, Visitor *visitor);

#endif
