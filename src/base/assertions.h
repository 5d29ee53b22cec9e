// Assertions of the runtime's own invariants.
//
// They are checked where BARD_ASSERTIONS is defined, which is in the sanitized, stress and race
// builds. The normal build compiles the condition, so that it cannot rot, but never evaluates it.
// So a condition must have no side effects, and must not stand in for the check of a program's
// input.
#ifndef BARD_BASE_ASSERTIONS_H
#define BARD_BASE_ASSERTIONS_H

_Noreturn void assertion_failed(const char *condition, const char *file, int line);

#ifdef BARD_ASSERTIONS
#define ASSERT(condition) ((condition) ? (void)0 : assertion_failed(#condition, __FILE__, __LINE__))
#else
#define ASSERT(condition) ((void)sizeof(!(condition)))
#endif

#endif
