// The library's access to the runtime's own objects. One pair of primitives serves where there
// would otherwise be dozens, and native code compiles %field to a plain load.
#include "vm/fields.h"
#include "vm/primitive.h"

// The address of the field. If the object has no such field, sets the thread's failure and returns
// null.
static Value *find_field(Thread *thread, Value object, Value keyword)
{
    size_t offset = field_offset(thread, layout_of(object), keyword);
    if (offset == 0)
        fail(thread, TYPE_ERROR, "%v has no field %v", object, keyword);
    return offset == 0 ? NULL : address_of(object) + offset / sizeof(Value);
}

PRIMITIVE(field, "(%field object (name <keyword>) -> Anything)",
          "Reads a field of one of the runtime's objects.")
{
    const Value *field = find_field(thread, arguments[0], arguments[1]);
    return field ? load(field) : FAILURE;
}

PRIMITIVE(set_field, "(%set-field! object (name <keyword>) value -> Anything)",
          "Writes a field of one of the runtime's objects, unchecked, and yields the object.")
{
    Value *field = find_field(thread, arguments[0], arguments[1]);
    if (!field)
        return FAILURE;
    store(thread, field, arguments[2]);
    return arguments[0];
}
