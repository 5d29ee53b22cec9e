// Parsing and printing of names, texts and characters. Both directions are in one file because they
// must agree: whatever is printed here must read back as the same value.
#ifndef BARD_SYNTAX_ATOM_H
#define BARD_SYNTAX_ATOM_H

#include "base/buffer.h"
#include "heap/runtime.h"

// Each takes a whole token, and fails with a <read-error> if it is malformed. `*fault` is then the
// offset of the trouble within the token.
Value atom_parse(Thread *thread, const char *bytes, size_t size, size_t *fault);
Value text_parse(Thread *thread, const char *bytes, size_t size, size_t *fault);
Value character_parse(Thread *thread, const char *bytes, size_t size);

// A symbol or keyword, in bars if it needs them.
void name_format(Buffer *buffer, Value name);
// Valid UTF-8 between two of `quote`, with escapes.
void quoted_format(Buffer *buffer, const char *bytes, size_t size, char quote);
void character_format(Buffer *buffer, uint32_t code_point);

#endif
