// A host that checks the promises of bard.h, for tests/command/embedding.py. Its argument names one
// of the checks, which is silent unless it fails.
#include <bard.h>
#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define YIELDS(bard, source, expected) yields(bard, source, expected, __LINE__)

static void check(bool holds, const char *what, int line)
{
    if (holds)
        return;
    (void)fprintf(stderr, "line %d: %s\n", line, what);
    _exit(EXIT_FAILURE);
}

static const char *error_type(Bard *bard)
{
    BardValue error = bard_error(bard);
    return bard_show(bard, bard_call(bard, bard_evaluate(bard, "type"), &error, 1));
}

// What is expected is the value as it is shown, or the type of the error.
static void yields(Bard *bard, const char *source, const char *expected, int line)
{
    BardValue value = bard_evaluate(bard, source);
    const char *got = value ? bard_show(bard, value) : error_type(bard);
    check(got && strcmp(got, expected) == 0, value ? got : bard_error_report(bard), line);
}

static BardValue call_thunk(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    return bard_call(bard, arguments[0], NULL, 0);
}

static BardValue raise_flag(Bard *bard, const BardValue *arguments, void *flag)
{
    (void)arguments;
    *(_Atomic bool *)flag = true;
    return bard_nothing(bard);
}

static void await_flag(_Atomic bool *flag)
{
    while (!atomic_exchange(flag, false))
        usleep(1000);
}

static void check_values(Bard *bard)
{
    BardValue kept = bard_keep(bard, bard_evaluate(bard, "(list 1 \"two\")"));
    size_t scope = bard_begin_scope(bard);
    BardValue parts[] = {bard_keyword(bard, "big"), bard_unsigned(bard, UINT64_MAX),
                         bard_text(bard, "a\xFF", 2), bard_number(bard, "1/3", 3)};
    BardValue table = bard_end_scope(bard, scope, bard_table(bard, parts, 4));
    YIELDS(bard, "(gc)", "nothing");
    CHECK(bard_define_variable(bard, "both", bard_list(bard, (BardValue[]){kept, table}, 2)));
    bard_release(kept);
    YIELDS(bard, "both", "[[1 \"two\"] {big: 18446744073709551615 \"a\uFFFD\" 1/3}]");
    YIELDS(bard, "(in-module other) (def both 2)", "2");
    YIELDS(bard, "[both (length user::both)]", "[2 2]");
    BardValue octets = bard_bytevector(bard, "abc", 3);
    CHECK(bard_put_bytes(bard, octets, 1, "XY", 2) && !bard_put_bytes(bard, octets, 2, "XY", 2));
    CHECK(strcmp(bard_to_string(bard, octets, NULL), "aXY") == 0);
    CHECK(strcmp(bard_to_string(bard, bard_evaluate(bard, "(version)"), NULL), bard_version()) ==
          0);
}

static void check_errors(Bard *bard)
{
    CHECK(!bard_error(bard));
    BardValue failed = bard_evaluate(bard, "(define method (f) (/ 1 0))\n(f)");
    CHECK(!bard_call(bard, bard_evaluate(bard, "list"), &failed, 1));
    CHECK(strstr(bard_error_report(bard), "in f at source:1:20"));
    CHECK(strcmp(error_type(bard), "<arithmetic-error>") == 0);
    YIELDS(bard, "(1 2", "<read-error>");
    YIELDS(bard, "\"\xFF\"", "<read-error>");
    YIELDS(bard, "(receive)", "<actor-error>");
    YIELDS(bard, "(ensure nothing (exit 3) (def cleaned true))", "<exit>");
    YIELDS(bard, "cleaned", "true");
    YIELDS(bard, "(await (spawn (^ () (exit 4))))", "<exit>");
    CHECK(!bard_to_integer(bard, bard_string(bard, "1"), &(int64_t){0}));
    CHECK(strcmp(bard_error_message(bard), "\"1\" is not an integer that fits in 64 bits") == 0);
    CHECK(!bard_define(bard, &(BardPrimitive){"f x", NULL, call_thunk, 0}, 1, NULL));
    YIELDS(bard, "(warn \"unheard\") (monitor (spawn (^ () (warn 1)))) (first (receive))", "down");
    CHECK(bard_evaluate(bard, "(spawn (^ () (error \"unheard\")))"));
}

static void gather_report(const char *text, void *buffer)
{
    (void)snprintf(buffer, BUFSIZ, "%s", text);
}

static void check_options(Bard *bard)
{
    (void)bard;
    char buffer[BUFSIZ] = "";
    Bard *other = bard_open(&(BardOptions){
        .module_folder = "elsewhere", .report = gather_report, .report_data = buffer});
    CHECK(!bard_evaluate(other, "(import bard.json)"));
    CHECK(strstr(bard_error_message(other), "elsewhere"));
    YIELDS(other, "(warn \"careful\")", "nothing");
    CHECK(strcmp(buffer, "WARNING: careful (source:1:1)") == 0);
    bard_close(other);
}

static void check_limits(Bard *bard)
{
    (void)bard;
    Bard *small = bard_open(&(BardOptions){.heap_limit = 8 << 20, .stack_limit = 1 << 20});
    YIELDS(small, "(define method (down) (+ 1 (down))) (down)", "<limit-error>");
    YIELDS(small, "(loop ((hoard [])) (recur (cons 1 hoard)))", "<limit-error>");
    // What a host makes and lets go of is collected, even if no Bard code runs.
    static const char block[1 << 16];
    for (int turn = 0; turn < 2000; turn++) {
        size_t scope = bard_begin_scope(small);
        CHECK(bard_bytevector(small, block, sizeof block));
        bard_end_scope(small, scope, NULL);
    }
    YIELDS(small, "(def hoard [])", "nothing");
    for (int turn = 0; turn < 50; turn++)
        CHECK(!bard_evaluate(small, "(loop () (try (set! hoard (cons (make-vector 99 0) hoard))"
                                    "              (catch (e Error)))"
                                    "         (recur))"));
    CHECK(strstr(bard_error_message(small), "heap is full"));
    CHECK(bard_define_variable(small, "hoard", bard_nothing(small)));
    YIELDS(small, "(+ 1 2)", "3");
    bard_close(small);
}

typedef struct {
    Bard *bard;
    _Atomic bool is_ready;
} Target;

static void *interrupt_when_ready(void *argument)
{
    Target *target = argument;
    await_flag(&target->is_ready);
    bard_interrupt(target->bard);
    return NULL;
}

static void check_interrupts(Bard *bard)
{
    static const char *const sources[] = {
        "(ready) (loop () (try (loop () (recur)) (catch (e Anything))) (recur))",
        "(ready) (sleep 1000)",
        "(try (call (^ () (ready) (loop () (recur)))) (catch (e Anything)))",
        "(spawn (^ () (sleep 1000))) (call (^ () (ready) (receive)))",
    };
    Target target = {bard, false};
    CHECK(bard_define(bard,
                      (BardPrimitive[]){{"(ready)", NULL, raise_flag, 0},
                                        {"(call thunk)", NULL, call_thunk, 0}},
                      2, (void *)&target.is_ready));
    for (size_t index = 0; index < sizeof sources / sizeof *sources; index++) {
        pthread_t thread;
        CHECK(pthread_create(&thread, NULL, interrupt_when_ready, &target) == 0);
        YIELDS(bard, sources[index], "<interruption>");
        pthread_join(thread, NULL);
    }
    bard_interrupt(bard);
    YIELDS(bard, "(+ 1 2)", "3");
}

static void *use_own_runtime(void *argument)
{
    Bard *bard = bard_open(&(BardOptions){.heap_limit = 64 << 20, .thread_count = 2});
    CHECK(bard);
    CHECK(bard_define_variable(bard, "name", bard_string(bard, argument)));
    YIELDS(bard, "(import bard.json) (await (spawn (^ () (gc) (bard.json:decode name))))",
           argument);
    bard_close(bard);
    return NULL;
}

static void *use_branch(void *branch)
{
    YIELDS(branch, "(gc) (swap! count + 1) 'done", "done");
    bard_close(branch);
    return NULL;
}

static void check_threads(Bard *bard)
{
    _Atomic bool has_collected = false;
    CHECK(bard_define(bard, &(BardPrimitive){"(tell)", NULL, raise_flag, 0}, 1,
                      (void *)&has_collected));
    YIELDS(bard, "(def count (cell 0)) (spawn (^ () (sleep 0.01) (gc) (tell))) 'started",
           "started");
    await_flag(&has_collected);
    pthread_t threads[4];
    for (size_t index = 0; index < 2; index++) {
        CHECK(pthread_create(&threads[index], NULL, use_own_runtime, index ? "1" : "2") == 0);
        CHECK(pthread_create(&threads[index + 2], NULL, use_branch, bard_branch(bard)) == 0);
    }
    for (size_t index = 0; index < 4; index++)
        pthread_join(threads[index], NULL);
    YIELDS(bard, "(get count)", "2");
    YIELDS(bard, "name", "<unbound-variable>");
}

static int count_entries(const char *path)
{
    DIR *folder = opendir(path);
    int count = 0;
    while (folder && readdir(folder))
        count++;
    if (folder)
        closedir(folder);
    return count;
}

static void count_finalized(void *count)
{
    ++*(int *)count;
}

static void open_and_close(void)
{
    static const BardForeignType counter_type = {"counter", count_finalized};
    int count = 0;
    Bard *bard = bard_open(&(BardOptions){.thread_count = 3});
    CHECK(bard_keep(bard, bard_wrap(bard, &counter_type, &count)));
    CHECK(bard_define(bard, &(BardPrimitive){"(call thunk)", NULL, call_thunk, BARD_BLOCKING}, 1,
                      NULL));
    YIELDS(bard,
           "(def out (open \"notes.txt\" direction: 'output)) (display \"kept\" out)"
           "(spawn (^ () (loop () (recur))))"
           "(let ((me (self))) (spawn (^ () (call (^ () (send me 'waiting) (receive))))))"
           "(receive)",
           "waiting");
    bard_close(bard);
    CHECK(count == 1);
}

// libuv keeps one pipe for the whole process, from its first use on.
static void check_closing(Bard *bard)
{
    open_and_close();
    int descriptor_count = count_entries("/proc/self/fd");
    int thread_count = count_entries("/proc/self/task");
    open_and_close();
    CHECK(count_entries("/proc/self/fd") == descriptor_count);
    // A thread that has been joined can take a moment to leave the list.
    for (int turn = 0; turn < 5000 && count_entries("/proc/self/task") > thread_count; turn++)
        usleep(1000);
    CHECK(count_entries("/proc/self/task") <= thread_count);
    YIELDS(bard, "(contents \"notes.txt\")", "\"kept\"");
}

static void check_signals(Bard *bard)
{
    struct sigaction before[NSIG] = {0};
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);
    Bard *other = bard_open(NULL);
    YIELDS(other, "(import bard.http) (await (spawn (^ () (run-program [\"true\"]))))", "0");
    for (int number = 1; number < NSIG; number++) {
        struct sigaction now = {0};
        sigaction(number, NULL, &now);
        CHECK(now.sa_handler == before[number].sa_handler);
    }
    bard_close(other);
    (void)bard;
}

int main(int count, char **words)
{
    static const struct {
        const char *name;
        void (*run)(Bard *bard);
    } checks[] = {{"values", check_values},         {"errors", check_errors},
                  {"options", check_options},       {"limits", check_limits},
                  {"interrupts", check_interrupts}, {"threads", check_threads},
                  {"closing", check_closing},       {"signals", check_signals}};
    for (size_t index = 0; count == 2 && index < sizeof checks / sizeof *checks; index++)
        if (strcmp(words[1], checks[index].name) == 0) {
            Bard *bard = bard_open(&(BardOptions){.thread_count = 2});
            checks[index].run(bard);
            bard_close(bard);
            return EXIT_SUCCESS;
        }
    return EXIT_FAILURE;
}
