// Joins the fields of a row into a line of CSV.
#include <stdlib.h>
#include <string.h>

#include "csv.h"

enum {
    FIELD_OVERHEAD = 4 // a separator, two quotes and an apostrophe
};

static bool is_among(char byte, const char *choices)
{
    return byte != '\0' && strchr(choices, byte);
}

static const char *after_any(const char *next, const char *end, const char *choices)
{
    while (next < end && is_among(*next, choices))
        next++;
    return next;
}

// Whether the text after a sign is just a number, such as 12.50, 1.200,5 or 1e-7.
static bool is_unsigned_number(const char *start, const char *end)
{
    const char *next = after_any(start, end, "0123456789.,");
    if (next > start && next + 1 < end && is_among(*next, "eE"))
        next = after_any(next + (is_among(next[1], "+-") ? 2 : 1), end, "0123456789");
    return next == end;
}

// Spreadsheets may drop white space before they look for the sign of a formula.
static bool is_formula(const char *start, const char *end)
{
    if (start < end && is_among(*start, "\t\r"))
        return true;
    const char *next = after_any(start, end, " \t\r\n");
    if (next == end)
        return false;
    return is_among(*next, "+-") ? !is_unsigned_number(next + 1, end) : is_among(*next, "=@");
}

// All the usual separators are quoted, not just the one in use. So a reader that has to detect the
// separator cannot split a field, nor find a formula in the second half of one.
static bool needs_quotes(const char *next, const char *end, char separator)
{
    for (; next < end; next++)
        if (*next == separator || *next == '"' || *next == ',' || *next == ';' || *next == '\t' ||
            *next == '|' || is_line_end(*next))
            return true;
    return false;
}

static char *put_field(char *out, const char *next, const char *end, bool is_quoted,
                       bool is_escaped)
{
    if (is_quoted)
        *out++ = '"';
    if (is_escaped)
        *out++ = '\'';
    for (; next < end; next++) {
        if (*next == '"')
            *out++ = '"';
        *out++ = *next;
    }
    if (is_quoted)
        *out++ = '"';
    return out;
}

BardValue join_fields(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    size_t count = 0;
    uint64_t separator = 0;
    const BardValue *fields = bard_elements(bard, arguments[0], &count);
    if (!fields || !bard_to_unsigned(bard, arguments[1], &separator))
        return NULL;
    bool allows_formulas = bard_is_true(bard, arguments[2]);

    size_t capacity = strlen("\r\n");
    bool is_blank = true;
    for (size_t index = 0; index < count; index++) {
        size_t size = 0;
        const char *text = bard_view(bard, fields[index], &size);
        if (!text)
            return NULL;
        capacity += 2 * size + FIELD_OVERHEAD;
        is_blank = is_blank && after_spaces(text, text + size) == text + size;
    }
    char *line = malloc(capacity);
    if (!line)
        return fail_without_memory(bard);

    char *out = line;
    for (size_t index = 0; index < count; index++) {
        size_t size = 0;
        const char *text = bard_view(bard, fields[index], &size);
        if (index > 0)
            *out++ = (char)separator;
        // A reader passes over a row of blank fields, unless one of them is quoted.
        bool is_quoted =
            (is_blank && index == 0) || needs_quotes(text, text + size, (char)separator);
        out = put_field(out, text, text + size, is_quoted,
                        !allows_formulas && is_formula(text, text + size));
    }
    *out++ = '\r';
    *out++ = '\n';
    BardValue result = bard_text(bard, line, (size_t)(out - line));
    free(line);
    return result;
}
