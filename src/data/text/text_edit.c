// Joining, searching, splitting and replacing, all on the bytes of UTF-8.
#include "data/text/text_edit.h"

#include "base/assertions.h"
#include "data/collections/list.h"
#include "data/failure.h"

// The bytes that a short text takes as an element of a list, including its pair.
#define LISTED_TEXT_SIZE (sizeof(Pair) + sizeof(Bytes) + OBJECT_ALIGNMENT)

static TextMeasure measure_piece(Value piece)
{
    if (!is_character(piece))
        return (TextMeasure){text_length(piece), text_size(piece)};
    char bytes[UTF8_LONGEST];
    return (TextMeasure){1, utf8_encode(character_value(piece), bytes)};
}

// Adds the measure of `copies` copies of a piece to `total`. On overflow the size saturates at
// SIZE_MAX, which makes the heap check fail.
static void add_pieces(TextMeasure *total, Value piece, size_t copies)
{
    TextMeasure measure = measure_piece(piece);
    size_t size = 0;
    if (__builtin_mul_overflow(measure.size, copies, &size) ||
        __builtin_add_overflow(total->size, size, &total->size))
        total->size = SIZE_MAX;
    total->length += measure.length * copies;
}

// Null if there is no room.
static Bytes *allocate_if_room(Thread *thread, TextMeasure measure)
{
    return heap_has_room(thread, measure.size, 1) ? text_allocate(thread, measure) : NULL;
}

// Both return where the next piece goes.
static char *write_bytes(char *cursor, const char *bytes, size_t size)
{
    memcpy(cursor, bytes, size);
    return cursor + size;
}

static char *write_piece(char *cursor, Value piece)
{
    if (is_character(piece))
        return cursor + utf8_encode(character_value(piece), cursor);
    return write_bytes(cursor, text_bytes(piece), text_size(piece));
}

Value text_from_piece(Thread *thread, Value piece)
{
    if (!is_character(piece))
        return piece;
    Bytes *string = text_allocate(thread, measure_piece(piece));
    write_piece((char *)string->bytes, piece);
    return text_finish(string);
}

Value text_join(Thread *thread, Value separator, Value pieces)
{
    TextMeasure measure = {0};
    size_t count = 0;
    for (Value pair = pieces; pair != NOTHING; pair = rest(pair), count++)
        add_pieces(&measure, first(pair), 1);
    add_pieces(&measure, separator, count > 0 ? count - 1 : 0);
    Bytes *string = allocate_if_room(thread, measure);
    if (!string)
        return fail_heap_full(thread);
    bool is_separated = measure_piece(separator).size > 0;
    char *cursor = (char *)string->bytes;
    for (Value pair = pieces; pair != NOTHING; pair = rest(pair)) {
        if (is_separated && pair != pieces)
            cursor = write_piece(cursor, separator);
        cursor = write_piece(cursor, first(pair));
    }
    return text_finish(string);
}

Value text_append(Thread *thread, const Value *pieces, size_t count)
{
    TextMeasure measure = {0};
    for (size_t index = 0; index < count; index++)
        add_pieces(&measure, pieces[index], 1);
    Bytes *string = allocate_if_room(thread, measure);
    if (!string)
        return fail_heap_full(thread);
    char *cursor = (char *)string->bytes;
    for (size_t index = 0; index < count; index++)
        cursor = write_piece(cursor, pieces[index]);
    return text_finish(string);
}

Value text_repeat(Thread *thread, Value piece, size_t count)
{
    TextMeasure measure = {0};
    add_pieces(&measure, piece, count);
    Bytes *string = allocate_if_room(thread, measure);
    if (!string)
        return fail_heap_full(thread);
    for (char *cursor = (char *)string->bytes; count > 0; count--)
        cursor = write_piece(cursor, piece);
    return text_finish(string);
}

Value text_reverse(Thread *thread, Value text)
{
    TextMeasure measure = measure_piece(text);
    Bytes *string = allocate_if_room(thread, measure);
    if (!string)
        return fail_heap_full(thread);
    const char *bytes = text_bytes(text);
    for (size_t left = measure.size; left > 0;) {
        size_t size = utf8_size(*bytes);
        left -= size;
        for (size_t index = 0; index < size; index++)
            string->bytes[left + index] = (uint8_t)*bytes++;
    }
    return text_finish(string);
}

bool text_starts_with(Value text, Value prefix)
{
    size_t size = text_size(prefix);
    return size <= text_size(text) && memcmp(text_bytes(text), text_bytes(prefix), size) == 0;
}

bool text_ends_with(Value text, Value suffix)
{
    size_t size = text_size(suffix);
    return size <= text_size(text) &&
           memcmp(text_bytes(text) + text_size(text) - size, text_bytes(suffix), size) == 0;
}

enum {
    NEEDLE_HEAD = 256
};

// The state of a search for successive, non-overlapping occurrences of a needle.
typedef struct {
    const char *cursor; // just after the last one found
    const char *end;
    const char *needle;
    size_t needle_size;
} Search;

static Search start_search(Value text, Value needle)
{
    const char *bytes = text_bytes(text);
    return (Search){bytes, bytes + text_size(text), text_bytes(needle), text_size(needle)};
}

// memmem() preprocesses the whole of a long needle before it searches, which costs many times more
// than comparing the needle once. So search for the needle's first bytes, which nearly always
// settles the matter, and use the whole needle only after a false match.
static const char *find_long(const char *start, size_t size, const char *needle, size_t needle_size)
{
    if (size < needle_size)
        return NULL;
    const char *head = memmem(start, size - needle_size + NEEDLE_HEAD, needle, NEEDLE_HEAD);
    if (!head || memcmp(head, needle, needle_size) == 0)
        return head;
    return memmem(head, size - (size_t)(head - start), needle, needle_size);
}

// Where the next occurrence starts, or null.
static const char *find_next(Search *search)
{
    size_t size = (size_t)(search->end - search->cursor);
    const char *found = search->needle_size == 1 ? memchr(search->cursor, search->needle[0], size)
                        : search->needle_size > NEEDLE_HEAD
                            ? find_long(search->cursor, size, search->needle, search->needle_size)
                            : memmem(search->cursor, size, search->needle, search->needle_size);
    if (found)
        search->cursor = found + search->needle_size;
    return found;
}

static size_t count_occurrences(Search search)
{
    size_t count = 0;
    while (find_next(&search))
        count++;
    return count;
}

int64_t text_search(Value text, Value needle)
{
    Search search = start_search(text, needle);
    const char *found = find_next(&search);
    if (!found)
        return -1;
    size_t offset = (size_t)(found - text_bytes(text));
    return (int64_t)(is_ascii_string(text) ? offset : utf8_count(text_bytes(text), offset));
}

static Value split_characters(Thread *thread, Value text)
{
    if (!heap_has_room(thread, text_length(text), LISTED_TEXT_SIZE))
        return fail_heap_full(thread);
    ListBuilder parts = EMPTY_LIST_BUILDER;
    const char *end = text_bytes(text) + text_size(text);
    for (const char *cursor = text_bytes(text); cursor < end; cursor += utf8_size(*cursor))
        list_add(thread, &parts, text_from_utf8(thread, cursor, utf8_size(*cursor)));
    return parts.list;
}

Value text_split(Thread *thread, Value text, Value separator)
{
    if (text_size(separator) == 0)
        return split_characters(thread, text);
    Search search = start_search(text, separator);
    // Counting the parts takes an extra pass, so do it only if the worst case, a part for every
    // byte, would not fit.
    if (!heap_has_room(thread, text_size(text), LISTED_TEXT_SIZE) &&
        !heap_has_room(thread, count_occurrences(search) * LISTED_TEXT_SIZE + text_size(text), 1))
        return fail_heap_full(thread);
    bool is_ascii = text_length(text) == text_size(text);
    ListBuilder parts = EMPTY_LIST_BUILDER;
    for (;;) {
        const char *start = search.cursor;
        const char *found = find_next(&search);
        size_t size = (size_t)((found ? found : search.end) - start);
        list_add(thread, &parts,
                 is_ascii ? text_from_ascii(thread, start, size)
                          : text_from_utf8(thread, start, size));
        if (!found)
            return parts.list;
    }
}

Value text_replace(Thread *thread, Value text, Value old, Value replacement)
{
    ASSERT(text_size(old) > 0);
    Search search = start_search(text, old);
    size_t count = count_occurrences(search);
    if (count == 0)
        return text;
    TextMeasure measure = {text_length(text) - count * text_length(old),
                           text_size(text) - count * text_size(old)};
    add_pieces(&measure, replacement, count);
    Bytes *string = allocate_if_room(thread, measure);
    if (!string)
        return fail_heap_full(thread);
    char *cursor = (char *)string->bytes;
    for (; count > 0; count--) {
        const char *start = search.cursor;
        cursor = write_bytes(cursor, start, (size_t)(find_next(&search) - start));
        cursor = write_piece(cursor, replacement);
    }
    write_bytes(cursor, search.cursor, (size_t)(search.end - search.cursor));
    return text_finish(string);
}
