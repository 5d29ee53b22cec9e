// Native code: hot bytecode, compiled to the processor's own instructions.
//
// The interpreter counts calls and passes of loops. Once a method is warm it watches a few more
// runs (feedback.h), and then the method is translated in one pass (translation.h) to code that
// handles the cases that were seen, and knows each type once it has tested it. For anything else
// that code hands its frames back to the interpreter (snapshot.h), and if that keeps happening it
// is compiled again. It takes definitions for constants, and is discarded when one changes
// (versions.h).
//
// Most warm code never repays much effort, and its feedback is still changing. So the first
// translation is a draft, and only a method that stays hot has the methods that it calls inlined.
//
// This file decides when all that happens.
#ifndef BARD_JIT_NATIVE_H
#define BARD_JIT_NATIVE_H

#include "compiler/code.h"
#include "heap/runtime.h"

typedef struct {
    bool is_off;
    bool has_threshold;
    size_t threshold; // how many calls or passes make a method hot
    bool writes_perf_map;
} NativeOptions;

// It asks nothing of the system until a method is hot.
void native_open(Runtime *runtime, NativeOptions options);
void native_close(Runtime *runtime);

// A CollectorHook.
void native_visit(Runtime *runtime, Visitor *visitor);

#endif
