// The numbers that C and the library must agree on.
//
// Each gets its value in one place, the C header that declares it. The build binds it in the
// library under its C name, with a % before it and hyphens for underscores, so STYLE_WRITE is
// %STYLE-WRITE. A name that is misspelt on either side therefore fails the build.
#ifndef BARD_BUILDER_CONSTANTS_H
#define BARD_BUILDER_CONSTANTS_H

#include "heap/runtime.h"

void install_constants(Thread *thread);

#endif
