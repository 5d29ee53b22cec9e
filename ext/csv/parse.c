// Splits a buffer of CSV into rows.
//
// Both primitives yield [rows offset line fault]. The offset and the line are those of the first
// row that was not taken, because it is incomplete, malformed or beyond the limit. The caller goes
// on from there, with more bytes if need be. The fault is nothing, or [kind line detail] for a
// malformed row, and csv.bard turns it into a message.
#include <stdlib.h>
#include <string.h>

#include "csv.h"

enum {
    MOST_ROWS = 256 // in one call, so that other actors get their turn
};

typedef struct {
    const char *start; // after the opening quote, if there is one
    size_t size;
    bool has_doubled_quotes;
} Field;

typedef struct {
    const char *next;
    int64_t line;
} Position;

typedef struct {
    Bard *bard;
    const char *start;
    const char *end;
    bool is_last; // whether the input ends where the buffer does
    char separator;
    Position position;

    // The row that was scanned last.
    Position row_start;
    Field *fields;
    BardValue *values; // with room for a key and a value for each field
    size_t field_count;
    size_t capacity;
    bool is_blank;
    bool has_stray_quote; // in a field that is not quoted

    // For each column its key, or nothing if it has no name. With no columns, rows are lists.
    const BardValue *columns;
    size_t column_count;
    bool has_unnamed_columns;

    BardValue fault;
    bool has_failed; // with a condition in the context
} Parser;

// Each function that scans or builds returns false or null when the parser must stop. That is for a
// fault, a failure, or else the end of the buffer.

static bool stop_at_fault(Parser *self, const char *kind, int64_t line, size_t detail)
{
    BardValue parts[] = {bard_symbol(self->bard, kind), bard_integer(self->bard, line),
                         bard_unsigned(self->bard, detail)};
    self->fault = bard_list(self->bard, parts, 3);
    self->has_failed = !self->fault;
    return false;
}

static bool stop_without_memory(Parser *self)
{
    fail_without_memory(self->bard);
    self->has_failed = true;
    return false;
}

// Scanning

// CR LF counts once, at its CR. The byte before `next` must be readable if `next` is at an LF.
static int64_t count_line_ends(const char *next, const char *end)
{
    int64_t count = 0;
    for (; next < end; next++)
        count += *next == '\r' || (*next == '\n' && next[-1] != '\r');
    return count;
}

static bool ends_field(const Parser *self, const char *next)
{
    return next == self->end || *next == self->separator || is_line_end(*next);
}

static bool scan_quoted_field(Parser *self, Field *field)
{
    const char *start = self->position.next + 1;
    const char *quote = memchr(start, '"', (size_t)(self->end - start));
    *field = (Field){.start = start};
    while (quote && quote + 1 < self->end && quote[1] == '"') {
        field->has_doubled_quotes = true;
        quote = memchr(quote + 2, '"', (size_t)(self->end - quote - 2));
    }
    int64_t first_line = self->position.line;
    if (!quote)
        return self->is_last && stop_at_fault(self, "unclosed-quote", first_line, 0);
    field->size = (size_t)(quote - start);
    self->position = (Position){quote + 1, first_line + count_line_ends(start, quote)};
    self->is_blank = false;
    return ends_field(self, quote + 1) ||
           stop_at_fault(self, "text-after-quote", first_line, (size_t)self->position.line);
}

static bool scan_plain_field(Parser *self, Field *field)
{
    const char *start = self->position.next;
    const char *next = start;
    bool has_quote = false;
    for (; !ends_field(self, next); next++)
        has_quote |= *next == '"';
    *field = (Field){start, (size_t)(next - start), false};
    self->position.next = next;
    self->is_blank = self->is_blank && after_spaces(start, next) == next;
    self->has_stray_quote |= has_quote;
    // A quote inside a field is text, as in: 5" nail. But one that follows only spaces was probably
    // meant to open the field, and taking it as text would split the field at its separators.
    return !has_quote || *after_spaces(start, next) != '"' ||
           stop_at_fault(self, "space-before-quote", self->position.line, 0);
}

static bool grow_row(Parser *self)
{
    size_t capacity = 2 * self->capacity + 32;
    Field *fields = reallocarray(self->fields, capacity, sizeof(Field));
    if (!fields)
        return stop_without_memory(self);
    self->fields = fields;
    BardValue *values = reallocarray(self->values, capacity, 2 * sizeof(BardValue));
    if (!values)
        return stop_without_memory(self);
    self->values = values;
    self->capacity = capacity;
    return true;
}

static bool scan_line_end(Parser *self)
{
    const char *next = self->position.next;
    if (next == self->end)
        return self->is_last;
    // A CR at the end of the buffer may be the first half of a CR LF.
    if (*next == '\r' && next + 1 == self->end && !self->is_last)
        return false;
    bool is_pair = *next == '\r' && next + 1 < self->end && next[1] == '\n';
    self->position = (Position){next + (is_pair ? 2 : 1), self->position.line + 1};
    return true;
}

static bool scan_row(Parser *self)
{
    self->field_count = 0;
    self->is_blank = true;
    self->has_stray_quote = false;
    for (;; self->position.next++) {
        if (self->field_count == self->capacity && !grow_row(self))
            return false;
        Field *field = &self->fields[self->field_count++];
        bool is_quoted = self->position.next < self->end && *self->position.next == '"';
        if (!(is_quoted ? scan_quoted_field(self, field) : scan_plain_field(self, field)))
            return false;
        if (self->position.next == self->end || *self->position.next != self->separator)
            return scan_line_end(self);
    }
}

static bool scan_filled_row(Parser *self)
{
    do {
        self->row_start = self->position;
        if (self->position.next == self->end || !scan_row(self))
            return false;
    } while (self->is_blank);
    return true;
}

// Checking the encoding

// The size of the UTF-8 sequence that starts with a byte beyond ASCII, or zero if it is invalid.
static size_t sequence_size(const unsigned char *bytes, size_t available)
{
    static const uint32_t least_code_points[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t size = 2 + (size_t)(bytes[0] >= 0xE0) + (size_t)(bytes[0] >= 0xF0);
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || size > available)
        return 0;
    uint32_t code_point = bytes[0] & (0x7FU >> size);
    for (size_t index = 1; index < size; index++) {
        if ((bytes[index] & 0xC0) != 0x80)
            return 0;
        code_point = code_point << 6 | (bytes[index] & 0x3FU);
    }
    bool is_surrogate = code_point >= 0xD800 && code_point <= 0xDFFF;
    return code_point < least_code_points[size] || code_point > 0x10FFFF || is_surrogate ? 0 : size;
}

// Passes over ASCII a word at a time. It may stop a few bytes early.
static const char *after_ascii_words(const char *next, const char *end)
{
    for (uint64_t word = 0; (size_t)(end - next) > sizeof word; next += sizeof word) {
        memcpy(&word, next, sizeof word);
        if (word & UINT64_C(0x8080808080808080))
            break;
    }
    return next;
}

// bard_text() would replace invalid bytes in silence.
static bool check_encoding(Parser *self)
{
    const char *end = self->position.next;
    for (const char *next = self->row_start.next; next < end;) {
        next = after_ascii_words(next, end);
        const unsigned char *bytes = (const unsigned char *)next;
        size_t size = *bytes < 0x80 ? 1 : sequence_size(bytes, (size_t)(end - next));
        if (size == 0) {
            int64_t line = self->row_start.line + count_line_ends(self->row_start.next, next);
            return stop_at_fault(self, "invalid-byte", line, *bytes);
        }
        next += size;
    }
    return true;
}

// Building values

static BardValue field_text(Bard *bard, const Field *field)
{
    if (!field->has_doubled_quotes)
        return bard_text(bard, field->start, field->size);
    char *bytes = malloc(field->size);
    if (!bytes)
        return fail_without_memory(bard);
    size_t size = 0;
    for (size_t index = 0; index < field->size; index += field->start[index] == '"' ? 2 : 1)
        bytes[size++] = field->start[index];
    BardValue text = bard_text(bard, bytes, size);
    free(bytes);
    return text;
}

static BardValue row_as_list(Parser *self)
{
    for (size_t index = 0; index < self->field_count; index++)
        self->values[index] = field_text(self->bard, &self->fields[index]);
    return bard_list(self->bard, self->values, self->field_count);
}

static bool is_unnamed(const Parser *self, size_t column)
{
    return self->has_unnamed_columns && !bard_is_true(self->bard, self->columns[column]);
}

static BardValue row_as_table(Parser *self)
{
    size_t count = 0;
    for (size_t index = 0; index < self->field_count; index++) {
        if (is_unnamed(self, index))
            continue;
        self->values[count++] = self->columns[index];
        self->values[count++] = field_text(self->bard, &self->fields[index]);
    }
    return bard_table(self->bard, self->values, count);
}

static bool check_columns(Parser *self)
{
    if (self->field_count != self->column_count)
        return stop_at_fault(self, "wrong-length", self->row_start.line, self->field_count);
    for (size_t index = 0; index < self->field_count; index++)
        if (self->fields[index].size > 0 && is_unnamed(self, index))
            return stop_at_fault(self, "unnamed-column", self->row_start.line, index + 1);
    return true;
}

static BardValue checked_row(Parser *self)
{
    bool has_header = self->column_count > 0;
    if (!check_encoding(self) || (has_header && !check_columns(self)))
        return NULL;
    size_t scope = bard_begin_scope(self->bard);
    BardValue row = has_header ? row_as_table(self) : row_as_list(self);
    self->has_failed = !row;
    return bard_end_scope(self->bard, scope, row);
}

// Yields [offset line next-line has-stray-quote fields].
static BardValue described_row(Parser *self)
{
    Bard *bard = self->bard;
    BardValue parts[] = {bard_integer(bard, self->row_start.next - self->start),
                         bard_integer(bard, self->row_start.line),
                         bard_integer(bard, self->position.line),
                         bard_boolean(bard, self->has_stray_quote), row_as_list(self)};
    BardValue row = bard_list(bard, parts, 5);
    self->has_failed = !row;
    return row;
}

// The primitives

static BardValue take_rows(Parser *self, const BardValue *arguments, BardValue (*build)(Parser *))
{
    Bard *bard = self->bard;
    uint64_t offset = 0;
    uint64_t separator = 0;
    uint64_t limit = 0;
    size_t size = 0;
    if (!bard_to_unsigned(bard, arguments[1], &offset) ||
        !bard_to_integer(bard, arguments[2], &self->position.line) ||
        !bard_to_unsigned(bard, arguments[4], &separator) ||
        !bard_to_unsigned(bard, arguments[5], &limit))
        return NULL;
    self->start = bard_view(bard, arguments[0], &size);
    if (!self->start)
        return NULL;
    self->end = self->start + size;
    self->is_last = bard_is_true(bard, arguments[3]);
    self->separator = (char)separator;
    self->position.next = offset < size ? self->start + offset : self->end;

    BardValue rows[MOST_ROWS];
    size_t count = 0;
    for (; count < limit && count < MOST_ROWS; count++) {
        rows[count] = scan_filled_row(self) ? build(self) : NULL;
        if (!rows[count]) {
            self->position = self->row_start;
            break;
        }
    }
    free(self->fields);
    free(self->values);
    if (self->has_failed)
        return NULL;
    BardValue parts[] = {
        bard_list(bard, rows, count), bard_integer(bard, self->position.next - self->start),
        bard_integer(bard, self->position.line), self->fault ? self->fault : bard_nothing(bard)};
    return bard_list(bard, parts, 4);
}

BardValue parse_rows(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Parser parser = {.bard = bard};
    parser.columns = bard_elements(bard, arguments[6], &parser.column_count);
    if (!parser.columns)
        return NULL;
    for (size_t index = 0; index < parser.column_count; index++)
        parser.has_unnamed_columns |= !bard_is_true(bard, parser.columns[index]);
    return take_rows(&parser, arguments, checked_row);
}

BardValue sample_rows(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    return take_rows(&(Parser){.bard = bard}, arguments, described_row);
}
