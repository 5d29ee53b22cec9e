// The tables and the decoder that are derived from the list in opcodes.h.
#include "compiler/operands.h"

const OpcodeDescription opcode_descriptions[OPCODE_COUNT] = {
#define OPCODE(name, operands, intrinsic) {#name, operands, INTRINSIC_##intrinsic},
    OPCODES(OPCODE)
#undef OPCODE
};

const char *const intrinsic_names[INTRINSIC_COUNT] = {"",
#define INTRINSIC(identifier, name) name,
                                                      INTRINSICS(INTRINSIC)
#undef INTRINSIC
};

static ALWAYS_INLINE void add_register(Operands *operands, int64_t source)
{
    ASSERT(operands->input_count < INPUT_COUNT_MAX);
    operands->inputs[operands->input_count].is_constant = false;
    operands->inputs[operands->input_count++].source = (Register)source;
}

// This is inlined and unrolled for each opcode, with constant `letters`, so no letters are read at
// run time.
static ALWAYS_INLINE Operands read_operands(const Instruction *instruction, const char *letters,
                                            size_t count)
{
    Operands operands = {.length = 1};
#pragma GCC unroll 8
    for (size_t index = 0; index < count; index++) {
        switch (letters[index]) {
        case 'A':
            operands.writes = true;
            break;
        case 'j':
            operands.jumps = true;
            break;
        case 'a':
            add_register(&operands, instruction->a);
            break;
        case 'b':
            add_register(&operands, instruction->b);
            break;
        case 'c':
            add_register(&operands, instruction->c);
            break;
        case 'r':
            add_register(&operands, fixnum_value(instruction[operands.length++].word));
            break;
        case 'k':
            operands.inputs[operands.input_count].is_constant = true;
            operands.inputs[operands.input_count++].constant = instruction[operands.length++].word;
            break;
        case 'x':
            operands.length++;
            break;
        default:
            break;
        }
    }
    if (instruction->opcode == OP_CLOSURE)
        operands.length += (size_t)instruction->b;
    return operands;
}

Operands operands_of(const Instruction *instruction)
{
    ASSERT(is_fixnum(instruction->word) && plain_opcode(instruction) < OPCODE_COUNT);
    switch (plain_opcode(instruction)) {
#define OPCODE(name, letters, intrinsic) \
    case OP_##name:                      \
        return read_operands(instruction, letters, sizeof letters - 1);
        OPCODES(OPCODE) // NOLINT(bugprone-branch-clone): many opcodes are spelled alike
#undef OPCODE
    default:
        return (Operands){.length = 1};
    }
}

static bool fits(const char *letters, size_t count, unsigned constants, bool jumps)
{
    size_t inputs = 0;
    unsigned found = 0;
    for (const char *letter = letters; *letter; letter++) {
        found |= (unsigned)(*letter == 'k') << inputs;
        inputs += *letter != 'A' && *letter != 'j' && *letter != 'x';
    }
    return inputs == count && found == constants && jumps == (letters[0] != 'A');
}

Opcode opcode_for(Intrinsic intrinsic, size_t count, unsigned constants, bool jumps)
{
    Opcode opcode = OP_ADD;
    while (opcode < OPCODE_COUNT &&
           (opcode_descriptions[opcode].intrinsic != intrinsic ||
            !fits(opcode_descriptions[opcode].operands, count, constants, jumps)))
        opcode++;
    return opcode;
}
