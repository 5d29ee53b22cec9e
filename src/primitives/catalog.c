// The build writes primitive_list.h, with a line for each PRIMITIVE declaration in the sources.
#include "primitives/catalog.h"

#define EACH_PRIMITIVE(identifier) extern const PrimitiveDefinition primitive_##identifier;
#include "primitive_list.h"
#undef EACH_PRIMITIVE

const PrimitiveDefinition *const every_primitive[] = {
#define EACH_PRIMITIVE(identifier) &primitive_##identifier,
#include "primitive_list.h"
#undef EACH_PRIMITIVE
    NULL,
};
