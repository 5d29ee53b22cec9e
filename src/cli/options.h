// The command line.
#ifndef BARD_CLI_OPTIONS_H
#define BARD_CLI_OPTIONS_H

#include "api/machine.h"
#include "base/buffer.h"

enum {
    USAGE_ERROR_STATUS = 2
};

typedef enum {
    MODE_SCRIPT, // the subject is a path
    MODE_STANDARD_INPUT,
    MODE_EVALUATE, // the subject is source text
    MODE_TOOL,     // the subject is its name, and %run-tool in lib/ has a method for that
    MODE_IMAGE,    // what to do depends on whether the image has a main method
    MODE_PAYLOAD,  // this is a stand-alone program, and every word is for that
    MODE_CHILD,    // another Bard has started it for an actor, and the subject is its address
    MODE_HELP,
    MODE_VERSION,
    MODE_USAGE_ERROR, // it has been reported
} Mode;

typedef struct {
    Mode mode;
    const char *subject;
    const char *image; // a path, or null
    Limits limits;
    bool is_debugging;
    char **arguments; // for the program; a null pointer ends them
} Options;

void add_help(Buffer *text);
void add_tool_help(Buffer *text, const char *name);

// `words` follow the command's name, and end with a null pointer.
Options parse_options(char **words);

#endif
