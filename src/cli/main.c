// The command. It starts a runtime on the baked heap, and lib/tools/command.bard does the rest.
#include <errno.h>
#include <signal.h>
#include <stdio.h>

#include "base/version.h"
#include "cli/options.h"
#include "data/name.h"
#include "data/text.h"
#include "image/cargo.h"
#include "io/path.h"

extern const Value baked_heap[];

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

static const char *name_of_mode(Mode mode)
{
    switch (mode) {
    case MODE_SCRIPT:
        return "script";
    case MODE_STANDARD_INPUT:
        return "standard-input";
    case MODE_EVALUATE:
        return "evaluate";
    case MODE_IMAGE:
        return "image";
    case MODE_CARGO:
        return "cargo";
    default:
        return "tool";
    }
}

// A signal handler has no other way to find it.
static Runtime *_Atomic interruptible; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

// A second Ctrl-C ends a process that is too deep in one primitive to have noticed the first.
static void on_interrupt(int number)
{
    int error = errno;
    if (!scheduler_interrupt(interruptible)) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
    errno = error;
}

// A process that was started in the background goes on ignoring it.
static void catch_interrupts(Runtime *runtime)
{
    struct sigaction action = {0};
    if (sigaction(SIGINT, NULL, &action) != 0 || action.sa_handler == SIG_IGN)
        return;
    interruptible = runtime;
    action.sa_handler = on_interrupt;
    sigaction(SIGINT, &action, NULL);
}

static int run(Options options)
{
    Machine *machine = machine_open(options.limits, baked_heap);
    if (!machine)
        out_of_memory();
    machine->runtime.is_debugging = options.is_debugging;
    Thread *thread = machine->thread;
    ListBuilder words = EMPTY_LIST_BUILDER;
    for (char **word = options.arguments; *word; word++)
        list_add(thread, &words, text_from_system(thread, *word));
    const Value arguments[] = {
        symbol_named(thread, name_of_mode(options.mode)),
        text_from_system(thread, options.subject),
        words.list,
        options.image ? text_from_system(thread, options.image) : NOTHING,
    };
    catch_interrupts(&machine->runtime);
    Value status = machine_call(machine, "%run-command", arguments, COUNT_OF(arguments));
    (void)signal(SIGINT, SIG_DFL);
    machine_close(machine);
    return is_fixnum(status) ? (int)fixnum_value(status) : EXIT_FAILURE;
}

int main(int count, char **words)
{
    // A closed pipe or a file that is too large then shows as a failed write, which can be handled.
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    words += count > 0;
    Options options = has_cargo() ? (Options){.mode = MODE_CARGO, .subject = "", .arguments = words}
                                  : parse_options(words);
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
