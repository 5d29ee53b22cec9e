// Short sequences of instructions that know how values are represented (heap/value.h).
//
// They may clobber SCRATCH and the flags, and keep every other register unless they say otherwise.
#ifndef BARD_JIT_X64_VALUES_H
#define BARD_JIT_X64_VALUES_H

#include "compiler/code.h"
#include "jit/analysis/domain.h"
#include "jit/x64/instructions.h"

#define THREAD_FIELD(member) at(THREAD, offsetof(Thread, member))
// A member of the struct that a register holds as an object.
#define OBJECT_FIELD(reg, Struct, member) at(reg, (int64_t)offsetof(Struct, member) - TAG_OBJECT)

static inline Operand first_of(Reg pair)
{
    return at(pair, (int64_t)offsetof(Pair, first) - TAG_PAIR);
}

static inline Operand rest_of(Reg pair)
{
    return at(pair, (int64_t)offsetof(Pair, rest) - TAG_PAIR);
}

static inline Operand code_of(Reg closure)
{
    return at(closure, (int64_t)offsetof(Closure, code) - TAG_CLOSURE);
}

// Each of these emits a test, and returns the condition under which the answer is yes.
Condition emit_has_tag(Assembler *assembler, Reg value, unsigned tag);
// `kinds` is FALSE_KINDS, or a single kind other than KIND_OBJECT.
Condition emit_has_kinds(Assembler *assembler, Reg value, Kinds kinds);
// The value must be known to have the tag of an object. `words` is the count in its header, or
// SIZE_MAX if that varies.
Condition emit_has_layout(Assembler *assembler, Reg object, Layout layout, size_t words);

// Unboxes a float, or jumps to `otherwise`, which is null if the value is known to be a float.
// `value` must not be SCRATCH.
void emit_unbox(Assembler *assembler, Reg to, Reg value, BasicBlock *otherwise);
void emit_box(Assembler *assembler, Reg to, Reg number);

// Allocates by advancing ALLOCATION_TOP, so the new words end at that address.
void emit_allocate(Assembler *assembler, size_t words);

// These store to the heap with the write barrier, and clobber SPARE. The address must not use
// SCRATCH.
void emit_store(Assembler *assembler, Operand place, Reg value);
void emit_store_float(Assembler *assembler, Operand place, Reg number);

// Divides a fixnum by a constant greater than one, and leaves the untagged quotient in SPARE.
void emit_quotient(Assembler *assembler, Reg dividend, uint64_t divisor);

#endif
