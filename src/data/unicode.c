#include "data/unicode.h"

#include <utf8proc.h>

#include "base/buffer.h"
#include "data/failure.h"
#include "data/list.h"

enum {
    ASCII_LIMIT = 0x80,
    NEXT_LINE = 0x85,
    SHARP_S = 0xDF,
    CAPITAL_SIGMA = 0x3A3,
    FINAL_SIGMA = 0x3C2,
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

// utf8proc maps case one character to one. The small letters whose capital is several, such as ß
// and the ligatures, are those that fold to several.
static void add_capital(Buffer *buffer, uint32_t code_point)
{
    int32_t folded[LONGEST_FOLDING];
    utf8proc_ssize_t count = 0;
    if (properties_of(code_point)->category == UTF8PROC_CATEGORY_LL)
        count = utf8proc_decompose_char((int32_t)code_point, folded, LONGEST_FOLDING,
                                        UTF8PROC_CASEFOLD, NULL);
    if (count <= 1 || count > LONGEST_FOLDING) {
        buffer_add_code_point(buffer, unicode_in_case(code_point, UPPER_CASE));
        return;
    }
    for (utf8proc_ssize_t index = 0; index < count; index++)
        buffer_add_code_point(buffer, unicode_in_case((uint32_t)folded[index], UPPER_CASE));
}

static bool is_mark(uint32_t code_point)
{
    return is_in_categories(code_point, UTF8PROC_CATEGORY_MN, UTF8PROC_CATEGORY_ME);
}

// Whether the character at `cursor` is the last letter of a word of several, accents aside.
static bool ends_word(const char *start, const char *cursor, const char *end)
{
    const char *after = cursor + utf8_size(*cursor);
    while (after < end && is_mark(utf8_decode(after)))
        after += utf8_size(*after);
    if (after < end && unicode_is_letter(utf8_decode(after)))
        return false;
    while (cursor > start) {
        cursor = previous_character(cursor);
        if (!is_mark(utf8_decode(cursor)))
            return unicode_is_letter(utf8_decode(cursor));
    }
    return false;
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
            buffer_add_code_point(&buffer, unicode_in_case(code_point, LOWER_CASE));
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

// utf8proc_map() would do this too, but in time quadratic in the length of a run of marks.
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
    utf8proc_ssize_t size = utf8proc_reencode(code_points, (utf8proc_ssize_t)count, options);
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
