// A growable run of bytes on the C heap. `Buffer buffer = {0}` is an empty one.
#ifndef BARD_BASE_BUFFER_H
#define BARD_BASE_BUFFER_H

#include <stddef.h>
#include <stdint.h>

#include "base/compiler.h"

typedef struct {
    char *bytes;
    size_t size;
    size_t capacity;
} Buffer;

// Makes room for `extra` more bytes and returns where they go. The caller adds to `size`.
RETURNS_NONNULL char *buffer_reserve(Buffer *buffer, size_t extra);

void buffer_add(Buffer *buffer, const char *bytes, size_t size);
void buffer_add_string(Buffer *buffer, const char *string);
void buffer_add_byte(Buffer *buffer, char byte);
void buffer_add_code_point(Buffer *buffer, uint32_t code_point);
PRINTF_LIKE(2) void buffer_add_format(Buffer *buffer, const char *format, ...);
void buffer_free(Buffer *buffer);

#endif
