// Every primitive, in the order that gives each its index. A null pointer ends the table.
#ifndef BARD_PRIMITIVES_CATALOG_H
#define BARD_PRIMITIVES_CATALOG_H

#include "vm/primitive.h"

extern const PrimitiveDefinition *const every_primitive[];

#endif
