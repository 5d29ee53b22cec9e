// Finding the layout of a value that has no header, and the tag of an object from its header.
#include "heap/object.h"

// One row of the table: the sixteen low bytes that have the same high four bits. Only the
// immediate's layout differs between rows. Objects and headers are never looked up here.
#define ROW(immediate)                                                                            \
    LAYOUT_FIXNUM, LAYOUT_PAIR, LAYOUT_FLONUM, 0, LAYOUT_FIXNUM, LAYOUT_CLOSURE, LAYOUT_FLONUM,   \
        immediate, LAYOUT_FIXNUM, LAYOUT_PAIR, LAYOUT_FLONUM, 0, LAYOUT_FIXNUM, 0, LAYOUT_FLONUM, \
        0

const uint8_t layout_by_low_byte[256] = {
    ROW(LAYOUT_NULL),
    ROW(LAYOUT_UNDEFINED),
    ROW(LAYOUT_BOOLEAN),
    ROW(0),
    ROW(LAYOUT_EOF),
    ROW(LAYOUT_CHARACTER),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
    ROW(0),
};

Value value_at(const Value *object)
{
    if (!is_header(object[0]))
        return (Value)object + TAG_PAIR;
    if (header_shape(object[0]) == SHAPE_MARKED)
        return (Value)object + TAG_MARKED_PAIR;
    return (Value)object + (header_layout(object[0]) == LAYOUT_CLOSURE ? TAG_CLOSURE : TAG_OBJECT);
}
