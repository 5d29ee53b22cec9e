// Which registers are live at each instruction.
//
// Any instruction can turn into a call, if it fails or if an operand is of a program's type. So the
// collector must be able to scan a frame at every instruction. Exact liveness also lets a program
// walk an infinite series in constant space: a variable that holds the head, but is never read
// again, does not keep the series alive.
//
// Each word of code has an entry with a bit for each register, in as few bytes as the frame needs.
// Only the first TRACKED_REGISTERS have bits, so that the table stays linear in the size of the
// code. In a larger frame the entry also says how many registers are in use, and those beyond the
// tracked ones count as live: the compiler clears each of them as it takes it into use.
#ifndef BARD_COMPILER_LIVENESS_H
#define BARD_COMPILER_LIVENESS_H

#include "compiler/code.h"

enum {
    TRACKED_REGISTERS = 48
};

typedef uint64_t LiveSet;

// `in_use` has the number of registers in use at each word of the code.
void compute_liveness(Thread *thread, Code *code, const uint16_t *in_use);

static inline size_t live_set_size(const Code *code)
{
    size_t registers = fixnum_to_size(code->frame_size);
    return registers <= TRACKED_REGISTERS ? (registers + 7) / 8 : sizeof(LiveSet);
}

// The table is padded so that a whole LiveSet can be read from its last entry.
static inline LiveSet live_registers(const Code *code, const Instruction *instruction)
{
    ASSERT(instruction >= code->instructions &&
           instruction < code->instructions + code_word_count(code));
    size_t size = live_set_size(code);
    LiveSet live = 0;
    memcpy(&live,
           as_bytes(code->liveness)->bytes + (size_t)(instruction - code->instructions) * size,
           sizeof live);
    return size == sizeof live ? live : live & ((UINT64_C(1) << 8 * size) - 1);
}

// The registers whose values from before a call or an intrinsic are still needed after it.
LiveSet live_after(const Code *code, const Instruction *instruction);

static inline bool is_live(LiveSet live, size_t index)
{
    return index < TRACKED_REGISTERS ? (live >> index & 1) != 0 : index < live >> TRACKED_REGISTERS;
}

#endif
