// The linker (compiler/linker.h), for the library's modules that are loaded on demand.
#include "compiler/linker.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "vm/primitive.h"

// The on-demand modules are kept as source text, which costs nothing until it is read. In the
// snapshot they would slow the start of every program.
static const struct {
    const char *name;
    const char *source;
} on_demand_modules[] = {
#include "on_demand_sources.h"
};

PRIMITIVE(on_demand_source, "(%on-demand-source (name <symbol>) -> Text <null>)",
          "The text of the library's module of that name, if it is one that is loaded on demand.")
{
    for (size_t index = 0; index < COUNT_OF(on_demand_modules); index++)
        if (name_is(arguments[0], on_demand_modules[index].name))
            return text_from_string(thread, on_demand_modules[index].source);
    return NOTHING;
}

PRIMITIVE(library_module_named, "(%library-module (name <symbol>) -> <module> <null>)",
          "The library's module of that name, or nothing if it has not been loaded.")
{
    return linker_find_module(thread, arguments[0]);
}

PRIMITIVE(library_export,
          "(%library-export (module <module>) (name <symbol>) -> <variable> <null>)",
          "The variable that one of the library's modules exports under that name, or nothing.")
{
    bool is_exported =
        is_library_module(arguments[0]) && linker_exports(arguments[0], arguments[1]);
    return is_exported ? module_variable(thread, arguments[0], arguments[1]) : NOTHING;
}

PRIMITIVE(begin_library_module, "(%begin-library-module (name <symbol>) header -> <module>)",
          "A new module of the library, with this header.")
{
    return linker_begin_module(thread, arguments[0], arguments[1]);
}

PRIMITIVE(link_form, "(%link-form! (module <module>) form -> Anything)",
          "Processes the form if it is an import or the declaration of a hook. Yields the form "
          "that must still be evaluated, or nothing.")
{
    return linker_link_form(thread, arguments[0], arguments[1]);
}

PRIMITIVE(library_definable,
          "(%library-definable (module <module>) (variable <variable>) -> <variable>)",
          "Yields the variable. Fails unless this module of the library may define or assign it.")
{
    return linker_definable(thread, arguments[0], arguments[1]);
}

PRIMITIVE(end_library_module, "(%end-library-module! (module <module>) -> <module>)",
          "Checks that every name that the module uses is defined, and makes the module available "
          "for import.")
{
    return linker_end_module(thread, arguments[0]);
}

PRIMITIVE(hook_provider, "(%hook-provider (variable <variable>) -> <symbol> <null>)",
          "If the variable is a hook that loads a module on first use, the name of that module. "
          "Otherwise nothing.")
{
    return linker_hook_provider(arguments[0]);
}
