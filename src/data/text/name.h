// Symbols and keywords.
//
// Names are interned, so two are the same exactly when their words are. The table that interns them
// is weak: a program may make names from its input for ever. It is rebuilt at each start from the
// names in the snapshot, which is what lets it hash under the process's own seed.
#ifndef BARD_DATA_NAME_H
#define BARD_DATA_NAME_H

#include "heap/allocate.h"

// The header's flag marks a name that is in the table, as all but those from `gensym` are.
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
// Puts the names that there are where a runtime that starts from this heap will find them.
void name_table_snapshot(Thread *thread);
void name_table_visit(Runtime *runtime, Visitor *visitor);

#endif
