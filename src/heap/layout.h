// Every value has a layout number, which dispatch, slot access and argument checks are keyed on.
//
// A layout is one representation of a schema. Most schemas have one; text and vectors have a second
// for slices, which share the elements of another. The built-in layouts are listed here, and
// `define schema` takes further numbers. LAYOUT_INTERNAL is for the parts of other values.
#ifndef BARD_HEAP_LAYOUT_H
#define BARD_HEAP_LAYOUT_H

#include <stdint.h>

#define BUILT_IN_LAYOUTS(LAYOUT)             \
    LAYOUT(INTERNAL, "<internal>")           \
    LAYOUT(FIXNUM, "<fixnum>")               \
    LAYOUT(FLONUM, "<flonum>")               \
    LAYOUT(BIGNUM, "<bignum>")               \
    LAYOUT(RATIO, "<ratio>")                 \
    LAYOUT(COMPLEX, "<complex>")             \
    LAYOUT(NULL, "<null>")                   \
    LAYOUT(BOOLEAN, "<boolean>")             \
    LAYOUT(UNDEFINED, "<undefined>")         \
    LAYOUT(EOF, "<eof>")                     \
    LAYOUT(CHARACTER, "<character>")         \
    LAYOUT(SYMBOL, "<symbol>")               \
    LAYOUT(KEYWORD, "<keyword>")             \
    LAYOUT(PAIR, "<pair>")                   \
    LAYOUT(STRING, "<string>")               \
    LAYOUT(STRING_SLICE, "<string>")         \
    LAYOUT(OBJECT_VECTOR, "<object-vector>") \
    LAYOUT(BYTEVECTOR, "<bytevector>")       \
    LAYOUT(BITVECTOR, "<bitvector>")         \
    LAYOUT(FLOAT_VECTOR, "<float-vector>")   \
    LAYOUT(OBJECT_SLICE, "<object-vector>")  \
    LAYOUT(BYTE_SLICE, "<bytevector>")       \
    LAYOUT(BIT_SLICE, "<bitvector>")         \
    LAYOUT(FLOAT_SLICE, "<float-vector>")    \
    LAYOUT(TABLE, "<table>")                 \
    LAYOUT(ALIST_MAP, "<alist-map>")         \
    LAYOUT(HASH_TABLE, "<hash-table>")       \
    LAYOUT(SET, "<set>")                     \
    LAYOUT(CELL, "<cell>")                   \
    LAYOUT(FUNCTION, "<function>")           \
    LAYOUT(CLOSURE, "<method>")              \
    LAYOUT(PRIMITIVE, "<primitive>")         \
    LAYOUT(SCHEMA, "<schema>")               \
    LAYOUT(CLASS, "<class>")                 \
    LAYOUT(CATEGORY, "<class>")              \
    LAYOUT(SINGLETON, "<singleton>")         \
    LAYOUT(SLOT, "<slot>")                   \
    LAYOUT(METHOD_ENTRY, "<method-entry>")   \
    LAYOUT(STREAM, "<stream>")               \
    LAYOUT(RANDOM_STATE, "<random-state>")   \
    LAYOUT(ACTOR, "<actor>")                 \
    LAYOUT(MESSAGE, "<message>")             \
    LAYOUT(FOREIGN, "<foreign>")             \
    LAYOUT(MODULE, "<module>")               \
    LAYOUT(VARIABLE, "<variable>")           \
    LAYOUT(MACRO, "<macro>")                 \
    LAYOUT(CODE, "<code>")                   \
    LAYOUT(SOURCE, "<source>")               \
    LAYOUT(READER, "<reader>")

typedef uint32_t Layout;

enum {
#define LAYOUT(name, schema) LAYOUT_##name,
    BUILT_IN_LAYOUTS(LAYOUT)
#undef LAYOUT
    BUILT_IN_LAYOUT_COUNT,
    // The layouts of defined schemas start here. The number is low enough for a LayoutSet to fit in
    // a fixnum, with a bit for each built-in layout and one more for all defined schemas together.
    FIRST_INSTANCE_LAYOUT = 61,
    LAYOUT_LIMIT = 1 << 20,
};

_Static_assert(BUILT_IN_LAYOUT_COUNT <= FIRST_INSTANCE_LAYOUT, "a LayoutSet fits a fixnum");

typedef uint64_t LayoutSet;

#define EVERY_LAYOUT (~(LayoutSet)0 >> 2)

static inline LayoutSet layout_bit(Layout layout)
{
    return (LayoutSet)1 << (layout < FIRST_INSTANCE_LAYOUT ? layout : FIRST_INSTANCE_LAYOUT);
}

#endif
