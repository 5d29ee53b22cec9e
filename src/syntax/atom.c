// Parses and prints names, texts and characters, from shared tables of escapes and character names.
#include "syntax/atom.h"

#include <utf8proc.h>

#include "base/utf8.h"
#include "data/failure.h"
#include "data/numbers/numeral.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "syntax/lexer.h"

static const struct {
    const char *name;
    char character;
} named_characters[] = {{"space", ' '}, {"tab", '\t'}, {"newline", '\n'}, {"return", '\r'}};

static const struct {
    char letter;
    char character;
} escapes[] = {{'n', '\n'}, {'t', '\t'}, {'r', '\r'}, {'0', '\0'}, {'\\', '\\'}};

static ALWAYS_INLINE bool spells(const char *bytes, size_t size, const char *string)
{
    return size == strlen(string) && memcmp(bytes, string, size) == 0;
}

// The constant that a word such as `true` spells, or ABSENT for any other word.
static Value constant_spelled(const char *bytes, size_t size)
{
    if (spells(bytes, size, "true"))
        return TRUE;
    if (spells(bytes, size, "false"))
        return FALSE;
    if (spells(bytes, size, "nothing"))
        return NOTHING;
    return spells(bytes, size, "undefined") ? UNDEFINED : ABSENT;
}

static bool may_start_numeral(char byte)
{
    return (byte >= '0' && byte <= '9') || byte == '-' || byte == '+' || byte == '.' || byte == '#';
}

// Whether a colon at either end of the token makes it a keyword.
static bool has_keyword_colon(const char *bytes, size_t size)
{
    return size > 1 && (bytes[0] == ':' || bytes[size - 1] == ':') && !spells(bytes, size, "::") &&
           !spells(bytes, size, ":=");
}

// Reading

// Parses hexadecimal digits as a Unicode scalar value. Returns -1 if they do not spell one.
static int64_t parse_code_point(const char *digits, size_t size)
{
    int64_t number = 0;
    for (size_t index = 0; index < size; index++) {
        int letter = digits[index] | 0x20;
        if (digits[index] >= '0' && digits[index] <= '9')
            number = number * 16 + (digits[index] - '0');
        else if (letter >= 'a' && letter <= 'f')
            number = number * 16 + (letter - 'a' + 10);
        else
            return -1;
        if (number > 0x10FFFF)
            return -1;
    }
    return size > 0 && is_scalar_value(number) ? number : -1;
}

// Decodes the escape sequence at the start of `bytes` into the buffer. Returns its size, or zero if
// it is invalid.
static size_t add_escaped(Buffer *buffer, const char *bytes, size_t size)
{
    if (bytes[1] == '"' || bytes[1] == '|') {
        buffer_add_byte(buffer, bytes[1]);
        return 2;
    }
    for (size_t index = 0; index < COUNT_OF(escapes); index++) {
        if (bytes[1] == escapes[index].letter) {
            buffer_add_byte(buffer, escapes[index].character);
            return 2;
        }
    }
    const char *brace = size > 3 && memcmp(bytes, "\\u{", 3) == 0 ? memchr(bytes, '}', size) : NULL;
    int64_t code_point = brace ? parse_code_point(bytes + 3, (size_t)(brace - bytes) - 3) : -1;
    if (code_point < 0)
        return 0;
    buffer_add_code_point(buffer, (uint32_t)code_point);
    return (size_t)(brace - bytes) + 1;
}

static Value fail_for_escape(Thread *thread, const char *escape)
{
    if (escape[1] == 'u')
        return fail(thread, READ_ERROR,
                    "\\u needs the hexadecimal number of a character in braces, as in \\u{3bb}");
    if (!is_constituent(utf8_decode(escape + 1)))
        return fail(thread, READ_ERROR, "unknown escape: a backslash itself is written \\\\");
    char letter[UTF8_LONGEST + 1] = {0};
    memcpy(letter, escape + 1, utf8_size(escape[1]));
    return fail(thread, READ_ERROR, "unknown escape \\%s: a backslash itself is written \\\\",
                letter);
}

// Adds the bytes without their quotes, decoding escapes and turning CR and CR LF into LF. At a bad
// escape, adds its offset to `*fault` and returns false.
static bool add_unquoted(Buffer *buffer, const char *bytes, size_t size, char quote, size_t *fault)
{
    bool is_quoted = false;
    for (size_t at = 0, step = 1; at < size; at += step, step = 1) {
        if (bytes[at] == quote) {
            is_quoted = !is_quoted;
        } else if (is_quoted && bytes[at] == '\\') {
            step = add_escaped(buffer, bytes + at, size - at);
            if (step == 0) {
                *fault += at;
                return false;
            }
        } else if (bytes[at] == '\r') {
            buffer_add_byte(buffer, '\n');
            step += bytes[at + 1] == '\n';
        } else {
            buffer_add_byte(buffer, bytes[at]);
        }
    }
    return true;
}

Value text_parse(Thread *thread, const char *bytes, size_t size, size_t *fault)
{
    *fault = 0;
    if (!memchr(bytes, '\\', size) && !memchr(bytes, '\r', size))
        return text_from_utf8(thread, bytes + 1, size - 2);
    Buffer buffer = {0};
    Value text = add_unquoted(&buffer, bytes, size, '"', fault)
                     ? text_from_utf8(thread, buffer.bytes, buffer.size)
                     : fail_for_escape(thread, bytes + *fault);
    buffer_free(&buffer);
    return text;
}

// Adds the character at `bytes`, with CR and CR LF as LF, and returns how many bytes it took. The
// token's closing delimiter must come later.
static size_t add_unescaped(Buffer *buffer, const char *bytes)
{
    buffer_add_byte(buffer, (char)(bytes[0] == '\r' ? '\n' : bytes[0]));
    return bytes[0] == '\r' && bytes[1] == '\n' ? 2 : 1;
}

Value segment_parse(Thread *thread, const char *bytes, size_t size, size_t *fault)
{
    Buffer buffer = {0};
    buffer_reserve(&buffer, size);
    size_t at = 0;
    for (size_t step = 1; at < size - 1 && step > 0; at += step) {
        if (bytes[at] != '\\')
            step = add_unescaped(&buffer, bytes + at);
        else if (bytes[at + 1] == '{' || bytes[at + 1] == '}')
            step = 1 + add_unescaped(&buffer, bytes + at + 1);
        else
            step = add_escaped(&buffer, bytes + at, size - at);
    }
    *fault = at < size - 1 ? at : 0;
    Value text = at < size - 1 ? fail_for_escape(thread, bytes + at)
                               : text_from_utf8(thread, buffer.bytes, buffer.size);
    buffer_free(&buffer);
    return text;
}

Value raw_text_parse(Thread *thread, const char *bytes, size_t size)
{
    Buffer buffer = {0};
    buffer_reserve(&buffer, size);
    for (size_t at = strlen("#r\""); at < size - 1;)
        at += add_unescaped(&buffer, bytes + at) + (bytes[at] == '"');
    Value text = text_from_utf8(thread, buffer.bytes, buffer.size);
    buffer_free(&buffer);
    return text;
}

static Value name_parse(Thread *thread, const char *bytes, size_t size, size_t *fault)
{
    Layout layout = has_keyword_colon(bytes, size) ? LAYOUT_KEYWORD : LAYOUT_SYMBOL;
    if (layout == LAYOUT_KEYWORD && bytes[--size] != ':')
        *fault = 1;
    const char *name = bytes + *fault;
    if (!memchr(name, '|', size))
        return intern(thread, layout, name, size);
    Buffer buffer = {0};
    buffer_reserve(&buffer, size);
    Value result = add_unquoted(&buffer, name, size, '|', fault)
                       ? intern(thread, layout, buffer.bytes, buffer.size)
                       : fail_for_escape(thread, bytes + *fault);
    buffer_free(&buffer);
    return result;
}

static Value fail_for_token(Thread *thread, const char *format, const char *bytes, size_t size)
{
    size_t shown = utf8_valid_size(bytes, smaller_size(size, 60));
    return fail(thread, READ_ERROR, format,
                uninterned_symbol(thread, text_from_utf8(thread, bytes, shown)));
}

Value atom_parse(Thread *thread, const char *bytes, size_t size, size_t *fault)
{
    *fault = 0;
    if (may_start_numeral(bytes[0])) {
        Value number = numeral_parse(thread, bytes, size, 10);
        if (number == FAILURE && !failed_for_room(thread) &&
            first(thread->outcome) == fixnum(ARITHMETIC_ERROR))
            return fail_for_token(thread, "%v has a denominator of zero", bytes, size);
        if (number != ABSENT)
            return number;
        if (bytes[0] == '#')
            return fail_for_token(thread, "%v is not a number", bytes, size);
    }
    Value constant = constant_spelled(bytes, size);
    return constant != ABSENT ? constant : name_parse(thread, bytes, size, fault);
}

Value character_parse(Thread *thread, const char *bytes, size_t size)
{
    size_t prefix = bytes[0] == '#' ? 2 : 1;
    const char *name = bytes + prefix;
    size_t name_size = size - prefix;
    if (name_size == 0)
        return fail_for_token(thread, "a character must follow %v", bytes, size);
    if (name_size == utf8_size(name[0]))
        return character(utf8_decode(name));
    for (size_t index = 0; index < COUNT_OF(named_characters); index++)
        if (spells(name, name_size, named_characters[index].name))
            return character((uint32_t)named_characters[index].character);
    if ((name[0] == 'U' || name[0] == 'u') && name[1] == '+') {
        int64_t code_point = parse_code_point(name + 2, name_size - 2);
        if (code_point >= 0)
            return character((uint32_t)code_point);
    }
    return fail_for_token(thread, "unknown character %v", bytes, size);
}

// Writing

// Whether the character must be escaped, because it is invisible or would control a terminal.
static bool is_unprintable(uint32_t code_point)
{
    return code_point < ' ' || (code_point >= 0x7F && code_point <= 0x9F) || code_point == 0x2028 ||
           code_point == 0x2029 || code_point == 0xFEFF;
}

static void escape_format(Buffer *buffer, uint32_t code_point, char quote)
{
    char letter = (char)(code_point == (uint32_t)quote ? quote : '\0');
    for (size_t index = 0; index < COUNT_OF(escapes); index++)
        if (code_point == (uint32_t)escapes[index].character)
            letter = escapes[index].letter;
    if (letter)
        buffer_add(buffer, (const char[]){'\\', letter}, 2);
    else
        buffer_add_format(buffer, "\\u{%x}", code_point);
}

static void add_with_escapes(Buffer *buffer, const char *bytes, size_t size, char quote)
{
    size_t added = 0;
    for (size_t at = 0; at < size; at += utf8_size(bytes[at])) {
        uint32_t code_point = utf8_decode(bytes + at);
        if (bytes[at] == quote || bytes[at] == '\\' || is_unprintable(code_point)) {
            buffer_add(buffer, bytes + added, at - added);
            escape_format(buffer, code_point, quote);
            added = at + utf8_size(bytes[at]);
        }
    }
    buffer_add(buffer, bytes + added, size - added);
}

void quoted_format(Buffer *buffer, const char *bytes, size_t size, char quote)
{
    buffer_add_byte(buffer, quote);
    add_with_escapes(buffer, bytes, size, quote);
    buffer_add_byte(buffer, quote);
}

void segment_format(Buffer *buffer, const char *bytes, size_t size)
{
    size_t added = 0;
    for (size_t at = 0; at < size; at++) {
        if (bytes[at] == '{') {
            add_with_escapes(buffer, bytes + added, at - added, '"');
            buffer_add_byte(buffer, '\\');
            added = at;
        }
    }
    add_with_escapes(buffer, bytes + added, size - added, '"');
}

static bool needs_bars(const char *bytes, size_t size, bool is_keyword_name)
{
    if (size == 0 || bytes[0] == '#' || bytes[0] == '\\' || bytes[0] == '\'')
        return true;
    for (size_t at = 0; at < size; at += utf8_size(bytes[at]))
        if (!is_constituent(utf8_decode(bytes + at)))
            return true;
    if (is_keyword_name)
        return spells(bytes, size, ":");
    return spells(bytes, size, ".") || has_keyword_colon(bytes, size) ||
           constant_spelled(bytes, size) != ABSENT ||
           (may_start_numeral(bytes[0]) && is_numeral(bytes, size));
}

void name_format(Buffer *buffer, Value name)
{
    const char *bytes = text_bytes(name_text(name));
    size_t size = text_size(name_text(name));
    if (is_interned(name) && needs_bars(bytes, size, is_keyword(name)))
        quoted_format(buffer, bytes, size, '|');
    else
        buffer_add(buffer, bytes, size);
    if (is_keyword(name))
        buffer_add_byte(buffer, ':');
}

// By itself, a space or a combining mark is as hard to see as a control character.
static bool is_visible_alone(uint32_t code_point)
{
    utf8proc_category_t category = utf8proc_category((utf8proc_int32_t)code_point);
    return (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO) ||
           (category >= UTF8PROC_CATEGORY_ND && category <= UTF8PROC_CATEGORY_SO);
}

void character_format(Buffer *buffer, uint32_t code_point)
{
    buffer_add_string(buffer, "#\\");
    for (size_t index = 0; index < COUNT_OF(named_characters); index++) {
        if (code_point == (uint32_t)named_characters[index].character) {
            buffer_add_string(buffer, named_characters[index].name);
            return;
        }
    }
    if (is_visible_alone(code_point))
        buffer_add_code_point(buffer, code_point);
    else
        buffer_add_format(buffer, "U+%04X", code_point);
}
