// The lexer classifies each character by its Role, and has one scan function for each kind of
// token. A constituent, as in Common Lisp, is a character that can be part of a name.
#include "syntax/lexer.h"

#include <string.h>
#include <utf8proc.h>

#include "base/assertions.h"
#include "base/memory.h"
#include "base/utf8.h"
#include "syntax/source.h"

typedef enum {
    CONSTITUENT,
    BLANK,
    DELIMITER,
    BAR,
    CONTROL,
    TYPOGRAPHIC,
    INVALID,
    MISSING, // the bytes end before the character does
} Role;

static ALWAYS_INLINE Role role_of_ascii(uint32_t code_point)
{
    switch (code_point) {
    case ' ':
    case '\t':
    case '\n':
    case '\v':
    case '\f':
    case '\r':
        return BLANK;
    case '(':
    case ')':
    case '[':
    case ']':
    case '{':
    case '}':
    case '"':
    case ';':
    case '`':
    case ',':
        return DELIMITER;
    case '|':
        return BAR;
    default:
        return code_point < ' ' || code_point == 0x7F ? CONTROL : CONSTITUENT;
    }
}

static Role role_of(uint32_t code_point)
{
    if (code_point < 0x80)
        return role_of_ascii(code_point);
    if (code_point >= 0x2018 && code_point <= 0x201F)
        return TYPOGRAPHIC;
    // The byte-order mark and the zero-width space.
    if (code_point == 0xFEFF || code_point == 0x200B)
        return BLANK;
    switch (utf8proc_category((utf8proc_int32_t)code_point)) {
    case UTF8PROC_CATEGORY_ZS:
    case UTF8PROC_CATEGORY_ZL:
    case UTF8PROC_CATEGORY_ZP:
        return BLANK;
    case UTF8PROC_CATEGORY_CC:
        return CONTROL;
    default:
        return CONSTITUENT;
    }
}

bool is_constituent(uint32_t code_point)
{
    return role_of(code_point) == CONSTITUENT;
}

static Role role_beyond_ascii(const Lexer *lexer, size_t at)
{
    size_t size = utf8_size(lexer->bytes[at]);
    for (size_t index = 1; index < size; index++) {
        if (at + index == lexer->size)
            return lexer->is_complete ? INVALID : MISSING;
        if (!utf8_is_continuation(lexer->bytes[at + index]))
            return INVALID;
    }
    if (utf8_valid_size(lexer->bytes + at, size) < size)
        return INVALID;
    return role_of(utf8_decode(lexer->bytes + at));
}

static ALWAYS_INLINE Role role_at(const Lexer *lexer, size_t at)
{
    if (at >= lexer->size)
        return MISSING;
    uint8_t byte = (uint8_t)lexer->bytes[at];
    return LIKELY(byte < 0x80) ? role_of_ascii(byte) : role_beyond_ascii(lexer, at);
}

// Zero beyond the end.
static char byte_at(const Lexer *lexer, size_t at)
{
    return (char)(at < lexer->size ? lexer->bytes[at] : '\0');
}

static Token end_token(Lexer *lexer, TokenKind kind, size_t end)
{
    ASSERT(lexer->offset <= end && end <= lexer->size);
    Token token = {kind, lexer->offset, end};
    lexer->offset = end;
    lexer->scanned = lexer->nesting = 0;
    return token;
}

// Ends a token whose bytes were skipped without decoding, such as a text or a comment, and checks
// that they are valid UTF-8.
static Token end_validated(Lexer *lexer, TokenKind kind, size_t end)
{
    Token token = end_token(lexer, kind, end);
    size_t valid = token.start + utf8_valid_size(lexer->bytes + token.start, end - token.start);
    return valid == end ? token : (Token){TOKEN_INVALID, valid, end};
}

static Token suspend(Lexer *lexer, size_t at)
{
    ASSERT(!lexer->is_complete && lexer->offset <= at && at <= lexer->size);
    lexer->scanned = at - lexer->offset;
    return (Token){TOKEN_INCOMPLETE, lexer->offset, lexer->size};
}

static Token run_out(Lexer *lexer, size_t at)
{
    return lexer->is_complete ? end_token(lexer, TOKEN_UNCLOSED, lexer->size) : suspend(lexer, at);
}

// The offset at which to continue scanning the current token: where an earlier scan was suspended,
// or else just after the `opening_size` bytes of its opening delimiter.
static size_t resume(const Lexer *lexer, size_t opening_size)
{
    return lexer->offset + larger_size(lexer->scanned, opening_size);
}

static Token scan_line_comment(Lexer *lexer)
{
    size_t at = resume(lexer, 1);
    at += find_line_end(lexer->bytes + at, lexer->size - at);
    if (at == lexer->size && !lexer->is_complete)
        return suspend(lexer, at);
    return end_validated(lexer, TOKEN_COMMENT, at);
}

static Token scan_block_comment(Lexer *lexer)
{
    size_t at = resume(lexer, 2);
    while (at + 1 < lexer->size) {
        if (memcmp(lexer->bytes + at, "#|", 2) == 0) {
            lexer->nesting++;
            at += 2;
        } else if (memcmp(lexer->bytes + at, "|#", 2) == 0) {
            at += 2;
            if (lexer->nesting == 0)
                return end_validated(lexer, TOKEN_COMMENT, at);
            lexer->nesting--;
        } else {
            at++;
        }
    }
    return run_out(lexer, at);
}

// Advances `*at` past the closing `quote` and returns true. If the bytes end first, returns false,
// and leaves `*at` before any incomplete escape.
static bool pass_quoted(const Lexer *lexer, size_t *at, char quote)
{
    while (*at < lexer->size) {
        char byte = lexer->bytes[*at];
        if (byte == '\\' && *at + 1 == lexer->size)
            break;
        *at += byte == '\\' ? 2 : 1;
        if (byte == quote)
            return true;
    }
    return false;
}

static Token scan_text(Lexer *lexer)
{
    size_t at = resume(lexer, 1);
    return pass_quoted(lexer, &at, '"') ? end_validated(lexer, TOKEN_TEXT, at) : run_out(lexer, at);
}

// In a raw text, only a doubled quotation mark is special.
static Token scan_raw_text(Lexer *lexer)
{
    size_t at = resume(lexer, 3);
    for (; at < lexer->size; at++) {
        if (lexer->bytes[at] != '"')
            continue;
        if (at + 1 == lexer->size && !lexer->is_complete)
            break;
        if (byte_at(lexer, ++at) != '"')
            return end_validated(lexer, TOKEN_RAW_TEXT, at);
    }
    return run_out(lexer, at);
}

Token lexer_segment(Lexer *lexer)
{
    size_t at = resume(lexer, 0);
    while (at < lexer->size) {
        char byte = lexer->bytes[at];
        if (byte == '"' || byte == '{')
            return end_validated(lexer, TOKEN_SEGMENT, at + 1);
        size_t step = 1;
        // The brace of an escape such as \u{3bb} opens no field.
        if (byte == '\\')
            step = byte_at(lexer, at + 1) == 'u' && byte_at(lexer, at + 2) == '{' ? 3 : 2;
        if (byte == '\\' && at + 2 >= lexer->size)
            break;
        at += step;
    }
    return run_out(lexer, at);
}

static ALWAYS_INLINE void skip_blanks(Lexer *lexer)
{
    while (role_at(lexer, lexer->offset) == BLANK)
        lexer->offset += utf8_size(lexer->bytes[lexer->offset]);
}

Token lexer_field_end(Lexer *lexer)
{
    skip_blanks(lexer);
    if (byte_at(lexer, lexer->offset) != '~') {
        Token token = lexer_next(lexer);
        if (token.kind == TOKEN_CLOSE && lexer->bytes[token.start] == '}')
            token.kind = TOKEN_FIELD_END;
        return token;
    }
    // In a directive, ' quotes the next character, which may be a brace or a quotation mark.
    size_t at = lexer->offset;
    while (at < lexer->size && lexer->bytes[at] != '}' && lexer->bytes[at] != '"')
        at += lexer->bytes[at] == '\'' ? 2 : 1;
    if (at >= lexer->size)
        return run_out(lexer, lexer->offset);
    if (lexer->bytes[at] == '"')
        return end_token(lexer, TOKEN_ATOM, at);
    return end_validated(lexer, TOKEN_FIELD_END, at + 1);
}

static bool ends_input(Token token)
{
    return token.kind == TOKEN_END || token.kind == TOKEN_INCOMPLETE ||
           token.kind == TOKEN_UNCLOSED;
}

// Passes the tokens of a field, well formed or not, and its end. False if the bytes end first.
static bool pass_field(Lexer *lexer)
{
    size_t depth = 0;
    for (bool has_datum = false;; has_datum = true) {
        Token token = depth == 0 && has_datum ? lexer_field_end(lexer) : lexer_next(lexer);
        if (ends_input(token))
            return false;
        if (token.kind == TOKEN_FIELD_END)
            return true;
        if (token.kind == TOKEN_OPEN) {
            depth++;
        } else if (token.kind == TOKEN_CLOSE) {
            // A field whose brackets do not match still ends at a brace that has no opener.
            if (depth == 0 && lexer->bytes[token.start] == '}')
                return true;
            depth -= depth > 0;
        }
    }
}

static Token scan_interpolated(Lexer *lexer)
{
    if (lexer->splits_interpolated)
        return end_token(lexer, TOKEN_INTERPOLATED, lexer->offset + 2);
    Lexer inner = *lexer;
    inner.offset += 2;
    inner.scanned = inner.nesting = 0;
    inner.interpolation_depth++;
    while (inner.interpolation_depth <= INTERPOLATION_DEPTH_MAX) {
        Token segment = lexer_segment(&inner);
        if (ends_input(segment))
            break;
        if (inner.bytes[segment.end - 1] == '"')
            return end_token(lexer, TOKEN_INTERPOLATED, segment.end);
        if (!pass_field(&inner))
            break;
    }
    return run_out(lexer, lexer->offset);
}

static ALWAYS_INLINE Role pass_constituents(const Lexer *lexer, size_t *at)
{
    Role role = MISSING;
    while ((role = role_at(lexer, *at)) == CONSTITUENT)
        *at += utf8_size(lexer->bytes[*at]);
    return role;
}

static Token end_in_error(Lexer *lexer, Role role, size_t at)
{
    TokenKind kind = role == TYPOGRAPHIC ? TOKEN_TYPOGRAPHIC : TOKEN_CONTROL;
    lexer->offset = at;
    if (role == INVALID)
        return end_token(lexer, TOKEN_INVALID, at + 1);
    return end_token(lexer, kind, at + utf8_size(lexer->bytes[at]));
}

// Ends a run of constituents at a character with this role.
static ALWAYS_INLINE Token end_run(Lexer *lexer, TokenKind kind, Role role, size_t at)
{
    if (role == MISSING && !lexer->is_complete)
        return suspend(lexer, at);
    if (role == CONTROL || role == TYPOGRAPHIC || role == INVALID)
        return end_in_error(lexer, role, at);
    return end_token(lexer, kind, at);
}

static Token scan_atom(Lexer *lexer)
{
    size_t at = resume(lexer, 0);
    bool may_have_bars = lexer->scanned > 0;
    for (;;) {
        if (lexer->nesting > 0 && !pass_quoted(lexer, &at, '|'))
            return run_out(lexer, at);
        lexer->nesting = 0;
        Role role = pass_constituents(lexer, &at);
        if (may_have_bars &&
            (role == BLANK || role == DELIMITER || (role == MISSING && lexer->is_complete)))
            return end_validated(lexer, TOKEN_ATOM, at);
        if (role != BAR)
            return end_run(lexer, TOKEN_ATOM, role, at);
        may_have_bars = true;
        lexer->nesting = 1;
        at++;
    }
}

// `at` is just after the backslash.
static Token scan_character(Lexer *lexer, size_t at)
{
    Role role = role_at(lexer, at);
    if (role == MISSING && !lexer->is_complete)
        return suspend(lexer, lexer->offset);
    if (role == MISSING || role == INVALID)
        return end_run(lexer, TOKEN_CHARACTER, role, at);
    at += utf8_size(lexer->bytes[at]);
    if (role != CONSTITUENT)
        return end_token(lexer, TOKEN_CHARACTER, at);
    at = resume(lexer, at - lexer->offset);
    role = pass_constituents(lexer, &at);
    return end_run(lexer, TOKEN_CHARACTER, role, at);
}

// Scans #<name>. The name normally ends at the first >. But if the run of name characters ends in a
// > that is followed by a bracket, the whole run is the name, as in #<a->b>{}.
static Token scan_type(Lexer *lexer)
{
    size_t name = lexer->offset + 2;
    size_t at = resume(lexer, 2);
    Role role = pass_constituents(lexer, &at);
    Token token = end_run(lexer, TOKEN_TYPE, role, at);
    if (token.kind != TOKEN_TYPE)
        return token;
    char next = byte_at(lexer, at);
    if (lexer->bytes[at - 1] == '>' && (next == '{' || next == '[' || next == '('))
        return token;
    const char *angle = memchr(lexer->bytes + name, '>', at - name);
    if (angle)
        lexer->offset = token.end = (size_t)(angle - lexer->bytes) + 1;
    else if (at - name == 4 && memcmp(lexer->bytes + name, "cell", 4) == 0)
        token.kind = TOKEN_OPEN_CELL;
    return token;
}

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static Token scan_label(Lexer *lexer)
{
    size_t at = resume(lexer, 1);
    while (is_digit(byte_at(lexer, at)))
        at++;
    if (at == lexer->size && !lexer->is_complete)
        return suspend(lexer, at);
    char mark = byte_at(lexer, at);
    if (mark != '=' && mark != '#')
        return end_token(lexer, TOKEN_DISPATCH, lexer->offset + 2);
    return end_token(lexer, mark == '=' ? TOKEN_LABEL : TOKEN_REFERENCE, at + 1);
}

static bool is_dispatch_character(const Lexer *lexer, size_t at)
{
    Role role = role_at(lexer, at);
    return lexer->dispatch_size > 0 && role != MISSING && role != INVALID &&
           memmem(lexer->dispatch_characters, lexer->dispatch_size, lexer->bytes + at,
                  utf8_size(lexer->bytes[at]));
}

static Token scan_after_hash(Lexer *lexer)
{
    size_t at = lexer->offset + 1;
    char byte = byte_at(lexer, at);
    if (is_dispatch_character(lexer, at))
        return end_token(lexer, TOKEN_DISPATCH, at + utf8_size(byte));
    if (byte == '\\')
        return scan_character(lexer, at + 1);
    if (byte == '"')
        return scan_interpolated(lexer);
    if (byte == 'r' && at + 1 == lexer->size && !lexer->is_complete)
        return suspend(lexer, lexer->offset);
    if (byte == 'r' && byte_at(lexer, at + 1) == '"')
        return scan_raw_text(lexer);
    if (byte == '|')
        return scan_block_comment(lexer);
    if (byte == ';')
        return end_token(lexer, TOKEN_DATUM_COMMENT, at + 1);
    if (byte == '<')
        return scan_type(lexer);
    if (byte == '!' && lexer->offset == 0)
        return scan_line_comment(lexer);
    if (is_digit(byte))
        return scan_label(lexer);
    if (byte != '\0' && strchr("bodxBODX", byte))
        return scan_atom(lexer);
    Role role = role_at(lexer, at);
    if (role != CONSTITUENT)
        return end_run(lexer, TOKEN_DISPATCH, role, at);
    return end_token(lexer, TOKEN_DISPATCH, at + utf8_size(byte));
}

static Token scan_token(Lexer *lexer)
{
    skip_blanks(lexer);
    size_t at = lexer->offset;
    if (at == lexer->size)
        return (Token){lexer->is_complete ? TOKEN_END : TOKEN_INCOMPLETE, at, at};
    switch (lexer->bytes[at]) {
    case '(':
    case '[':
    case '{':
        return end_token(lexer, TOKEN_OPEN, at + 1);
    case ')':
    case ']':
    case '}':
        return end_token(lexer, TOKEN_CLOSE, at + 1);
    case '\'':
    case '`':
        return end_token(lexer, TOKEN_QUOTE, at + 1);
    case ',':
        if (at + 1 == lexer->size && !lexer->is_complete)
            return suspend(lexer, at);
        return end_token(lexer, TOKEN_QUOTE, at + (byte_at(lexer, at + 1) == '@' ? 2 : 1));
    case '"':
        return scan_text(lexer);
    case ';':
        return scan_line_comment(lexer);
    case '\\':
        return scan_character(lexer, at + 1);
    case '#':
        return scan_after_hash(lexer);
    default:
        return scan_atom(lexer);
    }
}

Token lexer_next(Lexer *lexer)
{
    Token token = scan_token(lexer);
    while (token.kind == TOKEN_COMMENT)
        token = scan_token(lexer);
    return token;
}
