// Rewrites a pattern where PCRE2's own meaning for it would give wrong answers.
//
// Words. PCRE2 10.42 leaves combining marks out of \w, and so splits words at accents and vowel
// signs. \w and \W become classes that follow Unicode's definition (UTS #18, annex C). \b and \B
// become callouts, which the search answers: spelled as lookarounds, a few hundred of them would
// exceed the size that PCRE2 allows a pattern.
//
// Line ends. PCRE2 starts no match between a CR and an LF, unless the pattern names one of the two.
// So every pattern is made to name a CR, and ^ and $ are kept from matching in that place.
#ifndef BARD_REGEX_REWRITE_H
#define BARD_REGEX_REWRITE_H

#define PCRE2_CODE_UNIT_WIDTH 8

#include <pcre2.h>
#include <stdbool.h>

// The word characters, spelled for use inside a character class. The list starts and ends with a
// property, so that a hyphen beside it cannot form a range.
#define WORD_MEMBERS "\\p{Xwd}\\x{200C}\\x{200D}\\p{M}\\p{Pc}"

enum {
    CALLOUT_BOUNDARY = 253,
    CALLOUT_NO_BOUNDARY = 254,
};

typedef struct {
    char *source; // null for want of memory; the caller frees it
    size_t size;
    bool tests_boundaries;
} Rewritten;

// `original` is the source compiled as it stands, which also shows that it is well formed.
Rewritten rewrite_pattern(const char *source, size_t size, const pcre2_code *original);

#endif
