// The encodings of the x86-64 instructions that the compiler uses.
#include "jit/x64/instructions.h"

#include <string.h>

// Flags and prefixes that are combined with an opcode. In a two-byte opcode, the second byte is the
// low one.
enum {
    WIDE = 1 << 24,    // the operands have 64 bits
    BYTES = 1 << 25,   // a register stands for its low byte
    PACKED = 0x660000, // prefixes
    DOUBLE = 0xF20000,
};

static bool is_small(int32_t number)
{
    return number == (int8_t)number;
}

static void add_byte(Assembler *assembler, int byte)
{
    add_bytes(assembler, (uint8_t)byte, 1);
}

static void add_number(Assembler *assembler, int32_t number, size_t size)
{
    add_bytes(assembler, (uint32_t)number, size);
}

// A RIP-relative operand, whose displacement a relocation fills in.
static Operand relative_place(void)
{
    return at(NO_REGISTER, 0);
}

static void add_memory_operand(Assembler *assembler, int field, Operand place)
{
    if (place.base == NO_REGISTER) {
        add_byte(assembler, field << 3 | RBP);
        add_number(assembler, 0, 4);
        return;
    }
    int base = place.base & 7;
    size_t size = is_small(place.number) ? 1 : 4;
    if (place.number == 0 && base != RBP)
        size = 0;
    int mode = size == 4 ? 0x80 : (int)size << 6;
    if (place.index == NO_REGISTER && base != RSP) {
        add_byte(assembler, mode | field << 3 | base);
    } else {
        int index = place.index == NO_REGISTER ? RSP : place.index & 7;
        add_byte(assembler, mode | field << 3 | RSP);
        add_byte(assembler, (int)place.shift << 6 | index << 3 | base);
    }
    add_number(assembler, place.number, size);
}

// Emits the prefixes, the opcode and the ModRM operands. `field` is the reg field: a register, or
// an extension of the opcode.
static void encode(Assembler *assembler, int opcode, int field, Operand other)
{
    assembler->current->last_instruction = assembler->current->size;
    if (opcode & 0xFF0000)
        add_byte(assembler, opcode >> 16);
    int extension = (opcode & WIDE ? 8 : 0) | (field >= R8) << 2 | (other.index >= R8) << 1 |
                    (other.base >= R8);
    if (extension || (opcode & BYTES))
        add_byte(assembler, 0x40 | extension);
    if (opcode & 0xFF00)
        add_byte(assembler, opcode >> 8);
    add_byte(assembler, opcode);
    if (other.kind == OPERAND_REGISTER)
        add_byte(assembler, 0xC0 | (field & 7) << 3 | (other.base & 7));
    else
        add_memory_operand(assembler, field & 7, other);
}

static int byte_of(Operand subject)
{
    return subject.kind == OPERAND_REGISTER && subject.base >= RSP ? BYTES : 0;
}

// Moves

void emit_copy(Assembler *assembler, Operand to, Operand from)
{
    if (from.kind == OPERAND_NUMBER) {
        bool is_half = to.kind == OPERAND_REGISTER && from.number >= 0;
        encode(assembler, is_half ? 0xC7 : WIDE | 0xC7, 0, to);
        add_number(assembler, from.number, 4);
    } else if (to.kind == OPERAND_MEMORY) {
        encode(assembler, WIDE | 0x89, from.base, to);
    } else if (from.kind == OPERAND_MEMORY || from.base != to.base) {
        encode(assembler, WIDE | 0x8B, to.base, from);
    }
}

void emit_wide_number(Assembler *assembler, Reg to, uint64_t number)
{
    add_byte(assembler, 0x48 | (to >= R8));
    add_byte(assembler, 0xB8 | (to & 7));
    add_bytes(assembler, number, sizeof number);
}

void emit_number(Assembler *assembler, Reg to, uint64_t number)
{
    if (fits_operand(number))
        emit_copy(assembler, in(to), literal(number));
    else
        emit_wide_number(assembler, to, number);
}

void emit_address(Assembler *assembler, Reg to, Operand place)
{
    if (place.base != to || place.index != NO_REGISTER || place.number != 0)
        encode(assembler, WIDE | 0x8D, to, place);
}

void emit_copy_if(Assembler *assembler, Condition condition, Reg to, Operand from)
{
    encode(assembler, WIDE | 0x0F40 | (int)condition, to, from);
}

void emit_load_byte(Assembler *assembler, Reg to, Operand from)
{
    encode(assembler, 0x0FB6, to, from);
}

void emit_load_half(Assembler *assembler, Reg to, Operand from)
{
    encode(assembler, 0x8B, to, from);
}

void emit_store_byte(Assembler *assembler, Operand to, Reg from)
{
    encode(assembler, byte_of(in(from)) | 0x88, from, to);
}

// Integers

void emit_operation(Assembler *assembler, Operation operation, Operand to, Operand from)
{
    if (from.kind == OPERAND_NUMBER) {
        encode(assembler, WIDE | (is_small(from.number) ? 0x83 : 0x81), (int)operation, to);
        add_number(assembler, from.number, is_small(from.number) ? 1 : 4);
    } else if (to.kind == OPERAND_MEMORY) {
        encode(assembler, WIDE | (int)operation << 3 | 1, from.base, to);
    } else {
        encode(assembler, WIDE | (int)operation << 3 | 3, to.base, from);
    }
}

void emit_operation_at(Assembler *assembler, Operation operation, Reg to, uintptr_t address)
{
    encode(assembler, WIDE | (int)operation << 3 | 3, to, relative_place());
    add_relocation(assembler, RELOCATION_ADDRESS, address);
}

void emit_clear(Assembler *assembler, Reg reg)
{
    encode(assembler, 0x31, reg, in(reg));
}

void emit_negate(Assembler *assembler, Reg reg)
{
    encode(assembler, WIDE | 0xF7, 3, in(reg));
}

void emit_multiply(Assembler *assembler, Reg to, Reg left, Operand right)
{
    if (right.kind == OPERAND_NUMBER) {
        encode(assembler, WIDE | 0x69, to, in(left));
        add_number(assembler, right.number, 4);
    } else {
        emit_copy(assembler, in(to), in(left));
        encode(assembler, WIDE | 0x0FAF, to, right);
    }
}

void emit_shift(Assembler *assembler, Shift shift, Reg reg, unsigned distance)
{
    if (distance == 0)
        return;
    encode(assembler, WIDE | 0xC1, (int)shift, in(reg));
    add_byte(assembler, (int)distance);
}

void emit_shift_by(Assembler *assembler, Shift shift, Reg distance)
{
    emit_copy(assembler, in(SPARE), in(RCX));
    emit_copy(assembler, in(RCX), in(distance));
    encode(assembler, WIDE | 0xD3, (int)shift, in(SCRATCH));
    emit_copy(assembler, in(RCX), in(SPARE));
}

void emit_multiply_wide(Assembler *assembler, Reg factor)
{
    encode(assembler, WIDE | 0xF7, 5, in(factor));
}

void emit_divide(Assembler *assembler, Reg divisor)
{
    add_bytes(assembler, 0x9948, 2); // the sign of SCRATCH, into SPARE
    encode(assembler, WIDE | 0xF7, 7, in(divisor));
}

void emit_test(Assembler *assembler, Operand subject, uint32_t bits)
{
    bool is_byte = bits <= UINT8_MAX;
    encode(assembler, is_byte ? byte_of(subject) | 0xF6 : 0xF7, 0, subject);
    add_bytes(assembler, bits, is_byte ? 1 : 4);
}

void emit_compare_byte(Assembler *assembler, Operand subject, uint8_t byte)
{
    encode(assembler, byte_of(subject) | 0x80, DO_COMPARE, subject);
    add_byte(assembler, byte);
}

void emit_compare_half(Assembler *assembler, Operand subject, uint32_t half)
{
    bool is_byte = half <= INT8_MAX;
    encode(assembler, is_byte ? 0x83 : 0x81, DO_COMPARE, subject);
    add_bytes(assembler, half, is_byte ? 1 : 4);
}

// Floats

void emit_float_copy(Assembler *assembler, Reg to, Reg from)
{
    if (to != from)
        encode(assembler, 0x0F28, to, in(from));
}

void emit_float_constant(Assembler *assembler, Reg to, double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    const BasicBlock *word = data_word(assembler, bits);
    encode(assembler, DOUBLE | 0x0F10, to, relative_place());
    add_relocation(assembler, RELOCATION_DATA, (uintptr_t)word);
}

void emit_float_load(Assembler *assembler, Reg to, Operand bits)
{
    encode(assembler, PACKED | WIDE | 0x0F6E, to, bits);
}

void emit_float_store(Assembler *assembler, Operand bits, Reg from)
{
    encode(assembler, PACKED | WIDE | 0x0F7E, from, bits);
}

void emit_float_operation(Assembler *assembler, FloatOperation operation, Reg to, Reg from)
{
    encode(assembler, DOUBLE | 0x0F00 | (int)operation, to, in(from));
}

void emit_float_from_integer(Assembler *assembler, Reg to, Reg from)
{
    // Clear the register first. The conversion writes only its low half, and so would falsely
    // depend on its previous contents.
    encode(assembler, 0x0F57, to, in(to));
    encode(assembler, DOUBLE | WIDE | 0x0F2A, to, in(from));
}

void emit_float_to_integer(Assembler *assembler, Reg to, Reg from, bool rounds)
{
    encode(assembler, DOUBLE | WIDE | (rounds ? 0x0F2D : 0x0F2C), to, in(from));
}

Condition emit_float_compare(Assembler *assembler, Condition relation, Reg left, Reg right)
{
    if (relation == IF_EQUAL) {
        emit_float_copy(assembler, FLOAT_SCRATCH, left);
        encode(assembler, DOUBLE | 0x0FC2, FLOAT_SCRATCH, in(right));
        add_byte(assembler, 0);
        emit_float_store(assembler, in(SCRATCH), FLOAT_SCRATCH);
        emit_test(assembler, in(SCRATCH), 1);
        return IF_NOT_EQUAL;
    }
    // An unordered comparison sets the flags as "below". Swapping the operands so as to test for
    // "above" makes a NaN compare false.
    bool swaps = relation == IF_LESS || relation == IF_AT_MOST;
    encode(assembler, PACKED | 0x0F2E, swaps ? right : left, in(swaps ? left : right));
    return relation == IF_LESS || relation == IF_GREATER ? IF_ABOVE : IF_NOT_BELOW;
}

// Control

void emit_push(Assembler *assembler, Operand from)
{
    encode(assembler, 0xFF, 6, from);
}

void emit_pop(Assembler *assembler, Operand to)
{
    encode(assembler, 0x8F, 0, to);
}

static void end_flow(Assembler *assembler)
{
    assembler->current->is_final = true;
    place(assembler, new_label(assembler));
}

void emit_return(Assembler *assembler)
{
    add_byte(assembler, 0xC3);
    end_flow(assembler);
}

void emit_transfer(Assembler *assembler, bool returns, RelocationKind kind, uintptr_t target)
{
    add_byte(assembler, returns ? 0xE8 : 0xE9);
    add_number(assembler, 0, 4);
    add_relocation(assembler, kind, target);
    if (!returns)
        end_flow(assembler);
}

void emit_transfer_to(Assembler *assembler, bool returns, Reg target)
{
    encode(assembler, 0xFF, returns ? 2 : 4, in(target));
    if (!returns)
        end_flow(assembler);
}
