// Symbols and keywords, which are together called names.
//
// Names are interned, so two names are equal exactly when they are the same word. The intern table
// is weak, so a program can keep making names from its input without leaking memory. It starts
// empty in each process and hashes with that process's random seed. The names in the start-up
// snapshot are in a fixed table of their own, which is searched first.
#ifndef BARD_DATA_NAME_H
#define BARD_DATA_NAME_H

#include "heap/allocate.h"

// HEADER_FLAG marks an interned name. Only the symbols from `gensym` are not interned.
typedef struct {
    Header header;
    Value text; // without a keyword's colon
} Name;

static inline bool is_symbol(Value value)
{
    return has_layout(value, LAYOUT_SYMBOL);
}

static inline bool is_keyword(Value value)
{
    return has_layout(value, LAYOUT_KEYWORD);
}

static inline Value name_text(Value name)
{
    return ((const Name *)object_address(name))->text;
}

static inline bool is_interned(Value name)
{
    return (header_of(name) & HEADER_FLAG) != 0;
}

// `layout` is LAYOUT_SYMBOL or LAYOUT_KEYWORD, and the bytes are valid UTF-8.
Value intern(Thread *thread, Layout layout, const char *bytes, size_t size);
Value symbol_named(Thread *thread, const char *string);
Value uninterned_symbol(Thread *thread, Value text);

// Whether a symbol or keyword is spelled `string`.
bool name_is(Value name, const char *string);

static inline bool is_symbol_named(Value value, const char *string)
{
    return is_symbol(value) && name_is(value, string);
}

void name_table_open(Runtime *runtime);
void name_table_close(Runtime *runtime);
// Stores all interned names in a table on the heap, where a runtime that starts from a snapshot of
// this heap finds them.
void name_table_snapshot(Thread *thread);
void name_table_visit(Runtime *runtime, Visitor *visitor);

#endif
