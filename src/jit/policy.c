#include "jit/policy.h"

#include "base/assertions.h"
#include "compiler/module.h"
#include "jit/profiling/feedback.h"
#include "jit/translation/translation.h"
#include "vm/interpreter.h"

// A counter that starts here never reaches any threshold.
#define NEVER_HOT fixnum(FIXNUM_MIN)

enum {
    DEFAULT_THRESHOLD = 10000,
    // A thread counts nothing until it has made N * threshold runs. A short script therefore never
    // writes to a counter, which would copy a page of the start-up snapshot.
    UNCOUNTED_THRESHOLDS = 15,
    // Later runs are sampled, at a rate at which this many samples make code hot.
    SAMPLES_UNTIL_HOT = 128,
    // How many times the library's code has its counter reset before it may be compiled.
    LIBRARY_RESETS = 5,
    // How many runs of hot code the interpreter collects feedback from.
    PROFILED_RUNS = 48,
    // A loop in a method that has native code needs threshold / N iterations to get its own entry.
    LOOP_ENTRY_DIVISOR = 4,

    // The first threshold / N reports of cold caches are ignored, so that a program which exchanges
    // only a few messages compiles nothing for them.
    COLD_CACHE_DIVISOR = 16,
    // After each later report, every one of the next N runs is sampled. That is about enough to
    // receive a message and send the answer.
    COLD_RUNS = 1000,

    // Baseline code is optimized after threshold * threshold / N runs, up to the largest budget. So
    // lowering the threshold brings both tiers forward.
    BUDGET_DIVISOR = 64,
    LARGEST_BUDGET = 50000,

    // Code is compiled again after threshold / N guard failures. That number doubles with each
    // deoptimization of the same version, up to a limit.
    FAILURE_DIVISOR = 160,
    MOST_FAILURE_DOUBLINGS = 12,

    // A method that has been invalidated more often than this waits for extra runs before it is
    // compiled again: the delay, doubled for each invalidation so far, up to a limit.
    FREE_INVALIDATIONS = 2,
    INVALIDATION_DELAY = 64,
    MOST_DELAY_DOUBLINGS = 24,
};

static size_t threshold_of(const Thread *thread)
{
    return fixnum_to_size(thread->runtime->jit_threshold);
}

void policy_open(Runtime *runtime, NativeOptions options)
{
    size_t threshold = options.has_threshold ? options.threshold : DEFAULT_THRESHOLD;
    size_t uncounted = UNCOUNTED_THRESHOLDS * smaller_size(threshold, INT32_MAX);
    runtime->jit_threshold = size_to_fixnum(threshold);
    runtime->uncounted_runs = (int64_t)size_to_fixnum(uncounted);
    runtime->runs_per_sample = (int64_t)size_to_fixnum(1 + threshold / SAMPLES_UNTIL_HOT);
}

bool policy_is_eager(const Thread *thread)
{
    return threshold_of(thread) == 0;
}

// Becoming hot

bool policy_note_native_call(Thread *thread, Code *callee)
{
    // A negative counter means that the code is waiting after an invalidation, or has been given
    // up. Any other callee of native code is as hot as its caller.
    if ((int64_t)load(&callee->hotness) >= 0) {
        publish(&callee->hotness, thread->runtime->jit_threshold);
        publish(&profile_of(thread, callee)->counter_resets, fixnum(LIBRARY_RESETS));
    }
    return warm_up(thread, callee);
}

void policy_note_cold_caches(Thread *thread)
{
    const Runtime *runtime = thread->runtime;
    if (!runtime->native)
        return;
    size_t threshold = threshold_of(thread);
    if (threshold > INT32_MAX ||
        runtime->native->cold_cache_reports++ < threshold / COLD_CACHE_DIVISOR)
        return;
    // The interpreter samples a run whenever `runs` reaches `uncounted_runs`, and then subtracts
    // `runs_per_sample`. So this makes it sample each of the next COLD_RUNS runs.
    thread->runs = runtime->uncounted_runs + COLD_RUNS * runtime->runs_per_sample;
}

// From the interpreter to baseline code

void policy_give_up(Code *code)
{
    publish(&code->hotness, NEVER_HOT);
}

// Resets the counter of library code that has not reached the threshold often enough, and returns
// whether it did.
static bool defer_library_code(Thread *thread, Code *code)
{
    if (!is_library_module(code->module) || policy_is_eager(thread))
        return false;
    Value *resets = &profile_of(thread, code)->counter_resets;
    if (load(resets) >= fixnum(LIBRARY_RESETS))
        return false;
    publish(resets, load(resets) + fixnum(1));
    publish(&code->hotness, fixnum(0));
    return true;
}

bool policy_should_compile(Thread *thread, Code *code, const Instruction *loop)
{
    ASSERT(code == closure_code(thread->actor->frame[REGISTER_SELF]));
    ASSERT(!loop || loop->opcode == OP_LOOP);
    if (thread->runtime->native->is_refused || !can_translate(code)) {
        policy_give_up(code);
        return false;
    }
    if (defer_library_code(thread, code))
        return false;
    if (runs_seen(code, loop) < smaller_size(threshold_of(thread), PROFILED_RUNS)) {
        start_observing(thread->actor, thread->actor->frame);
        return false;
    }
    // After an exit from native code, the interpreter often finishes a few iterations of a loop.
    // Those alone do not justify compiling an entry into the loop.
    if (loop && first_version(object_value(code)) &&
        runs_seen(code, loop) < threshold_of(thread) / LOOP_ENTRY_DIVISOR) {
        count_pass(thread, code, loop);
        return false;
    }
    return true;
}

// Compiling again

int64_t policy_baseline_budget(const Thread *thread, const Version *version)
{
    if (version->method->has_tiered_up)
        return 0;
    size_t threshold = smaller_size(threshold_of(thread), INT32_MAX);
    return (int64_t)smaller_size(threshold * threshold / BUDGET_DIVISOR, LARGEST_BUDGET);
}

bool policy_note_guard_failure(const Thread *thread, NativeCode *compiled)
{
    size_t tolerated = 1 + threshold_of(thread) / FAILURE_DIVISOR;
    size_t doublings =
        smaller_size(compiled->version->deoptimization_count, MOST_FAILURE_DOUBLINGS);
    return ++compiled->failures >= tolerated << doublings;
}

void policy_note_recompilation(Version *version)
{
    ASSERT(version->compiled);
    if (version->compiled->budget < 0)
        version->method->has_tiered_up = true;
    else
        version->deoptimization_count++;
}

void policy_note_invalidation(Method *method)
{
    if (++method->invalidation_count <= FREE_INVALIDATIONS)
        return;
    size_t doublings = smaller_size(method->invalidation_count, MOST_DELAY_DOUBLINGS);
    as_code(method->code)->hotness = fixnum(-((int64_t)INVALIDATION_DELAY << doublings));
}
