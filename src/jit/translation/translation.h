// Translation from bytecode to machine code, in one pass.
//
// There is no intermediate representation. The compiler interprets the bytecode abstractly, on what
// it knows of the values (analysis/state.h), and emits instructions only for what it does not know.
// It inlines a call to a small known method by translating that method in a Scope of its own.
//
// step.h has the guards, exits and results of one instruction, and calls.h has dispatch, inlining
// and calls.
#ifndef BARD_JIT_TRANSLATION_TRANSLATION_H
#define BARD_JIT_TRANSLATION_TRANSLATION_H

#include "jit/translation/step.h"

enum {
    // Spare slots above each frame, where intrinsics make their calls and multiple values are
    // gathered.
    SLOTS_ABOVE_FRAME = 16
};

// False for code that is too large, is a control operation, or is from an image and has no bytecode
// yet.
bool can_translate(const Code *code);

// Compiles a version and installs its code, or returns false if the code space is full. The world
// must be stopped, and no object may be young. A positive budget makes baseline code, which inlines
// no methods and peels no loops.
bool translate(Thread *thread, Version *version, int64_t budget);

// Translates a scope from one of its instructions on. Paths that return join the worklist of its
// parent.
void translate_scope(Jit *jit, Scope *scope, const Instruction *start);

// If the variable has seldom changed, makes the code depend on it and returns its value. Otherwise
// ABSENT.
Value assume_variable(Jit *jit, Value variable);
// Makes the code depend on the function, so that it is discarded if the function's methods change.
void assume_function(Jit *jit, Value function);

#endif
