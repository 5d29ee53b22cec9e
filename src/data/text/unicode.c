// Unicode's algorithms, on utf8proc's tables. Where utf8proc lacks a rule or departs from the
// standard, this file supplies the rule.
#include "data/text/unicode.h"

#include <utf8proc.h>

#include "base/buffer.h"
#include "data/collections/list.h"
#include "data/failure.h"

enum {
    ASCII_LIMIT = 0x80,
    NEXT_LINE = 0x85,
    SHARP_S = 0xDF,
    CAPITAL_I_WITH_DOT = 0x130,
    COMBINING_DOT_ABOVE = 0x307,
    CAPITAL_SIGMA = 0x3A3,
    FINAL_SIGMA = 0x3C2,
    LAST_VOWEL_JAMO = 0x11A7,
    EMOJI_SELECTOR = 0xFE0F,
    LONGEST_FOLDING = 4,
    LONGEST_DECOMPOSITION = 18,
};

static const utf8proc_property_t *properties_of(uint32_t code_point)
{
    return utf8proc_get_property((int32_t)code_point);
}

static bool is_in_categories(uint32_t code_point, utf8proc_category_t from, utf8proc_category_t to)
{
    utf8proc_category_t category = utf8proc_category((int32_t)code_point);
    return category >= from && category <= to;
}

bool unicode_is_letter(uint32_t code_point)
{
    return is_in_categories(code_point, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LO);
}

bool unicode_is_digit(uint32_t code_point)
{
    return utf8proc_category((int32_t)code_point) == UTF8PROC_CATEGORY_ND;
}

bool unicode_is_whitespace(uint32_t code_point)
{
    if (code_point < ASCII_LIMIT)
        return code_point == ' ' || (code_point >= '\t' && code_point <= '\r');
    return code_point == NEXT_LINE ||
           is_in_categories(code_point, UTF8PROC_CATEGORY_ZS, UTF8PROC_CATEGORY_ZP);
}

// The character that ends just before `cursor`.
static const char *previous_character(const char *cursor)
{
    do
        cursor--;
    while (utf8_is_continuation(*cursor));
    return cursor;
}

Value text_trim(Thread *thread, Value text)
{
    const char *start = text_bytes(text);
    const char *end = start + text_size(text);
    while (start < end && unicode_is_whitespace(utf8_decode(start)))
        start += utf8_size(*start);
    while (start < end && unicode_is_whitespace(utf8_decode(previous_character(end))))
        end = previous_character(end);
    size_t size = (size_t)(end - start);
    return size == text_size(text) ? text : text_from_utf8(thread, start, size);
}

// Case

static uint32_t ascii_in_case(uint32_t code_point, LetterCase wanted)
{
    uint32_t from = wanted == UPPER_CASE ? 'a' : 'A';
    return code_point - from <= 'z' - 'a' ? code_point ^ ('a' ^ 'A') : code_point;
}

uint32_t unicode_in_case(uint32_t code_point, LetterCase wanted)
{
    if (code_point < ASCII_LIMIT)
        return ascii_in_case(code_point, wanted);
    if (wanted == LOWER_CASE)
        return (uint32_t)utf8proc_tolower((int32_t)code_point);
    // utf8proc would give the capital ẞ, which Unicode does not.
    return code_point == SHARP_S ? code_point : (uint32_t)utf8proc_toupper((int32_t)code_point);
}

// utf8proc maps one character only to one character. But some letters, such as ß and the ligatures,
// have an upper case of several characters. They are the letters whose case folding has several
// characters, so fold them and convert each character of the result.
static void add_capital(Buffer *buffer, uint32_t code_point)
{
    int32_t folded[LONGEST_FOLDING];
    utf8proc_ssize_t count = 0;
    if (is_in_categories(code_point, UTF8PROC_CATEGORY_LL, UTF8PROC_CATEGORY_LT))
        count = utf8proc_decompose_char((int32_t)code_point, folded, LONGEST_FOLDING,
                                        UTF8PROC_CASEFOLD, NULL);
    if (count <= 1 || count > LONGEST_FOLDING) {
        buffer_add_code_point(buffer, unicode_in_case(code_point, UPPER_CASE));
        return;
    }
    for (utf8proc_ssize_t index = 0; index < count; index++)
        buffer_add_code_point(buffer, unicode_in_case((uint32_t)folded[index], UPPER_CASE));
}

typedef struct {
    uint32_t first;
    uint32_t last;
} Range;

static bool is_in_ranges(uint32_t code_point, const Range *ranges, size_t count)
{
    for (size_t index = 0; index < count; index++)
        if (code_point >= ranges[index].first && code_point <= ranges[index].last)
            return true;
    return false;
}

// Unicode's Case_Ignorable, which utf8proc lacks: marks, modifiers and format characters, and the
// apostrophes, stops and colons that may stand inside a word.
static bool is_case_ignorable(uint32_t code_point)
{
    static const Range inside_words[] = {
        {'\'', '\''},     {'.', '.'},       {':', ':'},       {0xB7, 0xB7},
        {0x387, 0x387},   {0x55F, 0x55F},   {0x5F4, 0x5F4},   {0x2018, 0x2019},
        {0x2024, 0x2024}, {0x2027, 0x2027}, {0xFE13, 0xFE13}, {0xFE52, 0xFE52},
        {0xFE55, 0xFE55}, {0xFF07, 0xFF07}, {0xFF0E, 0xFF0E}, {0xFF1A, 0xFF1A},
    };
    switch (properties_of(code_point)->category) {
    case UTF8PROC_CATEGORY_MN:
    case UTF8PROC_CATEGORY_ME:
    case UTF8PROC_CATEGORY_CF:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_SK:
        return true;
    default:
        return is_in_ranges(code_point, inside_words, COUNT_OF(inside_words));
    }
}

// Unicode's Cased, for a character that is not case-ignorable. Besides the letters that have case,
// it takes in the ordinal indicators, the Roman numerals, and letters in circles and squares.
static bool is_cased(uint32_t code_point)
{
    static const Range others[] = {
        {0xAA, 0xAA},       {0xBA, 0xBA},       {0x2160, 0x217F},   {0x24B6, 0x24E9},
        {0x1F130, 0x1F149}, {0x1F150, 0x1F169}, {0x1F170, 0x1F189},
    };
    return is_in_categories(code_point, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LT) ||
           is_in_ranges(code_point, others, COUNT_OF(others));
}

// Unicode's Final_Sigma condition: a cased character comes before the one at `cursor`, and none
// comes after it, when case-ignorable characters are skipped.
static bool ends_word(const char *start, const char *cursor, const char *end)
{
    const char *after = cursor + utf8_size(*cursor);
    while (after < end && is_case_ignorable(utf8_decode(after)))
        after += utf8_size(*after);
    if (after < end && is_cased(utf8_decode(after)))
        return false;
    while (cursor > start) {
        cursor = previous_character(cursor);
        if (!is_case_ignorable(utf8_decode(cursor)))
            return is_cased(utf8_decode(cursor));
    }
    return false;
}

// İ is the only capital whose small letter is several characters.
static void add_small_letter(Buffer *buffer, uint32_t code_point)
{
    buffer_add_code_point(buffer, unicode_in_case(code_point, LOWER_CASE));
    if (code_point == CAPITAL_I_WITH_DOT)
        buffer_add_code_point(buffer, COMBINING_DOT_ABOVE);
}

static Value ascii_text_in_case(Thread *thread, Value text, LetterCase wanted)
{
    size_t size = text_size(text);
    const uint8_t *bytes = (const uint8_t *)text_bytes(text);
    Bytes *string = text_allocate(thread, (TextMeasure){size, size});
    for (size_t index = 0; index < size; index++)
        string->bytes[index] = (uint8_t)ascii_in_case(bytes[index], wanted);
    return text_finish(string);
}

Value text_in_case(Thread *thread, Value text, LetterCase wanted)
{
    if (!heap_has_room(thread, text_size(text), 1))
        return fail_heap_full(thread);
    if (text_size(text) == text_length(text))
        return ascii_text_in_case(thread, text, wanted);
    Buffer buffer = {0};
    const char *start = text_bytes(text);
    const char *end = start + text_size(text);
    for (const char *cursor = start; cursor < end; cursor += utf8_size(*cursor)) {
        uint32_t code_point = utf8_decode(cursor);
        if (wanted == UPPER_CASE)
            add_capital(&buffer, code_point);
        else if (code_point == CAPITAL_SIGMA && ends_word(start, cursor, end))
            buffer_add_code_point(&buffer, FINAL_SIGMA);
        else
            add_small_letter(&buffer, code_point);
    }
    Value result = text_from_utf8(thread, buffer.bytes, buffer.size);
    buffer_free(&buffer);
    return result;
}

// Normal forms

// Returns the number of code points in the decomposition, and writes them unless `out` is null.
static size_t decompose(Value text, utf8proc_option_t options, int32_t *out)
{
    size_t count = 0;
    int32_t scratch[LONGEST_DECOMPOSITION];
    const char *end = text_bytes(text) + text_size(text);
    for (const char *cursor = text_bytes(text); cursor < end; cursor += utf8_size(*cursor))
        count += (size_t)utf8proc_decompose_char((int32_t)utf8_decode(cursor),
                                                 out ? out + count : scratch, LONGEST_DECOMPOSITION,
                                                 options, NULL);
    return count;
}

static uint8_t combining_class(int32_t code_point)
{
    return (uint8_t)utf8proc_get_property(code_point)->combining_class;
}

// A counting sort by combining class, which is stable.
static void sort_marks(int32_t *marks, size_t count)
{
    size_t starts[UINT8_MAX + 2] = {0};
    for (size_t index = 0; index < count; index++)
        starts[combining_class(marks[index]) + 1]++;
    for (size_t index = 1; index < COUNT_OF(starts); index++)
        starts[index] += starts[index - 1];
    int32_t *sorted = memory_allocate(count, sizeof *sorted);
    for (size_t index = 0; index < count; index++)
        sorted[starts[combining_class(marks[index])]++] = marks[index];
    memcpy(marks, sorted, count * sizeof *sorted);
    free(sorted);
}

// Puts each run of combining marks in canonical order. utf8proc_map() would take time quadratic in
// the length of a run.
static void order_marks(int32_t *code_points, size_t count)
{
    for (size_t start = 0; start < count;) {
        size_t end = start;
        while (end < count && combining_class(code_points[end]) != 0)
            end++;
        if (end - start > 1)
            sort_marks(code_points + start, end - start);
        start = end + 1;
    }
}

// Composes in place if the options ask for it, and returns the new count. utf8proc 2.8 mistakes the
// last vowel jamo for a trailing consonant, and drops it after a syllable. That jamo composes with
// nothing, so the text is given to utf8proc in runs that start at each one.
static size_t compose(int32_t *code_points, size_t count, utf8proc_option_t options)
{
    size_t composed_count = 0;
    for (size_t start = 0, end = 0; start < count; start = end) {
        do
            end++;
        while (end < count && code_points[end] != LAST_VOWEL_JAMO);
        int32_t *run = code_points + composed_count;
        memmove(run, code_points + start, (end - start) * sizeof *run);
        composed_count +=
            (size_t)utf8proc_normalize_utf32(run, (utf8proc_ssize_t)(end - start), options);
    }
    return composed_count;
}

Value text_normalize(Thread *thread, Value text, NormalForm form)
{
    if (text_size(text) == text_length(text))
        return text;
    utf8proc_option_t options = UTF8PROC_STABLE | (form.compatible ? UTF8PROC_COMPAT : 0) |
                                (form.composed ? UTF8PROC_COMPOSE : UTF8PROC_DECOMPOSE);
    size_t count = decompose(text, options, NULL);
    if (!heap_has_room(thread, count, UTF8_LONGEST))
        return fail_heap_full(thread);
    // utf8proc encodes in place, and ends with a zero.
    int32_t *code_points = memory_allocate(count + 1, sizeof *code_points);
    decompose(text, options, code_points);
    order_marks(code_points, count);
    count = compose(code_points, count, options);
    utf8proc_ssize_t size = utf8proc_reencode(code_points, (utf8proc_ssize_t)count, 0);
    Value result = text_from_utf8(thread, (const char *)code_points, (size_t)size);
    free(code_points);
    return result;
}

// Graphemes

Value text_graphemes(Thread *thread, Value text)
{
    size_t listed_size = sizeof(Pair) + sizeof(Bytes) + OBJECT_ALIGNMENT + sizeof(TextMeasure);
    if (!heap_has_room(thread, text_length(text), listed_size))
        return fail_heap_full(thread);
    ListBuilder graphemes = EMPTY_LIST_BUILDER;
    int32_t state = 0;
    const char *start = text_bytes(text);
    const char *end = start + text_size(text);
    for (const char *cursor = start; cursor < end;) {
        int32_t previous = (int32_t)utf8_decode(cursor);
        cursor += utf8_size(*cursor);
        if (cursor == end ||
            utf8proc_grapheme_break_stateful(previous, (int32_t)utf8_decode(cursor), &state)) {
            list_add(thread, &graphemes, text_from_utf8(thread, start, (size_t)(cursor - start)));
            start = cursor;
        }
    }
    return graphemes.list;
}

// Width

static size_t character_width(uint32_t code_point)
{
    const utf8proc_property_t *properties = properties_of(code_point);
    // Hangul vowels and trailing consonants are drawn within the syllable that they continue.
    if (properties->boundclass == UTF8PROC_BOUNDCLASS_V ||
        properties->boundclass == UTF8PROC_BOUNDCLASS_T)
        return 0;
    // utf8proc gives spacing marks no column, but terminals give them one.
    return properties->category == UTF8PROC_CATEGORY_MC ? 1 : properties->charwidth;
}

// Whether a character makes the grapheme that it continues into a single emoji, two columns wide:
// the emoji selector, a skin tone, a pictograph after a joiner, or the second half of a flag.
static bool completes_emoji(uint32_t base, uint32_t code_point)
{
    static const Range skin_tones = {0x1F3FB, 0x1F3FF};
    static const Range keycap_bases[] = {{'#', '#'}, {'*', '*'}, {'0', '9'}};
    unsigned kind = properties_of(code_point)->boundclass;
    if (properties_of(base)->boundclass == UTF8PROC_BOUNDCLASS_EXTENDED_PICTOGRAPHIC)
        return code_point == EMOJI_SELECTOR || is_in_ranges(code_point, &skin_tones, 1) ||
               kind == UTF8PROC_BOUNDCLASS_EXTENDED_PICTOGRAPHIC;
    if (code_point == EMOJI_SELECTOR)
        return is_in_ranges(base, keycap_bases, COUNT_OF(keycap_bases));
    return kind == UTF8PROC_BOUNDCLASS_REGIONAL_INDICATOR;
}

size_t text_width(Value text)
{
    size_t width = 0;
    size_t grapheme_start = 0; // the column at which the current grapheme starts
    uint32_t base = 0;         // its first character
    uint32_t previous = 0;
    int32_t state = 0;
    const char *end = text_bytes(text) + text_size(text);
    for (const char *cursor = text_bytes(text); cursor < end; cursor += utf8_size(*cursor)) {
        uint32_t code_point = utf8_decode(cursor);
        if (utf8proc_grapheme_break_stateful((int32_t)previous, (int32_t)code_point, &state)) {
            base = code_point;
            grapheme_start = width;
            width += character_width(code_point);
        } else if (completes_emoji(base, code_point)) {
            width = grapheme_start + 2;
        } else {
            width += character_width(code_point);
        }
        previous = code_point;
    }
    return width;
}
