// What Unicode says about characters and text: classes, case, normal forms, graphemes and width.
//
// The tables are utf8proc's, and nothing depends on the locale. A function that takes a thread may
// return FAILURE for want of room.
#ifndef BARD_DATA_UNICODE_H
#define BARD_DATA_UNICODE_H

#include "data/text/text.h"

typedef enum {
    UPPER_CASE,
    LOWER_CASE,
} LetterCase;

typedef struct {
    bool composed;   // NFC and NFKC
    bool compatible; // NFKC and NFKD
} NormalForm;

bool unicode_is_letter(uint32_t code_point);
// A decimal digit of any script.
bool unicode_is_digit(uint32_t code_point);
bool unicode_is_whitespace(uint32_t code_point);

// A letter that has no single counterpart, such as ß, stays as it is.
uint32_t unicode_in_case(uint32_t code_point, LetterCase wanted);
// The length may change: ß becomes SS.
Value text_in_case(Thread *thread, Value text, LetterCase wanted);

Value text_trim(Thread *thread, Value text);
Value text_normalize(Thread *thread, Value text, NormalForm form);
// A list of texts, one for each extended grapheme cluster.
Value text_graphemes(Thread *thread, Value text);
// The columns that a terminal gives to the text. Control characters take none.
size_t text_width(Value text);

#endif
