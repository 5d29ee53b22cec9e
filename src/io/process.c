// Starting other programs and child Bard processes with posix_spawn(), and collecting their status.
#include "io/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/system.h"
#include "data/collections/list.h"
#include "data/failure.h"
#include "data/text/text.h"
#include "io/path.h"
#include "io/stream.h"

enum {
    PIPE_COUNT = STDERR_FILENO + 1,
    SIGNAL_STATUS = 128, // as in the shell
    PARENT_DESCRIPTOR = PIPE_COUNT,
    ORPHAN_MILLISECONDS = 2000, // how long a child has to end by itself
};

// A null-terminated array that owns its strings, for argv or the environment.
typedef struct {
    char **strings;
    size_t count;
    size_t capacity;
} Strings;

static void add_string(Strings *strings, const char *bytes, size_t size)
{
    strings->strings =
        memory_grow(strings->strings, &strings->capacity, strings->count + 2, sizeof(char *));
    strings->strings[strings->count++] = memcpy(memory_allocate(size + 1, 1), bytes, size);
    strings->strings[strings->count] = NULL;
}

static void free_strings(Strings *strings)
{
    for (size_t index = 0; index < strings->count; index++)
        free(strings->strings[index]);
    free(strings->strings);
}

static Strings strings_of(Value texts)
{
    Strings strings = {memory_allocate(1, sizeof(char *)), 0, 1};
    for (; texts != NOTHING; texts = rest(texts)) {
        Buffer word = {0};
        buffer_add_for_system(&word, first(texts));
        add_string(&strings, word.size > 0 ? word.bytes : "", word.size);
        buffer_free(&word);
    }
    return strings;
}

static bool is_overridden(const char *variable, const Strings *settings)
{
    size_t size = strcspn(variable, "=");
    for (char **setting = settings->strings; *setting; setting++)
        if (strcspn(*setting, "=") == size && memcmp(*setting, variable, size) == 0)
            return true;
    return false;
}

static Strings environment_with(Value texts)
{
    Strings settings = strings_of(texts);
    Strings environment = strings_of(NOTHING);
    for (char **variable = environ; variable && *variable; variable++)
        if (!is_overridden(*variable, &settings))
            add_string(&environment, *variable, strlen(*variable));
    for (char **setting = settings.strings; *setting; setting++)
        if (strchr(*setting, '='))
            add_string(&environment, *setting, strlen(*setting));
    free_strings(&settings);
    return environment;
}

// A signal that this process ignores would stay ignored in the child.
static void set_attributes(posix_spawnattr_t *attributes, bool leads_group)
{
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    posix_spawnattr_setsigdefault(attributes, &signals);
    posix_spawnattr_setflags(attributes, (short)(POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                                 (leads_group ? POSIX_SPAWN_SETPGROUP : 0)));
}

// Returns the process ID, or FAILURE.
static Value spawn(Thread *thread, Launch launch, const int far_ends[PIPE_COUNT])
{
    Path directory;
    if (launch.directory != NOTHING && !path_from_text(&directory, launch.directory))
        return fail_on_path(thread, "enter", launch.directory, errno);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int descriptor = 0; descriptor < PIPE_COUNT; descriptor++)
        posix_spawn_file_actions_adddup2(&actions, far_ends[descriptor], descriptor);
    // Some libraries do not set close-on-exec, and the child must not get their authenticated
    // sockets.
    posix_spawn_file_actions_addclosefrom_np(&actions, PIPE_COUNT);
    if (launch.directory != NOTHING)
        posix_spawn_file_actions_addchdir_np(&actions, directory.string);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    set_attributes(&attributes, launch.leads_group);
    Strings words = strings_of(launch.words);
    Strings environment = environment_with(launch.settings);

    pid_t number = 0;
    int error = posix_spawnp(&number, words.strings[0], &actions, &attributes, words.strings,
                             environment.strings);

    free_strings(&words);
    free_strings(&environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error == 0 ? fixnum(number) : fail_on_path(thread, "run", first(launch.words), error);
}

static Value pipe_for(Thread *thread, Launch launch, int descriptor, int *far_end)
{
    Value name = first(launch.words);
    if (descriptor == STDIN_FILENO)
        return pipe_stream(thread, name, DIRECTION_OUTPUT, (Format){false, launch.encoding},
                           far_end);
    bool holds_octets = launch.gives_octets || descriptor == STDERR_FILENO;
    return pipe_stream(thread, name, DIRECTION_INPUT,
                       (Format){holds_octets, holds_octets ? NOTHING : launch.encoding}, far_end);
}

Value process_start(Thread *thread, Launch launch)
{
    if (!system_has_descriptors((size_t)2 * PIPE_COUNT))
        return fail_on_path(thread, "run", first(launch.words), errno);
    Value streams[PIPE_COUNT];
    int far_ends[PIPE_COUNT];
    int count = 0;
    while (count < PIPE_COUNT &&
           (streams[count] = pipe_for(thread, launch, count, &far_ends[count])) != FAILURE)
        count++;
    Value number = count == PIPE_COUNT ? spawn(thread, launch, far_ends) : FAILURE;
    for (int index = 0; index < count; index++) {
        close(far_ends[index]);
        if (number == FAILURE)
            stream_detach(thread, as_stream(streams[index]));
    }
    return number == FAILURE ? FAILURE
                             : cons(thread, number, list_from(thread, streams, PIPE_COUNT));
}

Value process_start_on(Thread *thread, Launch launch, Value streams)
{
    int descriptors[PIPE_COUNT];
    for (int index = 0; index < PIPE_COUNT; index++, streams = rest(streams)) {
        HOLD_STREAM(stream, first(streams));
        const Channel *channel = stream_channel(thread, stream);
        if (!channel)
            return fail_on_path(thread, "run", first(launch.words), EBADF);
        descriptors[index] = channel->descriptor;
        if (channel->kind == CHANNEL_PIPE)
            fcntl(channel->descriptor, F_SETFL, fcntl(channel->descriptor, F_GETFL) & ~O_NONBLOCK);
    }
    return spawn(thread, launch, descriptors);
}

Value process_end_notice(Thread *thread, int number)
{
    Channel *channel = channel_make((int)syscall(SYS_pidfd_open, number, 0), CHANNEL_PIPE);
    return channel ? stream_on_channel(thread, text_from_string(thread, "a program"), channel,
                                       DIRECTION_INPUT, (Format){true, NOTHING})
                   : FALSE;
}

// Child Bard processes

static Value connection_on(Thread *thread, int descriptor, const char *name)
{
    Channel *channel = channel_make(descriptor, CHANNEL_CONNECTION);
    return channel ? stream_on_channel(thread, text_from_string(thread, name), channel,
                                       DIRECTION_IO, (Format){true, NOTHING})
                   : fail_on_named(thread, "connect to", name, errno);
}

// Returns the process ID, or FAILURE.
static Value spawn_child(Thread *thread, Value program, Value words, int far_end)
{
    Path path;
    if (!path_from_text(&path, program))
        return fail_on_path(thread, "run", program, errno);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, far_end, PARENT_DESCRIPTOR);
    posix_spawn_file_actions_addclosefrom_np(&actions, PARENT_DESCRIPTOR + 1);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    set_attributes(&attributes, false);
    Strings command = strings_of(cons(thread, text_from_string(thread, CHILD_MARK), words));

    pid_t number = 0;
    int error = posix_spawnp(&number, path.string, &actions, &attributes, command.strings, environ);

    free_strings(&command);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error == 0 ? fixnum(number) : fail_on_path(thread, "run", program, error);
}

Value process_start_child(Thread *thread, Value program, Value words)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_on_named(thread, "start", "a process", errno);
    Value connection = connection_on(thread, ends[0], "a child process");
    Value number = connection == FAILURE ? FAILURE : spawn_child(thread, program, words, ends[1]);
    close(ends[1]);
    if (number == FAILURE && connection != FAILURE)
        stream_detach(thread, as_stream(connection));
    return number == FAILURE ? FAILURE : list_from(thread, (const Value[]){number, connection}, 2);
}

// A watchdog thread, which ends the process shortly after its parent has closed the socket. The
// library sees the socket close too, and normally ends the process in good order before that.
static void *outlive_parent_briefly(MAYBE_UNUSED void *argument)
{
    struct pollfd hang_up = {PARENT_DESCRIPTOR, POLLRDHUP, 0};
    while (poll(&hang_up, 1, -1) < 0) {
    }
    poll(NULL, 0, ORPHAN_MILLISECONDS);
    _exit(EXIT_FAILURE);
}

Value process_join_parent(Thread *thread)
{
    prctl(PR_SET_NAME, CHILD_MARK);
    pthread_t watchdog = 0;
    int error = fcntl(PARENT_DESCRIPTOR, F_SETFD, FD_CLOEXEC) == 0
                    ? pthread_create(&watchdog, NULL, outlive_parent_briefly, NULL)
                    : errno;
    if (error != 0)
        return fail_on_named(thread, "connect to", "the parent process", error);
    pthread_detach(watchdog);
    int copy = fcntl(PARENT_DESCRIPTOR, F_DUPFD_CLOEXEC, PARENT_DESCRIPTOR);
    return connection_on(thread, copy, "the parent process");
}

// Exit status

Value process_status(Thread *thread, int number)
{
    int status = 0;
    pid_t ended = waitpid(number, &status, WNOHANG);
    if (ended < 0)
        return fail_on_named(thread, "wait for", "a program", errno);
    if (ended == 0)
        return FALSE;
    return fixnum(WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) : WEXITSTATUS(status));
}

bool process_signal(int number, int signal_number)
{
    // If it is no longer this process's child, its ID may have been reused.
    siginfo_t information;
    return waitid(P_PID, (id_t)number, &information, WEXITED | WNOHANG | WNOWAIT) == 0 &&
           (kill(-number, signal_number) == 0 || kill(number, signal_number) == 0);
}

void process_abandon(int number)
{
    if (process_signal(number, SIGKILL))
        while (waitpid(number, NULL, 0) < 0 && errno == EINTR) {
        }
}
