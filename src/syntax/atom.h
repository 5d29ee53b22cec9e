// Parsing and printing of names, texts and characters. Both directions are in one file because they
// must agree: whatever is printed here must read back as the same value.
#ifndef BARD_SYNTAX_ATOM_H
#define BARD_SYNTAX_ATOM_H

#include "base/buffer.h"
#include "heap/runtime.h"

// #"a{b}{c ~d}" reads as (bard:str "a" b (bard:format "~d" c)). The names are qualified so that a
// program's own str and format do not capture them.
#define INTERPOLATION_OPERATOR "bard:str"
#define DIRECTIVE_OPERATOR "bard:format"

// Each takes a whole token, and fails with a <read-error> if it is malformed. `*fault` is then the
// offset of the trouble within the token.
Value atom_parse(Thread *thread, const char *bytes, size_t size, size_t *fault);
Value text_parse(Thread *thread, const char *bytes, size_t size, size_t *fault);
Value segment_parse(Thread *thread, const char *bytes, size_t size, size_t *fault);
Value raw_text_parse(Thread *thread, const char *bytes, size_t size);
Value character_parse(Thread *thread, const char *bytes, size_t size);

// A symbol or keyword, in bars if it needs them.
void name_format(Buffer *buffer, Value name);
// Valid UTF-8 between two of `quote`, with escapes.
void quoted_format(Buffer *buffer, const char *bytes, size_t size, char quote);
// The same without the quotes, as a segment of an interpolated text.
void segment_format(Buffer *buffer, const char *bytes, size_t size);
void character_format(Buffer *buffer, uint32_t code_point);

#endif
