// Disassembles native code with Capstone. The library is optional, and is loaded on demand.
#ifndef BARD_JIT_X64_DISASSEMBLY_H
#define BARD_JIT_X64_DISASSEMBLY_H

#include <stdbool.h>

#include "base/buffer.h"

// Adds a line for each instruction, with addresses that count from the first. False if there is no
// Capstone.
bool disassemble_native(Buffer *text, uintptr_t start, size_t size);

#endif
