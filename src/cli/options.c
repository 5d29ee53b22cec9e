#include "cli/options.h"

#include <ctype.h>
#include <stdio.h>
#include <sys/stat.h>

typedef struct {
    const char *name;
    const char *operands;
    const char *summary;
    const char *options; // a tool's own, as lines of its help
} Usage;

static const char node_options[] =
    "  --join URL          the NATS server to join; without it, one is started on this machine\n"
    "  --name NAME         the node's name (default: one is made up)\n"
    "  --allow-spawn       run code from other nodes\n"
    "  --timeout SECONDS   how long another node may be silent (default: 4)\n"
    "  --token TEXT        log in with a token\n"
    "  --user NAME         log in as this user\n"
    "  --password TEXT     the user's password\n"
    "  --credentials FILE  log in with a NATS credentials file\n"
    "  --ca FILE           the certificate that the server's must be signed with\n"
    "  --certificate FILE  the node's own certificate\n"
    "  --key FILE          the key of that certificate\n";

// Each tool parses its own arguments, in lib/tools/.
static const Usage tools[] = {
    {"repl", "[--attach PATH]", "start the listener, here or in a running program",
     "  --attach PATH       connect to the program that serves a listener at this socket\n"},
    {"test", "[PATH ...]", "run the tests in the files named *-test.bard",
     "  --match TEXT        run only the tests whose names contain this\n"
     "  --watch             run them again whenever a source changes\n"
     "  --coverage          report which lines ran, and write lcov.info\n"},
    {"check", "[--strict] [PATH ...]", "find faults without running",
     "  --strict            fail on a warning too\n"},
    {"doc", "NAME | FILE", "document a name, or a module in Markdown", ""},
    {"profile", "[--svg OUT] [FILE [ARGUMENT ...]]", "run a script, and show where its time goes",
     "  --svg OUT           also draw a flame graph in this file\n"},
    {"build", "[FILE] [-o EXECUTABLE]", "make a stand-alone program",
     "  -o EXECUTABLE       where to write it (default: the file's name without .bard)\n"
     "  --standalone        need no shared library but the C library\n"
     "  --debug-info        keep the runtime's debugging information\n"},
    {"node", "[--join URL] [--allow-spawn] [FILE]", "be a node of a network, or start one",
     node_options},
};

// Unlike the other tools, these give way to a script or an image's argument of the same name.
static const Usage project_tools[] = {
    {"new", "NAME", "make a project", ""},
    {"run", "[FILE] [-- ARGUMENT ...]", "load the project or a file, and call its main", ""},
    {"add", "URL | FOLDER --path", "add a dependency to the project",
     "  --tag TAG           depend on this tag (default: the default branch)\n"
     "  --branch BRANCH     depend on this branch\n"
     "  --commit COMMIT     depend on this commit\n"
     "  --path              depend on a folder, as it is at each run\n"},
    {"remove", "NAME", "remove a dependency", ""},
    {"update", "[NAME]", "pin dependencies to their latest commits", ""},
};

static const Usage programs[] = {
    {"FILE", "[ARGUMENT ...]", "run a script", ""},
    {"-", "[ARGUMENT ...]", "run standard input", ""},
    {"-e", "FORMS [ARGUMENT ...]", "evaluate, and print the last form's values", ""},
};

static const char options_help[] =
    "options:\n"
    "  --image FILE      resume a saved image, and call its main method if it has one\n"
    "  --max-heap SIZE   the most data that the program may keep (default: 3/4 of memory)\n"
    "  --max-stack SIZE  the most stack that an actor may use (default: 512M)\n"
    "  --threads N       how many actors can run at once (default: one for each core)\n"
    "  --debug           stop in a break loop at an error, or at Ctrl-C\n"
    "  --no-jit          only interpret\n"
    "  --jit-threshold N how many calls or passes of a loop make code hot (default: 10000)\n"
    "  --perf-map        name the native code for perf, in /tmp/perf-PID.map\n"
    "  --help            print this, and exit\n"
    "  --version         print the version, and exit\n"
    "\n"
    "A SIZE is a number of bytes, or a number followed by K, M, G or T.\n";

enum {
    USAGE_WIDTH = 40
};

static void add_usages(Buffer *text, const Usage *usages, size_t count)
{
    for (const Usage *usage = usages; usage < usages + count; usage++)
        buffer_add_format(text, "  %s %-*s  %s\n", usage->name,
                          USAGE_WIDTH - (int)strlen(usage->name), usage->operands, usage->summary);
}

void add_help(Buffer *text)
{
    buffer_add_format(text, "usage: bard [OPTION ...] [COMMAND]\n\ncommands:\n");
    add_usages(text, programs, COUNT_OF(programs));
    add_usages(text, tools, COUNT_OF(tools));
    add_usages(text, project_tools, COUNT_OF(project_tools));
    buffer_add_format(text, "\n%s", options_help);
}

static const Usage *find_usage(const char *name, const Usage *usages, size_t count)
{
    for (const Usage *usage = usages; usage < usages + count; usage++)
        if (strcmp(name, usage->name) == 0)
            return usage;
    return NULL;
}

static const Usage *find_tool(const char *name)
{
    const Usage *tool = find_usage(name, tools, COUNT_OF(tools));
    return tool ? tool : find_usage(name, project_tools, COUNT_OF(project_tools));
}

void add_tool_help(Buffer *text, const char *name)
{
    const Usage *tool = find_tool(name);
    ASSERT(tool);
    buffer_add_format(text, "usage: bard [OPTION ...] %s %s\n\n%c%s.\n\n", name, tool->operands,
                      toupper((unsigned char)tool->summary[0]), tool->summary + 1);
    buffer_add_format(text, "options:\n%s  --help              print this, and exit\n\n",
                      tool->options);
    buffer_add_format(text, "'bard --help' lists the options that go before '%s'.\n", name);
}

#define SMALLEST_HEAP (4 * MEBIBYTE)
#define SMALLEST_STACK (16 * KIBIBYTE)

static Options usage_error(const char *problem, const char *word)
{
    (void)fprintf(stderr, "bard: %s: %s\nTry 'bard --help'.\n", problem, word);
    return (Options){.mode = MODE_USAGE_ERROR};
}

// Parses a size such as 64M, 64m, 64MB, 64MiB or 1.5G into bytes. Returns zero if the word is not a
// valid size.
static size_t parse_size(const char *word)
{
    static const char units[] = "KMGT";
    size_t digits = strspn(word, "0123456789.");
    char *end = NULL;
    double size = strtod(word, &end);
    if (digits == 0 || end != word + digits)
        return 0;
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        size *= (double)(KIBIBYTE << 10 * (unit - units));
        end += end[1] == 'i' && end[2] ? 2 : 1;
    }
    end += *end == 'B' || *end == 'b';
    return *end == '\0' && size < 0x1p60 ? (size_t)size : 0;
}

static bool is_count(const char *word)
{
    size_t digits = word ? strspn(word, "0123456789") : 0;
    return digits > 0 && digits <= 15 && word[digits] == '\0';
}

// Returns whether the current word is `option`. If so, sets `*value` to the text after its `=`, or
// else to the next word, which is then consumed, or to null if there is none.
static bool take_option(char ***words, const char *option, const char **value)
{
    const char *word = **words;
    size_t length = strlen(option);
    if (strncmp(word, option, length) != 0 || (word[length] != '\0' && word[length] != '='))
        return false;
    *value = word[length] == '=' ? word + length + 1 : (*words)[1];
    *words += word[length] == '\0' && *value;
    return true;
}

static Options with_script(Options options, char **words)
{
    if (!words[0]) {
        options.mode = MODE_TOOL;
        options.subject = "repl";
        options.arguments = words;
        return options;
    }
    options.mode = strcmp(words[0], "-") == 0 ? MODE_STANDARD_INPUT : MODE_SCRIPT;
    options.subject = words[0];
    options.arguments = words + 1;
    return options;
}

static Options with_operands(Options options, char **words)
{
    options = with_script(options, words);
    if (options.image && options.mode != MODE_STANDARD_INPUT) {
        options.mode = MODE_IMAGE;
        options.arguments = words;
    }
    return options;
}

static bool names_tool(Options options, const char *word)
{
    if (!find_usage(word, project_tools, COUNT_OF(project_tools)))
        return find_tool(word) != NULL;
    struct stat status;
    return !options.image && (stat(word, &status) != 0 || S_ISDIR(status.st_mode));
}

// A script that is named like a tool can be run as ./NAME, or after two dashes.
static Options with_command(Options options, char **words)
{
    if (!words[0] || !names_tool(options, words[0]))
        return with_operands(options, words);
    options = with_script(options, words);
    options.mode = MODE_TOOL;
    return options;
}

Options parse_options(char **words)
{
    Options options = {0};
    for (; *words && (*words)[0] == '-' && (*words)[1] != '\0'; words++) {
        const char *word = *words;
        const char *value = NULL;
        bool is_heap = take_option(&words, "--max-heap", &value);
        if (is_heap || take_option(&words, "--max-stack", &value)) {
            size_t size = value ? parse_size(value) : 0;
            if (size == 0)
                return usage_error("expected a size such as 64M", value ? value : word);
            if (size < (is_heap ? SMALLEST_HEAP : SMALLEST_STACK))
                return usage_error(is_heap ? "the heap needs at least 4M"
                                           : "the stack needs at least 16K",
                                   value);
            *(is_heap ? &options.limits.heap : &options.limits.stack) = size;
        } else if (take_option(&words, "--threads", &value)) {
            options.limits.threads = is_count(value) ? strtoul(value, NULL, 10) : 0;
            if (options.limits.threads < 1 || options.limits.threads > WORKER_COUNT_MAX)
                return usage_error("expected a number of threads from 1 to 1024",
                                   value ? value : word);
        } else if (take_option(&words, "--image", &options.image)) {
            if (!options.image)
                return usage_error("expected the path of an image", word);
        } else if (take_option(&words, "--jit-threshold", &value)) {
            if (!is_count(value))
                return usage_error("expected a number of calls", value ? value : word);
            options.limits.native.is_off = false;
            options.limits.native.has_threshold = true;
            options.limits.native.threshold = strtoul(value, NULL, 10);
        } else if (strcmp(word, "--no-jit") == 0) {
            options.limits.native.is_off = true;
        } else if (strcmp(word, "--perf-map") == 0) {
            options.limits.native.writes_perf_map = true;
        } else if (strcmp(word, "-e") == 0) {
            if (!words[1])
                return usage_error("expected forms to evaluate", word);
            options = with_script(options, words + 1);
            options.mode = MODE_EVALUATE;
            return options;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            return (Options){.mode = MODE_HELP};
        } else if (strcmp(word, "--debug") == 0) {
            options.is_debugging = true;
        } else if (strcmp(word, "--version") == 0) {
            return (Options){.mode = MODE_VERSION};
        } else if (strcmp(word, "--") == 0) {
            return with_operands(options, words + 1);
        } else {
            return usage_error("unknown option", word);
        }
    }
    return with_command(options, words);
}
