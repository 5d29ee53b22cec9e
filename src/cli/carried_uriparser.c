// Debian has no static archive of uriparser, so the stand-alone runtime carries the shared library.
// These functions stand in for those that the runtime calls, and load it when the first URL is
// parsed.
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <uriparser/Uri.h>

#include "image/carried_library.h"

extern const uint8_t uriparser_bytes[];
extern const size_t uriparser_size;

// It is global because pthread_once() passes no context.
static CarriedLibrary uriparser; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

static void load_uriparser(void)
{
    load_carried_library(&uriparser, uriparser_bytes, uriparser_size);
}

// uriparser's interface has no way to report a missing library, so that ends the program.
static void *function_named(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_uriparser);
    if (!uriparser.handle) {
        (void)fprintf(stderr, "ERROR: cannot load the parser of URLs: %s [<io-error>]\n",
                      uriparser.problem);
        exit(EXIT_FAILURE);
    }
    return dlsym(uriparser.handle, name);
}

#define CARRIED(function) ((__typeof__(function) *)function_named(#function))

// NOLINTBEGIN(readability-identifier-naming): uriparser's header chooses these names.
int uriParseSingleUriExA(UriUriA *uri, const char *first, const char *afterLast,
                         const char **errorPos)
{
    return CARRIED(uriParseSingleUriExA)(uri, first, afterLast, errorPos);
}

void uriFreeUriMembersA(UriUriA *uri)
{
    CARRIED(uriFreeUriMembersA)(uri);
}

const char *uriUnescapeInPlaceA(char *inout)
{
    return CARRIED(uriUnescapeInPlaceA)(inout);
}
// NOLINTEND(readability-identifier-naming)
