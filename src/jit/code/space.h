// The memory that native code runs from. It is mapped twice, once to run and once to write, so no
// page is ever both.
#ifndef BARD_JIT_CODE_SPACE_H
#define BARD_JIT_CODE_SPACE_H

#include "jit/x64/assembler.h"

typedef struct {
    uint8_t *running;
    uint8_t *writable;
    size_t size;
    size_t used;
} CodeSpace;

// False if the system refuses.
bool space_open(CodeSpace *space);
void space_close(CodeSpace *space);

// Lays the code out and writes it. Returns its address, or zero if there is no room.
uintptr_t space_add(CodeSpace *space, Assembler *assembler);

// Gives back all but the first `kept` bytes.
void space_rewind(CodeSpace *space, size_t kept);

static inline uint8_t *writable_address(const CodeSpace *space, uintptr_t address)
{
    return space->writable + (address - (uintptr_t)space->running);
}

#endif
