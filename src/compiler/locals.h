// Where a program's variables are, so that a break loop can show them by name.
//
// A variable's register is dead after its last use, and may then hold anything. While the runtime
// is debugging, the compiler therefore has each named variable stay live to the end of its scope.
#ifndef BARD_COMPILER_LOCALS_H
#define BARD_COMPILER_LOCALS_H

#include "compiler/code.h"

// A code object has an array of these, inner scopes first.
typedef struct {
    Value name;  // wrapped in a list if the register holds the variable's box
    Value home;  // its register
    Value start; // the indexes of the instructions that are in its scope
    Value end;
} NamedLocal;

enum {
    NAMED_LOCAL_WORDS = sizeof(NamedLocal) / sizeof(Value)
};

static inline size_t named_local_count(const Code *code)
{
    return code->locals == NOTHING ? 0 : array_length(code->locals) / NAMED_LOCAL_WORDS;
}

static inline const NamedLocal *named_local(const Code *code, size_t index)
{
    ASSERT(index < named_local_count(code));
    return (const NamedLocal *)as_array(code->locals)->elements + index;
}

#endif
