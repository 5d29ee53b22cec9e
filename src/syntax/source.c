// Makes sources, and converts byte offsets to lines and columns.
#include "syntax/source.h"

#include "base/utf8.h"
#include "data/text/text.h"

Value source_make_empty(Thread *thread, Value name, Place start, size_t capacity)
{
    Source *source = allocate_fixed(thread, LAYOUT_SOURCE, sizeof(Source));
    source->name = name;
    source->storage = object_value(allocate_bytes(thread, LAYOUT_INTERNAL, capacity));
    source->size = fixnum(0);
    source->line = size_to_fixnum(start.line);
    source->column = size_to_fixnum(start.column);
    return object_value(source);
}

Value source_make(Thread *thread, Value name, Value text)
{
    Value source = source_make_empty(thread, name, (Place){1, 1}, text_size(text));
    memcpy(source_bytes(source), text_bytes(text), text_size(text));
    as_source(source)->size = size_to_fixnum(text_size(text));
    return source;
}

static size_t find_byte(const char *bytes, size_t size, char byte)
{
    const char *found = memchr(bytes, byte, size);
    return found ? (size_t)(found - bytes) : size;
}

size_t find_line_end(const char *bytes, size_t size)
{
    // Search in short stretches. Otherwise, in a text whose lines end in CR alone, the search for
    // LF would scan the whole text for every line.
    const size_t stretch = 256;
    for (size_t start = 0; start < size; start += stretch) {
        size_t span = smaller_size(stretch, size - start);
        size_t end = find_byte(bytes + start, find_byte(bytes + start, span, '\n'), '\r');
        if (end < span)
            return start + end;
    }
    return size;
}

static size_t count_line_ends(const char *bytes, size_t size)
{
    size_t count = 0;
    for (size_t at = 0; (at += find_byte(bytes + at, size - at, '\r')) < size; at++)
        count++;
    for (size_t at = 0; (at += find_byte(bytes + at, size - at, '\n')) < size; at++)
        count += at == 0 || bytes[at - 1] != '\r';
    return count;
}

size_t source_line_start(Position position)
{
    const char *bytes = source_bytes(position.source);
    size_t start = position.offset;
    while (start > 0 && bytes[start - 1] != '\n' && bytes[start - 1] != '\r')
        start--;
    return start;
}

Place source_place(Position position)
{
    const Source *source = as_source(position.source);
    const char *bytes = source_bytes(position.source);
    size_t start = source_line_start(position);
    size_t first_column = start == 0 ? fixnum_to_size(source->column) : 1;
    return (Place){fixnum_to_size(source->line) + count_line_ends(bytes, start),
                   first_column + utf8_count(bytes + start, position.offset - start)};
}

Value source_line(Thread *thread, Position position)
{
    size_t start = source_line_start(position);
    size_t size = source_size(position.source) - start;
    const char *line = source_bytes(position.source) + start;
    return text_from_foreign(thread, line, find_line_end(line, size));
}
