// The command line.
#ifndef BARD_CLI_OPTIONS_H
#define BARD_CLI_OPTIONS_H

#include "api/machine.h"

enum {
    USAGE_ERROR_STATUS = 2
};

typedef enum {
    MODE_LISTEN,
    MODE_SCRIPT, // the subject is a path
    MODE_STANDARD_INPUT,
    MODE_EVALUATE, // the subject is source text
    MODE_HELP,
    MODE_VERSION,
    MODE_USAGE_ERROR, // it has been reported
} Mode;

typedef struct {
    Mode mode;
    const char *subject;
    Limits limits;
    char **arguments; // for the program; a null pointer ends them
} Options;

extern const char help_text[];

// `words` follow the command's name, and end with a null pointer.
Options parse_options(char **words);

#endif
