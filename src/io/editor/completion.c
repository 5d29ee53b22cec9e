// Finds the names that start with what has been typed, and lays them out in columns.
#include "io/editor/completion.h"

#include <string.h>

#include "base/memory.h"
#include "base/utf8.h"

enum {
    MOST_SHOWN = 100,
    COLUMN_GAP = 2,
};

typedef struct {
    const char *bytes;
    size_t size;
} Choice;

static size_t shared_size(Choice a, Choice b)
{
    size_t size = 0;
    while (size < a.size && size < b.size && a.bytes[size] == b.bytes[size])
        size++;
    while (size < a.size && utf8_is_continuation(a.bytes[size]))
        size--;
    return size;
}

static void add_table(Buffer *table, const Choice *choices, size_t count, size_t width)
{
    size_t shown = smaller_size(count, MOST_SHOWN);
    size_t column_width = COLUMN_GAP;
    for (size_t index = 0; index < shown; index++)
        column_width =
            larger_size(column_width,
                        utf8_count(choices[index].bytes, choices[index].size) + COLUMN_GAP);
    size_t columns = larger_size(1, width / column_width);
    size_t rows = (shown + columns - 1) / columns;
    for (size_t row = 0; row < rows; row++)
        for (size_t index = row; index < shown; index += rows) {
            Choice choice = choices[index];
            buffer_add(table, choice.bytes, choice.size);
            if (index + rows < shown)
                buffer_add_format(table, "%*s",
                                  (int)(column_width - utf8_count(choice.bytes, choice.size)), "");
            else
                buffer_add_byte(table, '\n');
        }
    if (count > shown)
        buffer_add_format(table, "and %zu more\n", count - shown);
}

Completion complete_name(const Buffer *names, const char *typed, size_t size, size_t width)
{
    Completion completion = {0};
    Choice choices[MOST_SHOWN] = {0};
    Choice common = {typed, size};
    Choice previous = {typed, 0};
    for (size_t offset = 0; offset < names->size;) {
        Choice name = {names->bytes + offset, 0};
        while (name.bytes[name.size] != '\n')
            name.size++;
        offset += name.size + 1;
        if (name.size < size || memcmp(name.bytes, typed, size) != 0)
            continue;
        const char *colon = memchr(name.bytes + size, ':', name.size - size);
        name.size = colon ? (size_t)(colon + 1 - name.bytes) : name.size;
        if (name.size == previous.size && shared_size(name, previous) == name.size)
            continue;
        common = completion.count == 0 ? name : (Choice){name.bytes, shared_size(name, common)};
        if (completion.count < MOST_SHOWN)
            choices[completion.count] = name;
        completion.count++;
        previous = name;
    }
    buffer_add(&completion.common, common.bytes + size, common.size - size);
    buffer_add_byte(&completion.common, '\0');
    add_table(&completion.table, choices, completion.count, width);
    return completion;
}

void completion_free(Completion *completion)
{
    buffer_free(&completion->common);
    buffer_free(&completion->table);
}
