// Searching in text, and making new text from pieces of old.
//
// All of it works on bytes: in UTF-8 no character's bytes occur inside another's, so a match of
// bytes is a match of characters. A result is measured first and then written in place, after a
// check that it fits in the heap. So a function that takes a thread may return FAILURE.
#ifndef BARD_DATA_TEXT_EDIT_H
#define BARD_DATA_TEXT_EDIT_H

#include "data/text/text.h"

// A piece is a text or a character.
static inline bool is_piece(Value value)
{
    return is_character(value) || is_text(value);
}

Value text_from_piece(Thread *thread, Value piece);

// `pieces` is a proper list of texts and characters.
Value text_join(Thread *thread, Value separator, Value pieces);
Value text_append(Thread *thread, const Value *pieces, size_t count);

Value text_repeat(Thread *thread, Value piece, size_t count);
Value text_reverse(Thread *thread, Value text);

bool text_starts_with(Value text, Value prefix);
bool text_ends_with(Value text, Value suffix);
// The index of the first occurrence, or -1.
int64_t text_search(Value text, Value needle);

// A list of the texts between separators. An empty separator splits after every character.
Value text_split(Thread *thread, Value text, Value separator);
// `old` is not empty.
Value text_replace(Thread *thread, Value text, Value old, Value replacement);

#endif
