// libedit, loaded when a terminal first needs it, so that a script does not pay for it or for the
// libraries behind it.
#ifndef BARD_IO_EDITOR_LIBEDIT_H
#define BARD_IO_EDITOR_LIBEDIT_H

#include <histedit.h>
#include <stdbool.h>

#define LIBEDIT_FUNCTIONS(FUNCTION)                                       \
    FUNCTION(el_init, EditLine *, (const char *, FILE *, FILE *, FILE *)) \
    FUNCTION(el_end, void, (EditLine *))                                  \
    FUNCTION(el_set, int, (EditLine *, int, ...))                         \
    FUNCTION(el_get, int, (EditLine *, int, ...))                         \
    FUNCTION(el_wset, int, (EditLine *, int, ...))                        \
    FUNCTION(el_source, int, (EditLine *, const char *))                  \
    FUNCTION(el_resize, void, (EditLine *))                               \
    FUNCTION(el_wgets, const wchar_t *, (EditLine *, int *))              \
    FUNCTION(el_wline, const LineInfoW *, (EditLine *))                   \
    FUNCTION(el_insertstr, int, (EditLine *, const char *))               \
    FUNCTION(el_wpush, void, (EditLine *, const wchar_t *))               \
    FUNCTION(el_cursor, int, (EditLine *, int))                           \
    FUNCTION(history_init, History *, (void))                             \
    FUNCTION(history_end, void, (History *))                              \
    FUNCTION(history, int, (History *, HistEvent *, int, ...))

typedef struct {
#define FUNCTION(name, Result, parameters) Result(*name) parameters;
    LIBEDIT_FUNCTIONS(FUNCTION)
#undef FUNCTION
} Libedit;

// False if it is not installed. It is never unloaded.
bool libedit_load(Libedit *libedit);

// For a callback, which is given the EditLine and nothing else.
void *libedit_client_data(EditLine *line);

#endif
