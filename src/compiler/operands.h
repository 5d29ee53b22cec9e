// Reads instructions by the spelling of their operands in opcodes.h.
#ifndef BARD_COMPILER_OPERANDS_H
#define BARD_COMPILER_OPERANDS_H

#include "compiler/code.h"

typedef struct {
    const char *name;
    const char *operands;
    Intrinsic intrinsic;
} OpcodeDescription;

extern const OpcodeDescription opcode_descriptions[OPCODE_COUNT];
extern const char *const intrinsic_names[INTRINSIC_COUNT];

static inline Opcode plain_opcode(const Instruction *instruction)
{
    return (Opcode)(instruction->opcode % SHADOWED);
}

static inline const OpcodeDescription *describe(const Instruction *instruction)
{
    return &opcode_descriptions[plain_opcode(instruction)];
}

enum {
    INPUT_COUNT_MAX = 3
};

typedef struct {
    size_t length; // in words
    bool writes;   // register a
    bool jumps;
    size_t input_count;
    struct {
        bool is_constant;
        Register source;
        Value constant;
    } inputs[INPUT_COUNT_MAX];
} Operands;

// Decodes an instruction. The extra operands that `*` stands for are not among the inputs, but the
// length includes their words.
Operands operands_of(const Instruction *instruction);

static inline Value input_value(const Operands *operands, size_t index, const Value *frame)
{
    ASSERT(index < operands->input_count);
    return operands->inputs[index].is_constant ? operands->inputs[index].constant
                                               : frame[operands->inputs[index].source];
}

// The opcode for a call of an intrinsic, or OPCODE_COUNT if there is none. Bit i of `constants`
// asks for an opcode that embeds argument i as a constant. `jumps` asks for one that branches on
// the result instead of storing it.
Opcode opcode_for(Intrinsic intrinsic, size_t count, unsigned constants, bool jumps);

#endif
