// Sources: the text that positions refer to.
//
// A position is a source and a byte offset, which costs the reader nothing to record. Lines and
// columns are counted only when someone asks, which is nearly always to report an error.
//
// The source of a stream grows as input arrives, and may begin in the middle of that stream (see
// input.h). Its bytes are as they came: they may be invalid, and a line may end in LF, CR LF or CR.
#ifndef BARD_SYNTAX_SOURCE_H
#define BARD_SYNTAX_SOURCE_H

#include "data/collections/list.h"

typedef struct {
    Header header;
    Value name;    // a text
    Value storage; // bytes, with room to grow
    Value size;    // how many of them are in use
    Value line;    // of the first byte
    Value column;
} Source;

// Lines and columns count from 1, and columns count characters.
typedef struct {
    size_t line;
    size_t column;
} Place;

static inline Source *as_source(Value source)
{
    return object_address(source);
}

// A thread that reads a growing source without its input's lock must call source_size() before
// source_bytes(). Storage is replaced before the size grows, so that order never gives a size
// beyond the storage.
static inline char *source_bytes(Value source)
{
    return (char *)as_bytes(load(&as_source(source)->storage))->bytes;
}

static inline size_t source_size(Value source)
{
    return fixnum_to_size(load(&as_source(source)->size));
}

Value source_make(Thread *thread, Value name, Value text);

// With no bytes yet, and room for `capacity`.
Value source_make_empty(Thread *thread, Value name, Place start, size_t capacity);

// In these three, the offset is at most the source's size.
Place source_place(Position position);
size_t source_line_start(Position position);
// The text of the line, without its end.
Value source_line(Thread *thread, Position position);

// The offset of the first CR or LF, or `size`.
size_t find_line_end(const char *bytes, size_t size);

#endif
