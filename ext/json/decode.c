// The JSON decoder.
//
// Elements are collected on one stack, `parts`, and a list or a table is built from the top of that
// stack when its closing bracket is read. A large text also gets a cache of keys, so that the
// objects of a long array share their key values.
#include <math.h>
#include <stdio.h>

#include "json.h"

enum {
    KEY_CACHE_SIZE = 256,
    SMALL_SOURCE_SIZE = 4096, // for a smaller text, the key cache costs more than it saves
    SAFE_DIGIT_COUNT = 18,    // any integer of this many digits fits in 64 bits
    MESSAGE_SIZE = 160,
};

// An array or an object that is yet to be closed.
typedef struct {
    size_t scope;
    size_t first_part;
    char closer;
} Opening;

typedef struct {
    const char *spelling;
    size_t size;
    BardValue key; // held with bard_keep()
} CachedKey;

typedef struct {
    Bard *bard;
    const char *start;
    const char *end; // points at a terminating zero
    const char *at;
    BardValue null;
    BardValue make_error;
    bool has_keywords;
    uint64_t max_depth;
    Opening *openings;
    size_t depth;
    size_t opening_capacity;
    BardValue *parts; // the elements so far of all open arrays and objects
    size_t part_count;
    size_t part_capacity;
    char *unescaped;
    size_t unescaped_capacity;
    CachedKey *keys; // the key cache, or null
} Decoder;

// Errors

static bool starts_character(char byte)
{
    return ((uint8_t)byte & 0xC0U) != 0x80;
}

static BardValue fail_here(const Decoder *decoder, const char *message)
{
    Bard *bard = decoder->bard;
    int64_t line = 1;
    int64_t column = 1;
    for (const char *each = decoder->start; each < decoder->at; each++) {
        bool ends_line = *each == '\n' || (*each == '\r' && each[1] != '\n');
        line += ends_line;
        column = ends_line ? 1 : column + starts_character(*each);
    }
    const BardValue arguments[] = {bard_string(bard, message), bard_integer(bard, line),
                                   bard_integer(bard, column)};
    return bard_raise(bard, bard_call(bard, decoder->make_error, arguments, 3));
}

static bool is_at(const Decoder *decoder, const char *word)
{
    return strncmp(decoder->at, word, strlen(word)) == 0;
}

static const char *advice(const Decoder *decoder)
{
    if (is_at(decoder, "//") || is_at(decoder, "/*") || is_at(decoder, "#"))
        return ": JSON has no comments";
    if (is_at(decoder, "'") || is_at(decoder, "“") || is_at(decoder, "”") || is_at(decoder, "„"))
        return ": a string needs straight double quotes";
    if (is_at(decoder, "NaN") || is_at(decoder, "Infinity"))
        return ": JSON has no NaN or Infinity";
    if (is_at(decoder, "```"))
        return ": this is a Markdown fence";
    return is_at(decoder, "\u00A0") ? ": that is a no-break space" : "";
}

static BardValue fail_expecting(const Decoder *decoder, const char *expected)
{
    const char *at = decoder->at;
    char message[MESSAGE_SIZE];
    int size = 1;
    while (at < decoder->end && !starts_character(at[size]))
        size++;
    if (at == decoder->end)
        (void)snprintf(message, sizeof message, "expected %s, but the text ends", expected);
    else if ((uint8_t)*at < ' ')
        (void)snprintf(message, sizeof message, "expected %s, not U+%04X", expected, *at);
    else
        (void)snprintf(message, sizeof message, "expected %s, not `%.*s`%s", expected, size, at,
                       advice(decoder));
    return fail_here(decoder, message);
}

// Numbers

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static bool take_digits(Decoder *decoder)
{
    if (!is_digit(*decoder->at))
        return fail_expecting(decoder, "a digit");
    while (is_digit(*decoder->at))
        decoder->at++;
    return true;
}

static BardValue small_integer(Bard *bard, const char *digits, const char *end, bool is_negative)
{
    int64_t integer = 0;
    for (; digits < end; digits++)
        integer = integer * 10 + (*digits - '0');
    return bard_integer(bard, is_negative ? -integer : integer);
}

static bool take_fraction_and_exponent(Decoder *decoder)
{
    if (*decoder->at == '.') {
        decoder->at++;
        if (!take_digits(decoder))
            return false;
    }
    if (*decoder->at != 'e' && *decoder->at != 'E')
        return true;
    decoder->at += decoder->at[1] == '+' || decoder->at[1] == '-' ? 2 : 1;
    return take_digits(decoder);
}

static BardValue take_number(Decoder *decoder)
{
    const char *start = decoder->at;
    const char *digits = decoder->at += *start == '-';
    if (digits[0] == '0' && is_digit(digits[1]))
        return fail_here(decoder, "a number cannot start with a zero");
    if (!take_digits(decoder))
        return NULL;
    const char *whole_end = decoder->at;
    if (!take_fraction_and_exponent(decoder))
        return NULL;
    bool is_integer = decoder->at == whole_end;
    if (is_integer && whole_end - digits <= SAFE_DIGIT_COUNT)
        return small_integer(decoder->bard, digits, whole_end, digits > start);
    BardValue number = bard_number(decoder->bard, start, (size_t)(decoder->at - start));
    double real = 0;
    if (is_integer || !bard_to_float(decoder->bard, number, &real) || !isinf(real))
        return number;
    decoder->at = start;
    return fail_here(decoder, "this number is too large for a float");
}

// Strings

// The code unit of the \uXXXX at `at`, or -1.
static int32_t code_unit(const char *at)
{
    if (at[0] != '\\' || at[1] != 'u')
        return -1;
    int32_t unit = 0;
    for (const char *each = at + 2; each < at + 6; each++) {
        int letter = (*each | 0x20) - 'a';
        if (!is_digit(*each) && (letter < 0 || letter > 5))
            return -1;
        unit = unit * 16 + (is_digit(*each) ? *each - '0' : letter + 10);
    }
    return unit;
}

static char *put_code_point(char *out, int32_t code_point)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    int following = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    *out++ = (char)(leads[following] | code_point >> 6 * following);
    while (following-- > 0)
        *out++ = (char)(0x80 | (code_point >> 6 * following & 0x3F));
    return out;
}

// Returns the end of what it has written, or null.
static char *take_escape(Decoder *decoder, char *out)
{
    static const char letters[] = "\"\\/bfnrt";
    const char *letter = memchr(letters, decoder->at[1], sizeof letters - 1);
    if (letter) {
        decoder->at += 2;
        *out = "\"\\/\b\f\n\r\t"[letter - letters];
        return out + 1;
    }
    int32_t unit = code_unit(decoder->at);
    int32_t low = unit >> 10 == 0xD800 >> 10 ? code_unit(decoder->at + 6) : -1;
    if (low >> 10 == 0xDC00 >> 10) {
        decoder->at += 12;
        return put_code_point(out, 0x10000 + ((unit & 0x3FF) << 10) + (low & 0x3FF));
    }
    if (unit < 0 || unit >> 11 == 0xD800 >> 11) {
        fail_here(decoder, unit < 0 ? "this is no escape: a backslash itself is written \\\\"
                                    : "this is half of a surrogate pair, and so no character");
        return NULL;
    }
    decoder->at += 6;
    return put_code_point(out, unit);
}

static size_t plain_size(const char *start)
{
    const char *end = start;
    while (*end != '"' && *end != '\\' && (uint8_t)*end >= ' ')
        end++;
    return (size_t)(end - start);
}

// Reads a string and returns its bytes. They point into the source if there is no escape and no
// copy is needed. Otherwise they are a zero-terminated copy, which lasts until the next string is
// read.
static const char *take_string(Decoder *decoder, bool is_copy_needed, size_t *size)
{
    const char *quote = decoder->at++;
    for (*size = 0;;) {
        const char *run = decoder->at;
        size_t run_size = plain_size(run);
        decoder->at += run_size;
        if (*decoder->at == '"' && run == quote + 1 && !is_copy_needed) {
            decoder->at++;
            *size = run_size;
            return run;
        }
        char *unescaped = with_room(decoder->bard, decoder->unescaped, &decoder->unescaped_capacity,
                                    *size + run_size + sizeof(int32_t), 1);
        if (!unescaped)
            return NULL;
        decoder->unescaped = unescaped;
        char *out = mempcpy(decoder->unescaped + *size, run, run_size);
        *size += run_size;
        if (*decoder->at == '"') {
            decoder->at++;
            *out = '\0';
            return decoder->unescaped;
        }
        if (*decoder->at != '\\')
            break;
        if (!(out = take_escape(decoder, out)))
            return NULL;
        *size = (size_t)(out - decoder->unescaped);
    }
    bool is_cut_off = decoder->at == decoder->end;
    decoder->at = is_cut_off ? quote : decoder->at;
    fail_here(decoder, is_cut_off ? "this string is never closed"
                                  : "a line break, tab or other control character in a string "
                                    "must be escaped");
    return NULL;
}

static BardValue take_text(Decoder *decoder, bool as_keyword)
{
    const char *quote = decoder->at;
    size_t size = 0;
    const char *bytes = take_string(decoder, as_keyword, &size);
    if (!bytes)
        return NULL;
    if (!as_keyword)
        return bard_text(decoder->bard, bytes, size);
    if (strlen(bytes) == size)
        return bard_keyword(decoder->bard, bytes);
    decoder->at = quote;
    return fail_here(decoder, "a key that holds \\u0000 cannot be a keyword");
}

// Reads a key through the cache. A cached key is never evicted, because `parts` may still hold its
// handle.
static BardValue take_key(Decoder *decoder)
{
    const char *spelling = decoder->at + 1;
    size_t size = decoder->keys ? plain_size(spelling) : 0;
    if (size == 0 || spelling[size] != '"')
        return take_text(decoder, decoder->has_keywords);
    size_t hash = 0;
    for (size_t index = 0; index < size; index++)
        hash = hash * 31 + (uint8_t)spelling[index];
    CachedKey *cached = &decoder->keys[hash % KEY_CACHE_SIZE];
    if (cached->key && cached->size == size && memcmp(cached->spelling, spelling, size) == 0) {
        decoder->at += size + 2;
        return cached->key;
    }
    BardValue key = take_text(decoder, decoder->has_keywords);
    if (!cached->key)
        *cached = (CachedKey){spelling, size, bard_keep(decoder->bard, key)};
    return key;
}

// Structure

// Skips to the next token, and returns its first byte.
static char peek(Decoder *decoder)
{
    const char *at = decoder->at;
    while (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')
        at++;
    decoder->at = at;
    return *at;
}

static bool take_word(Decoder *decoder, const char *word)
{
    bool is_there = is_at(decoder, word);
    decoder->at += is_there ? strlen(word) : 0;
    return is_there;
}

static BardValue take_scalar(Decoder *decoder)
{
    if (*decoder->at == '"')
        return take_text(decoder, false);
    if (*decoder->at == '-' || is_digit(*decoder->at))
        return take_number(decoder);
    if (take_word(decoder, "true"))
        return bard_boolean(decoder->bard, true);
    if (take_word(decoder, "false"))
        return bard_boolean(decoder->bard, false);
    return take_word(decoder, "null") ? decoder->null : fail_expecting(decoder, "a value");
}

static bool add_part(Decoder *decoder, BardValue part)
{
    if (!part)
        return false;
    BardValue *parts = with_room(decoder->bard, decoder->parts, &decoder->part_capacity,
                                 decoder->part_count + 1, sizeof(BardValue));
    if (!parts)
        return false;
    decoder->parts = parts;
    decoder->parts[decoder->part_count++] = part;
    return true;
}

static bool take_opener(Decoder *decoder)
{
    if (decoder->depth == decoder->max_depth) {
        char message[MESSAGE_SIZE];
        (void)snprintf(message, sizeof message, "the nesting is deeper than max-depth: %zu",
                       decoder->depth);
        return fail_here(decoder, message);
    }
    Opening *openings = with_room(decoder->bard, decoder->openings, &decoder->opening_capacity,
                                  decoder->depth + 1, sizeof(Opening));
    if (!openings)
        return false;
    decoder->openings = openings;
    decoder->openings[decoder->depth++] = (Opening){
        bard_begin_scope(decoder->bard), decoder->part_count, *decoder->at++ == '[' ? ']' : '}'};
    return true;
}

static BardValue take_closer(Decoder *decoder, Opening opening)
{
    decoder->depth--;
    size_t count = decoder->part_count - opening.first_part;
    const BardValue *parts = count > 0 ? decoder->parts + opening.first_part : NULL;
    decoder->part_count = opening.first_part;
    decoder->at++;
    BardValue value = (opening.closer == ']' ? bard_list : bard_table)(decoder->bard, parts, count);
    return bard_end_scope(decoder->bard, opening.scope, value);
}

// Reads what comes before a value: a comma unless it is the first, and in an object the key and
// colon.
static bool begin_element(Decoder *decoder, const Opening *opening)
{
    if (decoder->part_count > opening->first_part) {
        if (peek(decoder) != ',')
            return fail_expecting(decoder, opening->closer == ']' ? "`,` or `]`" : "`,` or `}`");
        const char *comma = decoder->at++;
        if (peek(decoder) == opening->closer) {
            decoder->at = comma;
            return fail_here(decoder, "JSON allows no comma after the last element");
        }
    }
    if (opening->closer == ']')
        return true;
    if (peek(decoder) != '"')
        return fail_expecting(decoder, "a key in double quotes");
    if (!add_part(decoder, take_key(decoder)))
        return false;
    if (peek(decoder) != ':')
        return fail_expecting(decoder, "`:`");
    decoder->at++;
    return true;
}

static BardValue take_value(Decoder *decoder)
{
    for (;;) {
        const Opening *opening = decoder->depth > 0 ? &decoder->openings[decoder->depth - 1] : NULL;
        BardValue value = NULL;
        if (opening && peek(decoder) == opening->closer) {
            value = take_closer(decoder, *opening);
        } else if (opening && !begin_element(decoder, opening)) {
            return NULL;
        } else if (peek(decoder) != '[' && *decoder->at != '{') {
            value = take_scalar(decoder);
        } else if (take_opener(decoder)) {
            continue;
        }
        if (decoder->depth == 0)
            return value;
        if (!add_part(decoder, value))
            return NULL;
    }
}

BardValue decode_json(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Decoder decoder = {.bard = bard,
                       .null = arguments[1],
                       .has_keywords = bard_is_true(bard, arguments[2]),
                       .make_error = arguments[4]};
    size_t size = 0;
    // The text is copied, because holding a view of it would keep the collector from running.
    decoder.at = bard_to_string(bard, arguments[0], &size);
    if (!decoder.at || !bard_to_unsigned(bard, arguments[3], &decoder.max_depth))
        return NULL;
    decoder.end = decoder.at + size;
    take_word(&decoder, "\uFEFF");
    decoder.start = decoder.at;
    decoder.keys = size > SMALL_SOURCE_SIZE ? calloc(KEY_CACHE_SIZE, sizeof(CachedKey)) : NULL;

    BardValue value = take_value(&decoder);
    peek(&decoder);
    if (value && decoder.at != decoder.end)
        value = fail_expecting(&decoder, "the end of the text");

    for (size_t index = 0; decoder.keys && index < KEY_CACHE_SIZE; index++)
        bard_release(decoder.keys[index].key);
    free(decoder.keys);
    free(decoder.openings);
    free(decoder.parts);
    free(decoder.unescaped);
    return value;
}
