// The processor's registers and instructions.
//
// The rest of the compiler sees a two-address machine with condition flags, and knows registers
// only by their roles. Moves and loads of addresses leave the flags alone.
#ifndef BARD_JIT_X64_INSTRUCTIONS_H
#define BARD_JIT_X64_INSTRUCTIONS_H

#include "base/assertions.h"
#include "jit/x64/assembler.h"

#ifdef __x86_64__
#define IS_PROCESSOR_SUPPORTED true
#else
#define IS_PROCESSOR_SUPPORTED false
#endif

// The number of a general or a floating-point register.
typedef int Reg;

enum {
    RAX,
    RCX,
    RDX,
    RBX,
    RSP,
    RBP,
    RSI,
    RDI,
    R8,
    R9,
    R10,
    R11,
    R12,
    R13,
    R14,
    R15,
    MACHINE_REGISTER_COUNT,
    NO_REGISTER = -1,

    // Registers with fixed roles: the current frame on the actor's stack, the Thread, and the
    // allocation pointer.
    FRAME = RBX,
    THREAD = R15,
    ALLOCATION_TOP = R14,
    // Temporaries, which hold nothing from one operation to the next.
    SCRATCH = RAX,
    SPARE = RDX,
    FLOAT_SCRATCH = 15,

    // The calling convention. The procedure is in CALLEE, the first arguments are in registers, and
    // the others are in the callee's frame. SPARE has the argument count, unless the caller has
    // checked it. A call preserves only FRAME, THREAD and ALLOCATION_TOP. It returns its first
    // value in SCRATCH, and in SPARE a list of all its values, or zero if there is exactly one.
    CALLEE = RDI,
    ARGUMENT_REGISTER_COUNT = 6,

    FREE_GENERAL_REGISTERS = 0xFFFF & ~(1 << FRAME | 1 << THREAD | 1 << ALLOCATION_TOP |
                                        1 << SCRATCH | 1 << SPARE | 1 << RSP),
    FREE_FLOAT_REGISTERS = 0xFFFF & ~(1 << FLOAT_SCRATCH),
};

static inline Reg argument_register(size_t index)
{
    ASSERT(index < ARGUMENT_REGISTER_COUNT);
    static const Reg registers[ARGUMENT_REGISTER_COUNT] = {RCX, RBP, RSI, R8, R9, R10};
    return registers[index];
}

typedef struct {
    enum {
        OPERAND_REGISTER,
        OPERAND_MEMORY, // at base + (index << shift) + number
        OPERAND_NUMBER,
    } kind;
    Reg base;
    Reg index;
    unsigned shift;
    int32_t number;
} Operand;

static inline Operand in(Reg reg)
{
    return (Operand){OPERAND_REGISTER, reg, NO_REGISTER, 0, 0};
}

static inline Operand indexed(Reg base, Reg index, unsigned shift, int64_t offset)
{
    ASSERT(shift <= 3);
    ASSERT(offset == (int32_t)offset);
    return (Operand){OPERAND_MEMORY, base, index, shift, (int32_t)offset};
}

static inline Operand at(Reg base, int64_t offset)
{
    return indexed(base, NO_REGISTER, 0, offset);
}

static inline bool fits_operand(uint64_t word)
{
    return (int64_t)word == (int32_t)word;
}

static inline Operand literal(uint64_t word)
{
    return (Operand){OPERAND_NUMBER, NO_REGISTER, NO_REGISTER, 0, (int32_t)word};
}

typedef enum {
    DO_ADD = 0,
    DO_OR = 1,
    DO_AND = 4,
    DO_SUBTRACT = 5,
    DO_XOR = 6,
    DO_COMPARE = 7,
} Operation;

typedef enum {
    ROTATE_LEFT = 0,
    ROTATE_RIGHT = 1,
    SHIFT_LEFT = 4,
    SHIFT_RIGHT = 5,
    SHIFT_RIGHT_SIGNED = 7,
} Shift;

typedef enum {
    FLOAT_SQRT = 0x51,
    FLOAT_ADD = 0x58,
    FLOAT_MULTIPLY = 0x59,
    FLOAT_SUBTRACT = 0x5C,
    FLOAT_DIVIDE = 0x5E,
} FloatOperation;

void emit_copy(Assembler *assembler, Operand to, Operand from);
void emit_number(Assembler *assembler, Reg to, uint64_t number);
// Always uses an eight-byte immediate, so that the collector can patch it.
void emit_wide_number(Assembler *assembler, Reg to, uint64_t number);
void emit_address(Assembler *assembler, Reg to, Operand place);
void emit_copy_if(Assembler *assembler, Condition condition, Reg to, Operand from);
void emit_load_byte(Assembler *assembler, Reg to, Operand from);
void emit_load_half(Assembler *assembler, Reg to, Operand from);
void emit_store_byte(Assembler *assembler, Operand to, Reg from);

void emit_operation(Assembler *assembler, Operation operation, Operand to, Operand from);
// Like emit_operation(), with the word at a fixed address in the code space as the source.
void emit_operation_at(Assembler *assembler, Operation operation, Reg to, uintptr_t address);
void emit_clear(Assembler *assembler, Reg reg);
void emit_negate(Assembler *assembler, Reg reg);
void emit_multiply(Assembler *assembler, Reg to, Reg left, Operand right);
void emit_shift(Assembler *assembler, Shift shift, Reg reg, unsigned distance);
// Shifts SCRATCH by a register, and clobbers SPARE.
void emit_shift_by(Assembler *assembler, Shift shift, Reg distance);
// These two take their left operand from SCRATCH. They leave the low half or the quotient in
// SCRATCH, and the high half or the remainder in SPARE.
void emit_multiply_wide(Assembler *assembler, Reg factor);
void emit_divide(Assembler *assembler, Reg divisor);

// IF_EQUAL then means that none of the bits is set. Only the low 32 can be tested.
void emit_test(Assembler *assembler, Operand subject, uint32_t bits);
void emit_compare_byte(Assembler *assembler, Operand subject, uint8_t byte);
void emit_compare_half(Assembler *assembler, Operand subject, uint32_t half);

static inline void emit_compare(Assembler *assembler, Operand left, Operand right)
{
    emit_operation(assembler, DO_COMPARE, left, right);
}

void emit_float_copy(Assembler *assembler, Reg to, Reg from);
void emit_float_constant(Assembler *assembler, Reg to, double number);
void emit_float_load(Assembler *assembler, Reg to, Operand bits);
void emit_float_store(Assembler *assembler, Operand bits, Reg from);
void emit_float_operation(Assembler *assembler, FloatOperation operation, Reg to, Reg from);
void emit_float_from_integer(Assembler *assembler, Reg to, Reg from);
// Rounds to the nearest if `rounds`, and otherwise towards zero. A number that does not fit becomes
// the most negative integer.
void emit_float_to_integer(Assembler *assembler, Reg to, Reg from, bool rounds);
// `relation` is IF_EQUAL or one of the signed orders. Returns the condition under which the
// relation holds, which is never the case for a NaN.
Condition emit_float_compare(Assembler *assembler, Condition relation, Reg left, Reg right);

void emit_push(Assembler *assembler, Operand from);
void emit_pop(Assembler *assembler, Operand to);
void emit_return(Assembler *assembler);

// Emits a call if `returns`, and otherwise a jump. `kind` is RELOCATION_ADDRESS or
// RELOCATION_VERSION.
void emit_transfer(Assembler *assembler, bool returns, RelocationKind kind, uintptr_t target);
void emit_transfer_to(Assembler *assembler, bool returns, Reg target);

static inline void emit_call(Assembler *assembler, uintptr_t address)
{
    emit_transfer(assembler, true, RELOCATION_ADDRESS, address);
}

#endif
