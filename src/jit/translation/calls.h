// Translating calls: finding out what is called (targets.c), and calling it (calls.c).
//
// Each of these ends the present path, and does nothing if there is none.
#ifndef BARD_JIT_TRANSLATION_CALLS_H
#define BARD_JIT_TRANSLATION_CALLS_H

#include "jit/translation/step.h"

// Whatever the step's callee holds. `seen` may be null.
void call_slot(Jit *jit, const Step *step, const TypeProfile *seen);
void call_intrinsic(Jit *jit, const Step *step, Intrinsic intrinsic);
void call_function(Jit *jit, const Step *step, Value function);

// A step that calls the first operand with the others.
Step without_first_operand(const Step *step);

// Whether a tail call is a program's, whose frame the library's methods keep.
bool is_from_program(const Step *step);

// For these, `target` is the procedure, or ABSENT for whatever the step's callee holds.
void call_closure(Jit *jit, const Step *step, Value target);
void call_unknown(Jit *jit, const Step *step, Value target);
// It is known to take the operands.
void call_primitive(Jit *jit, const Step *step, Value primitive);

#endif
