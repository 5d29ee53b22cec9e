// The command line.
#ifndef BARD_CLI_OPTIONS_H
#define BARD_CLI_OPTIONS_H

#include "api/machine.h"
#include "base/buffer.h"

enum {
    USAGE_ERROR_STATUS = 2
};

// What the command is to do. The meaning of Options.subject depends on it.
typedef enum {
    MODE_SCRIPT, // the subject is a path
    MODE_STANDARD_INPUT,
    MODE_EVALUATE, // the subject is source text
    MODE_TOOL,     // the subject is the tool's name (see run-tool in lib/host/command.bard)
    MODE_IMAGE,    // what to do depends on whether the image has a main method
    MODE_PAYLOAD,  // `bard build` made this executable, and all arguments are its program's
    MODE_CHILD,    // a child process for an actor, whose address is the subject
    MODE_HELP,
    MODE_VERSION,
    MODE_USAGE_ERROR, // the error has already been reported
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
