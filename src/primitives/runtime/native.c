// What the library can tell the native compiler.
#include "jit/policy.h"
#include "vm/primitive.h"

PRIMITIVE(note_cold_caches, "(%note-cold-caches!)",
          "Tells the tiering policy that input has just come from another process.")
{
    policy_note_cold_caches(thread);
    return NOTHING;
}
