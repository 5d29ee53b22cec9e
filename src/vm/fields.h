// The runtime's own objects, as the library sees them: by the names of their fields.
#ifndef BARD_VM_FIELDS_H
#define BARD_VM_FIELDS_H

#include "heap/object.h"

// In bytes, or zero if there is no such field.
size_t field_offset(Layout layout, Value keyword);

#endif
