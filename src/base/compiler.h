// The few hints beyond C11 that the runtime gives to GCC and Clang.
#ifndef BARD_BASE_COMPILER_H
#define BARD_BASE_COMPILER_H

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define IGNORES_RACES __attribute__((no_sanitize("thread"), noinline))
#define NEVER_INLINE __attribute__((noinline))
#define MAYBE_UNUSED __attribute__((unused))
#define ON_LEAVING(function) __attribute__((cleanup(function)))
#define RETURNS_NONNULL __attribute__((returns_nonnull))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
