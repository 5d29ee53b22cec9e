// Translating calls: finding the target (targets.c), and calling or inlining it (calls.c).
//
// Each call_ function ends the current path.
#ifndef BARD_JIT_TRANSLATION_CALLS_H
#define BARD_JIT_TRANSLATION_CALLS_H

#include "jit/translation/step.h"

// Calls the value in the step's `callee` slot. `seen` is the feedback on that value, and may be
// null.
void call_slot(Jit *jit, const Step *step, const TypeProfile *seen);
void call_intrinsic(Jit *jit, const Step *step, Intrinsic intrinsic);
void call_function(Jit *jit, const Step *step, Value function);

// A step that calls the first operand with the others.
Step without_first_operand(const Step *step);

// Whether a tail call is in a program's code. A call from there to a library method keeps the
// caller's frame, so that an error has a place in the program to point at.
bool is_from_program(const Step *step);

// For these two, `target` is the procedure, or ABSENT for the value in the step's `callee` slot.
// call_closure() requires that the closure's code is known.
void call_closure(Jit *jit, const Step *step, Value target);
void call_unknown(Jit *jit, const Step *step, Value target);
// The operands must be known to pass the primitive's argument checks.
void call_primitive(Jit *jit, const Step *step, Value primitive);

#endif
