// The primitives that stand-alone executables use to find and load the program that they carry.
#include <dlfcn.h>
#include <link.h>

#include "data/collections/vector.h"
#include "image/carried_library.h"
#include "image/payload.h"
#include "io/path.h"
#include "vm/primitive.h"

PRIMITIVE(read_payload, "(%read-payload -> <bytevector>)",
          "The payload appended to this executable: the serialized program, as one frame.")
{
    return read_payload(thread);
}

PRIMITIVE(payload_trailer, "(%payload-trailer (size <fixnum>) -> <bytevector>)",
          "The trailer that must follow a payload of this size at the end of an executable.")
{
    return payload_trailer(thread, fixnum_to_size(arguments[0]));
}

PRIMITIVE(load_carried_library, "(%load-carried-library (contents <bytevector>) -> Text)",
          "Loads the shared library with these contents for good. Yields a path for which the "
          "system's loader finds it again.")
{
    CarriedLibrary library;
    load_carried_library(&library, vector_bytes(arguments[0]), vector_length(arguments[0]));
    if (!library.handle)
        return fail(thread, IO_ERROR, "%s", library.problem);
    return text_from_system(thread, library.name.string);
}

PRIMITIVE(loaded_library_path, "(%loaded-library-path (soname Text) -> Text <null>)",
          "The path of the shared library with this soname, or nothing if it is not loaded.")
{
    Path soname;
    void *handle = path_from_text(&soname, arguments[0])
                       ? dlopen(soname.string, RTLD_LAZY | RTLD_NOLOAD)
                       : NULL;
    if (!handle)
        return NOTHING;
    struct link_map *library = NULL;
    Value path = dlinfo(handle, RTLD_DI_LINKMAP, (void *)&library) == 0
                     ? text_from_system(thread, library->l_name)
                     : NOTHING;
    dlclose(handle);
    return path;
}
