// Code generation: one walk of the tree, in which each node is told where its value should go.
//
// generate.c has the walk and control flow, calls.c calls and intrinsics, and bindings.c variables
// and closures.
#ifndef BARD_COMPILER_GENERATE_H
#define BARD_COMPILER_GENERATE_H

#include "compiler/emitter.h"

typedef enum {
    FOR_EFFECT,
    FOR_RETURN,
    INTO_TEMPORARY, // a register that holds nothing yet, so it may be used along the way
    INTO_VARIABLE,  // a register whose old value may be needed until the last instruction
    INTO_SEVERAL,   // `count` registers
    INTO_LIST,      // one register, for a list of all the values
} Purpose;

typedef struct {
    Purpose purpose;
    Register to;
    Register count;
} Target;

static inline Target into_temporary(Register to)
{
    return (Target){INTO_TEMPORARY, to, 1};
}

static inline bool wants_one_register(Target target)
{
    return target.purpose == INTO_TEMPORARY || target.purpose == INTO_VARIABLE;
}

// generate.c

// Emits code that delivers the node's value to the target. Any registers that it takes are free
// again afterwards.
void generate(Emitter *emitter, Node *node, Target target);
// Returns a register that holds the node's value, which may be a variable's own.
Register generate_anywhere(Emitter *emitter, Node *node);
// result_register() picks a register in which to compute a value for the target. deliver() then
// emits whatever gets the value from there to the target, such as a move or a return.
Register result_register(Emitter *emitter, Target target);
void deliver(Emitter *emitter, Register from, Target target);

// calls.c

// Whether evaluating the node can make a call or a closure. Either could copy the frame's
// variables, the former by capturing a continuation.
bool may_call(Node *node);
void generate_call(Emitter *emitter, Node *call, Target target);
// If the call is an intrinsic with a branching opcode, such as `(< a b)`, emits that one
// instruction. Otherwise returns false, and emits nothing.
bool generate_fused_test(Emitter *emitter, Node *call, Label *if_false);

// bindings.c

// The register that holds the variable's value in this frame, if one does.
bool find_register(Emitter *emitter, Local *local, Register *found);
void generate_local(Emitter *emitter, Node *node, Target target);
void generate_set_local(Emitter *emitter, Node *node, Target target);
void generate_let(Emitter *emitter, Node *node, Target target);
void generate_letrec(Emitter *emitter, Node *node, Target target);
void generate_jump(Emitter *emitter, Node *call);
void generate_closure(Emitter *emitter, Node *method, Register to);

#endif
