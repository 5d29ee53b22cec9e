// The code space: the memory that native code runs from. It is mapped twice, once executable and
// once writable, so no page is ever both. Allocation bumps a pointer, and memory is only given back
// all at once.
#ifndef BARD_JIT_CODE_SPACE_H
#define BARD_JIT_CODE_SPACE_H

#include "base/assertions.h"
#include "jit/x64/assembler.h"

typedef struct {
    uint8_t *running;
    uint8_t *writable;
    size_t size;
    size_t used;
} CodeSpace;

// False if the system refuses executable memory.
bool space_open(CodeSpace *space);
void space_close(CodeSpace *space);

// Lays out the assembler's blocks and copies them in. Returns their address, or zero if the space
// is full.
uintptr_t space_add(CodeSpace *space, Assembler *assembler);

// Gives back all but the first `kept` bytes.
void space_rewind(CodeSpace *space, size_t kept);

static inline uint8_t *writable_address(const CodeSpace *space, uintptr_t address)
{
    ASSERT(address - (uintptr_t)space->running <= space->used);
    return space->writable + (address - (uintptr_t)space->running);
}

#endif
