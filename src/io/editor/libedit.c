// Loads libedit with dlopen(), and looks up the functions that the editor uses.
#include "io/editor/libedit.h"

#include <dlfcn.h>
#include <string.h>

// ISO C has no conversion from dlsym()'s result to a function pointer.
static bool find_function(void *handle, const char *name, void *place)
{
    void *address = dlsym(handle, name);
    memcpy(place, &address, sizeof address);
    return address != NULL;
}

// Debian gives libedit a different version number from other systems.
static void *open_library(void)
{
    void *handle = dlopen("libedit.so.2", RTLD_NOW);
    return handle ? handle : dlopen("libedit.so.0", RTLD_NOW);
}

// Looking the function up each time is quick enough for keys, and needs no global.
void *libedit_client_data(EditLine *line)
{
    int (*get)(EditLine *, int, ...) = NULL;
    void *data = NULL;
    if (find_function(open_library(), "el_get", &get))
        get(line, EL_CLIENTDATA, &data);
    return data;
}

bool libedit_load(Libedit *libedit)
{
    void *handle = open_library();
    bool is_whole = handle != NULL;
#define FUNCTION(name, Result, parameters) \
    is_whole = is_whole && find_function(handle, #name, &libedit->name);
    LIBEDIT_FUNCTIONS(FUNCTION)
#undef FUNCTION
    return is_whole;
}
