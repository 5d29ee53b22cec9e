// The few procedures that manipulate the stack directly, and so can be written neither as
// primitives nor in Bard. Each is a closure whose code is one CONTROL instruction.
// lib/language/control.bard builds on them.
#ifndef BARD_VM_CONTROL_H
#define BARD_VM_CONTROL_H

#include "compiler/code.h"
#include "data/collections/list.h"

// Defines the control procedures as variables of the library.
void install_control_procedures(Thread *thread);

// Runs the actor's CONTROL instruction.
void run_control(Thread *thread);

// The control procedures that native code implements itself. The rest are CONTROL_OTHER.
typedef enum {
    CONTROL_APPLY,
    CONTROL_CALL_WITH_DEPTH,
    CONTROL_CALL_AT_DEPTH,
    CONTROL_OTHER,
} Control;

// Which control procedure a call of `code` with `count` arguments runs, or CONTROL_OTHER.
static inline Control control_of(const Code *code, size_t count)
{
    const Instruction *only = code->instructions;
    return code->arity == size_to_fixnum(count) && only->opcode == OP_CONTROL &&
                   only->c < CONTROL_OTHER
               ? (Control)only->c
               : CONTROL_OTHER;
}

// Rewrites the frame into a call of `procedure` on the elements of a proper list, and returns their
// number. The stack must have room for them.
static inline size_t spread_into(Value *frame, Value procedure, Value list)
{
    size_t count = 0;
    frame[REGISTER_SELF] = procedure;
    for (; list != NOTHING; list = rest(list))
        frame[count++] = first(list);
    return count;
}

#endif
