// From bytecode to machine code, in one pass.
//
// There is no intermediate form. The compiler runs the bytecode on what it knows of the values
// (state.h), and writes instructions only for what it does not know. A call whose target is known
// and small is followed into, in a scope of its own.
//
//     paths.h       which instruction is next; loops      edges.h     where paths meet
//     step.h        guesses, exits and results            calls.h     dispatch, inlining and calls
//     shortcuts.h   the primitives that need no call      x64/        all that knows the processor
#ifndef BARD_JIT_TRANSLATION_TRANSLATION_H
#define BARD_JIT_TRANSLATION_TRANSLATION_H

#include "jit/translation/step.h"

enum {
    // A frame's intrinsics make their calls above it, and its results are gathered there.
    SLOTS_ABOVE_FRAME = 16
};

bool can_translate(const Code *code);

// Gives the version a unit, or returns false if there is no room. The world must be stopped, and
// nothing may be young. With any fuel, it is a draft: one that inlines and repeats nothing, and is
// quick to write and to write again.
bool translate(Thread *thread, Version *version, int64_t budget);

// Goes through a scope from one of its instructions. Paths that return wait in its parent.
void translate_scope(Jit *jit, Scope *scope, const Instruction *start);

// Its value if the unit can take that for a constant, and otherwise ABSENT.
Value assume_variable(Jit *jit, Value variable);
// The unit is to be discarded if the function's methods change.
void assume_function(Jit *jit, Value function);

#endif
