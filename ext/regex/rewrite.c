// A single pass over a valid pattern. It parses just enough of PCRE2's syntax to tell the items
// that rewrite.h describes from the same characters in classes, quotations and comments.
#include "rewrite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The complement of WORD_MEMBERS, for a \W inside a character class. A class cannot subtract, so
// this lists every other category. The format characters are given by number, because two of them,
// the joiners, are word characters.
#define NON_WORD_MEMBERS                                                                       \
    "\\p{Z}\\p{Po}\\p{Cc}\\p{S}\\p{Pd}\\p{Ps}\\p{Pe}\\p{Pi}\\p{Pf}"                            \
    "\\xAD\\x{600}-\\x{605}\\x{61C}\\x{6DD}\\x{70F}\\x{890}\\x{891}\\x{8E2}\\x{180E}\\x{200B}" \
    "\\x{200E}\\x{200F}\\x{202A}-\\x{202E}\\x{2060}-\\x{206F}\\x{FEFF}\\x{FFF9}-\\x{FFFB}"     \
    "\\x{110BD}\\x{110CD}\\x{13430}-\\x{1343F}\\x{1BCA0}-\\x{1BCA3}\\x{1D173}-\\x{1D17A}"      \
    "\\x{E0001}-\\x{E007F}\\p{Co}\\p{Cn}"

// The callout is wrapped in a lookbehind for two reasons. PCRE2 then does not make a preceding
// repeat possessive, and it can still search ahead for the literal character that follows.
#define BOUNDARY "(?<=(?C253))"
#define NO_BOUNDARY "(?<=(?C254))"
#define NOT_INSIDE_CR_LF "(?<!\\r(?=\\n))"

enum {
    NESTING_MAX = 256 // PCRE2 refuses a pattern that nests more than 250 groups
};

typedef struct {
    const char *cursor;
    const char *end;
    FILE *out; // checked for errors once, at the end
    bool guards_line_starts;
    bool guards_line_ends;
    bool tests_boundaries;
    size_t depth;
    bool is_extended[NESTING_MAX]; // whether # starts a comment, for each group that is open
} Rewriter;

// Scanning

static bool is_at(const Rewriter *rewriter, const char *prefix)
{
    size_t size = strlen(prefix);
    return (size_t)(rewriter->end - rewriter->cursor) >= size &&
           memcmp(rewriter->cursor, prefix, size) == 0;
}

static bool is_one_of(char byte, const char *bytes)
{
    return byte != '\0' && strchr(bytes, byte);
}

// Skips `skipped` bytes and then any that are among `bytes`. Returns the byte after those, or zero.
static char byte_after(const Rewriter *rewriter, size_t skipped, const char *bytes)
{
    for (size_t index = skipped; index < (size_t)(rewriter->end - rewriter->cursor); index++)
        if (!is_one_of(rewriter->cursor[index], bytes))
            return rewriter->cursor[index];
    return '\0';
}

static void copy(Rewriter *rewriter, size_t count)
{
    for (; count > 0 && rewriter->cursor < rewriter->end; count--)
        (void)fputc(*rewriter->cursor++, rewriter->out);
}

static void copy_through(Rewriter *rewriter, const char *closer)
{
    while (rewriter->cursor < rewriter->end && !is_at(rewriter, closer))
        copy(rewriter, 1);
    copy(rewriter, strlen(closer));
}

// Returns whether `old` was next.
static bool replace(Rewriter *rewriter, const char *old, const char *replacement)
{
    if (!is_at(rewriter, old))
        return false;
    rewriter->cursor += strlen(old);
    (void)fputs(replacement, rewriter->out);
    return true;
}

// The parts of a pattern

#define SMALL_LETTERS "abcdefghijklmnopqrstuvwxyz"
#define CAPITALS "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

static void copy_escape(Rewriter *rewriter)
{
    if (is_at(rewriter, "\\Q"))
        copy_through(rewriter, "\\E");
    else if (is_at(rewriter, "\\p{") || is_at(rewriter, "\\P{"))
        copy_through(rewriter, "}");
    else
        copy(rewriter, is_at(rewriter, "\\c") ? 3 : 2);
}

static void rewrite_class(Rewriter *rewriter)
{
    copy(rewriter, is_at(rewriter, "[^") ? 2 : 1);
    // A ] that comes first in a class is a literal character, and does not close the class.
    if (is_at(rewriter, "]"))
        copy(rewriter, 1);
    while (rewriter->cursor < rewriter->end && !is_at(rewriter, "]")) {
        if (replace(rewriter, "\\w", WORD_MEMBERS) || replace(rewriter, "[:word:]", WORD_MEMBERS) ||
            replace(rewriter, "\\W", NON_WORD_MEMBERS) ||
            replace(rewriter, "[:^word:]", NON_WORD_MEMBERS))
            continue;
        if (is_at(rewriter, "\\"))
            copy_escape(rewriter);
        else if (is_at(rewriter, "[:") && byte_after(rewriter, 2, "^" SMALL_LETTERS) == ':' &&
                 byte_after(rewriter, 2, "^:" SMALL_LETTERS) == ']')
            copy_through(rewriter, "]");
        else
            copy(rewriter, 1);
    }
    copy(rewriter, 1);
}

// Copies the letters of (?x-i) or (?^x:, and returns whether extended mode holds after them.
static bool copy_options(Rewriter *rewriter, bool is_extended)
{
    for (bool sets = true; !is_one_of(*rewriter->cursor, ":)"); copy(rewriter, 1)) {
        if (is_at(rewriter, "-"))
            sets = false;
        else if (is_one_of(*rewriter->cursor, "x^"))
            is_extended = sets && is_at(rewriter, "x");
    }
    return is_extended;
}

// The text of a callout such as (?C"text") is not part of the pattern. A doubled quote is literal.
static void copy_callout(Rewriter *rewriter)
{
    copy(rewriter, strlen("(?C"));
    char opener = byte_after(rewriter, 0, "");
    if (is_one_of(opener, "`'\"^%#${")) {
        char closer[] = {(char)(opener == '{' ? '}' : opener), '\0'};
        do {
            copy(rewriter, 1);
            copy_through(rewriter, closer);
        } while (is_at(rewriter, closer));
    }
    copy_through(rewriter, ")");
}

// A verb such as (*MARK:name) holds no pattern. An assertion such as (*pla:...) does.
static bool is_at_verb(const Rewriter *rewriter)
{
    return is_at(rewriter, "(*") && is_one_of(byte_after(rewriter, 2, ""), ":" CAPITALS);
}

static void copy_opening(Rewriter *rewriter)
{
    if (is_at(rewriter, "(?#") || is_at_verb(rewriter)) {
        copy_through(rewriter, ")");
        return;
    }
    if (is_at(rewriter, "(?C")) {
        copy_callout(rewriter);
        return;
    }
    bool is_extended = rewriter->is_extended[rewriter->depth];
    bool opens_group = true;
    if (is_at(rewriter, "(?") && is_one_of(byte_after(rewriter, 2, "^-JU" SMALL_LETTERS), ":)")) {
        is_extended = copy_options(rewriter, is_extended);
        opens_group = is_at(rewriter, ":");
    }
    copy(rewriter, 1);
    if (opens_group && rewriter->depth + 1 < NESTING_MAX)
        rewriter->depth++;
    rewriter->is_extended[rewriter->depth] = is_extended;
}

static bool replace_boundary(Rewriter *rewriter)
{
    return replace(rewriter, "\\b", BOUNDARY) || replace(rewriter, "\\B", NO_BOUNDARY) ||
           replace(rewriter, "[[:<:]]", BOUNDARY "(?=[" WORD_MEMBERS "])") ||
           replace(rewriter, "[[:>:]]", BOUNDARY "(?<=[" WORD_MEMBERS "])");
}

static bool replace_anchor(Rewriter *rewriter)
{
    return (rewriter->guards_line_starts && replace(rewriter, "^", "^" NOT_INSIDE_CR_LF)) ||
           (rewriter->guards_line_ends && (replace(rewriter, "$", "$" NOT_INSIDE_CR_LF) ||
                                           replace(rewriter, "\\Z", "\\Z" NOT_INSIDE_CR_LF)));
}

static void rewrite_item(Rewriter *rewriter)
{
    if (replace(rewriter, "\\w", "[" WORD_MEMBERS "]") ||
        replace(rewriter, "\\W", "[^" WORD_MEMBERS "]") || replace_anchor(rewriter))
        return;
    if (replace_boundary(rewriter)) {
        rewriter->tests_boundaries = true;
    } else if (is_at(rewriter, "\\")) {
        copy_escape(rewriter);
    } else if (is_at(rewriter, "[")) {
        rewrite_class(rewriter);
    } else if (is_at(rewriter, "(")) {
        copy_opening(rewriter);
    } else if (is_at(rewriter, "#") && rewriter->is_extended[rewriter->depth]) {
        while (rewriter->cursor < rewriter->end && !is_one_of(*rewriter->cursor, "\r\n"))
            copy(rewriter, 1);
    } else {
        if (is_at(rewriter, ")") && rewriter->depth > 0)
            rewriter->depth--;
        copy(rewriter, 1);
    }
}

// The whole pattern

static uint32_t fact_of(const pcre2_code *code, uint32_t what)
{
    uint32_t fact = 0;
    pcre2_pattern_info(code, what, &fact);
    return fact;
}

static bool holds(Rewriter rest, const char *part)
{
    while (rest.cursor < rest.end && !is_at(&rest, part))
        rest.cursor++;
    return rest.cursor < rest.end;
}

static void allow_starts_inside_cr_lf(Rewriter *rewriter, const pcre2_code *original)
{
    enum {
        STARTS_ONLY_AT_LINES = 2
    };
    (void)fputs("\\r{0}", rewriter->out);
    if (fact_of(original, PCRE2_INFO_FIRSTCODETYPE) != STARTS_ONLY_AT_LINES ||
        !holds(*rewriter, ".*"))
        return;
    // PCRE2 tries a pattern that starts with .* only at the starts of lines. That keeps the search
    // linear, but never starts at the LF of a CR LF. The assertion below turns that optimization
    // off, and imposes the same restriction with the LF allowed. The (R) branch exempts a recursive
    // call of the pattern.
    (void)fputs("(?(R)|(?>\\G|(?<=[\\r\\n])))", rewriter->out);
}

Rewritten rewrite_pattern(const char *source, size_t size, const pcre2_code *original)
{
    Rewritten result = {0};
    FILE *out = open_memstream(&result.source, &result.size);
    if (!out)
        return result;
    // A pattern that chooses its own line ends, as with (*LF), keeps PCRE2's rules for them.
    bool has_usual_lines = fact_of(original, PCRE2_INFO_NEWLINE) == PCRE2_NEWLINE_ANYCRLF;
    Rewriter rewriter = {
        .cursor = source,
        .end = source + size,
        .out = out,
        .guards_line_starts = has_usual_lines,
        // A pattern that mentions CR or LF explicitly, as \r$ does, is meant to match between the
        // two, so its line ends get no guard.
        .guards_line_ends = has_usual_lines && !fact_of(original, PCRE2_INFO_HASCRORLF),
        .is_extended = {(fact_of(original, PCRE2_INFO_ARGOPTIONS) & PCRE2_EXTENDED) != 0},
    };
    // Settings such as (*NO_JIT) must stay at the very start.
    while (is_at_verb(&rewriter))
        copy_through(&rewriter, ")");
    if (has_usual_lines)
        allow_starts_inside_cr_lf(&rewriter, original);
    while (rewriter.cursor < rewriter.end)
        rewrite_item(&rewriter);
    result.tests_boundaries = rewriter.tests_boundaries;
    bool has_failed = ferror(out) != 0;
    if (fclose(out) != 0 || has_failed) {
        free(result.source);
        result.source = NULL;
    }
    return result;
}
