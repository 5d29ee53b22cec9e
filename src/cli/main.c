// The command. It starts a runtime on the snapshot, and lib/host/command.bard does the rest.
#include <errno.h>
#include <signal.h>
#include <stdio.h>

#include "base/version.h"
#include "cli/options.h"
#include "data/collections/list.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "image/payload.h"
#include "io/path.h"
#include "io/process.h"
#include "vm/hooks.h"

extern const Value library_snapshot[];

void out_of_memory(void)
{
    (void)fputs("ERROR: out of memory, with no room left to recover [<limit-error>]\n", stderr);
    exit(EXIT_FAILURE);
}

static int print_and_exit(const char *text)
{
    if ((fputs(text, stdout) >= 0 && fflush(stdout) == 0) || errno == EPIPE)
        return EXIT_SUCCESS;
    perror("bard: cannot write to standard output");
    return EXIT_FAILURE;
}

static int print_help(void)
{
    Buffer text = {0};
    add_help(&text);
    int status = print_and_exit(text.bytes);
    buffer_free(&text);
    return status;
}

// The runtime that Ctrl-C interrupts. It is global because a signal handler takes no context.
static Runtime *_Atomic interruptible; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

// A second Ctrl-C ends the process if the first is still pending, as it is during a long primitive.
static void on_interrupt(int number)
{
    int error = errno;
    if (!scheduler_interrupt(interruptible)) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
    errno = error;
}

// A child process leaves Ctrl-C to its parent. It uses an empty handler, because the programs that
// it runs would inherit SIG_IGN.
static void overlook_interrupt(MAYBE_UNUSED int number)
{
}

// A process that starts with SIGINT ignored, as a shell's background job does, keeps ignoring it.
static void catch_interrupts(Runtime *runtime, Mode mode)
{
    struct sigaction action = {0};
    if (sigaction(SIGINT, NULL, &action) != 0 || action.sa_handler == SIG_IGN)
        return;
    interruptible = runtime;
    action.sa_handler = mode == MODE_CHILD ? overlook_interrupt : on_interrupt;
    sigaction(SIGINT, &action, NULL);
}

static void add_option(Thread *thread, ListBuilder *words, const char *name, size_t value)
{
    Buffer word = {0};
    buffer_add_format(&word, "%s=%zu", name, value);
    list_add(thread, words, text_from_utf8(thread, word.bytes, word.size));
    buffer_free(&word);
}

// The command-line options that give a child process the same limits.
static Value options_for_children(Thread *thread, Limits limits)
{
    ListBuilder words = EMPTY_LIST_BUILDER;
    if (limits.heap > 0)
        add_option(thread, &words, "--max-heap", limits.heap);
    if (limits.stack > 0)
        add_option(thread, &words, "--max-stack", limits.stack);
    if (limits.threads > 0)
        add_option(thread, &words, "--threads", limits.threads);
    if (limits.native.has_threshold)
        add_option(thread, &words, "--jit-threshold", limits.native.threshold);
    if (limits.native.is_off)
        list_add(thread, &words, text_from_string(thread, "--no-jit"));
    if (limits.native.writes_perf_map)
        list_add(thread, &words, text_from_string(thread, "--perf-map"));
    return words.list;
}

// The help text of the tool that is to run. It goes to the library, because only the tool can tell
// whether a --help is its own, or is meant for the script that it runs.
static Value help_for_tool(Thread *thread, Options options)
{
    if (options.mode != MODE_TOOL)
        return NOTHING;
    Buffer help = {0};
    add_tool_help(&help, options.subject);
    Value text = text_from_utf8(thread, help.bytes, help.size);
    buffer_free(&help);
    return text;
}

static int run(Options options)
{
    Machine *machine = machine_open(options.limits, library_snapshot);
    if (!machine)
        out_of_memory();
    machine->runtime.is_debugging = options.is_debugging;
    Thread *thread = machine->thread;
    ListBuilder words = EMPTY_LIST_BUILDER;
    for (char **word = options.arguments; *word; word++)
        list_add(thread, &words, text_from_system(thread, *word));
    const Value arguments[] = {
        fixnum(options.mode),
        text_from_system(thread, options.subject),
        words.list,
        options.image ? text_from_system(thread, options.image) : NOTHING,
        options_for_children(thread, options.limits),
        help_for_tool(thread, options),
    };
    catch_interrupts(&machine->runtime, options.mode);
    Value status = scheduler_call(thread, hook_procedure(thread, HOOK_RUN_COMMAND), arguments,
                                  COUNT_OF(arguments));
    (void)signal(SIGINT, SIG_DFL);
    machine_close(machine);
    return is_fixnum(status) ? (int)fixnum_value(status) : EXIT_FAILURE;
}

static Options options_of(char **command)
{
    char **words = command + (command[0] != NULL);
    if (command[0] && strcmp(command[0], CHILD_MARK) == 0) {
        Options options = parse_options(words);
        options.mode = options.mode == MODE_SCRIPT ? MODE_CHILD : options.mode;
        return options;
    }
    return has_payload() ? (Options){.mode = MODE_PAYLOAD, .subject = "", .arguments = words}
                         : parse_options(words);
}

int main(MAYBE_UNUSED int count, char **words)
{
    // Ignore these signals, so that a closed pipe or an oversized file makes a write fail, which
    // the program can handle.
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    Options options = options_of(words);
    switch (options.mode) {
    case MODE_HELP:
        return print_help();
    case MODE_VERSION:
        return print_and_exit("bard " BARD_VERSION "\n");
    case MODE_USAGE_ERROR:
        return USAGE_ERROR_STATUS;
    default:
        return run(options);
    }
}
