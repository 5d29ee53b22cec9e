// The library reads and writes the runtime's own objects by the names of their fields, as in
// (%field method code:). fields.c declares every such name, and the build rejects any other.
#ifndef BARD_VM_FIELDS_H
#define BARD_VM_FIELDS_H

#include "heap/object.h"
#include "heap/runtime.h"

// Makes the table that the other functions consult. The snapshot keeps it.
void install_fields(Thread *thread);

// The field's offset in bytes, or zero if objects of that layout have no such field.
size_t field_offset(const Thread *thread, Layout layout, Value keyword);

// Whether any layout has a field of that name.
bool is_field_name(const Thread *thread, Value keyword);

#endif
