// SQL values as bytes, in which form they pass between threads and through temporary files.
#ifndef BARD_SQLITE_RECORDS_H
#define BARD_SQLITE_RECORDS_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    FIELD_HEADER_SIZE = 1 + sizeof(int64_t)
};

typedef struct {
    char *bytes;
    size_t size;
    size_t capacity;
    bool has_failed; // whether something was left out for lack of memory
} Buffer;

// One SQL value. In a buffer, it is its type, then its number or size, then any bytes.
typedef struct {
    int type; // SQLITE_INTEGER and so on
    union {
        int64_t integer;
        double real;
        size_t size;
    };
    const char *bytes;
} Field;

// Adds room for `size` bytes at the end, and returns its address, or null.
char *buffer_extend(Buffer *buffer, size_t size);
// Keeps the memory for reuse, unless it is large.
void buffer_clear(Buffer *buffer);
bool is_utf8(const char *bytes, size_t size);

static inline size_t size_of_bytes(Field field)
{
    return field.type == SQLITE_TEXT || field.type == SQLITE_BLOB ? field.size : 0;
}

static inline void buffer_add_field(Buffer *buffer, Field field)
{
    size_t size = size_of_bytes(field);
    char *place = buffer_extend(buffer, FIELD_HEADER_SIZE + size);
    if (!place)
        return;
    place[0] = (char)field.type;
    memcpy(place + 1, &field.integer, sizeof field.integer);
    if (size > 0)
        memcpy(place + FIELD_HEADER_SIZE, field.bytes, size);
}

// Reads the field at `*position`, and advances past it.
static inline Field buffer_next_field(const Buffer *buffer, size_t *position)
{
    const char *place = buffer->bytes + *position;
    Field field = {.type = (unsigned char)place[0], .bytes = place + FIELD_HEADER_SIZE};
    memcpy(&field.integer, place + 1, sizeof field.integer);
    *position += FIELD_HEADER_SIZE + size_of_bytes(field);
    return field;
}

#endif
