// Which of a function's methods a call can reach, and in what order.
//
// Arguments are compared from left to right. For each, a singleton comes before a category, a
// category before a schema, a schema before a class, a member before the class that holds it, and
// Anything last. Of methods that tie, the one defined first wins.
//
// One rule overrides that, and keeps the library safe from programs: when every argument is of the
// library's own schemas, the library's methods come before a program's. Only a method on a
// singleton of a program's type, such as one for `as`, still goes first.
#ifndef BARD_TYPES_METHOD_ORDER_H
#define BARD_TYPES_METHOD_ORDER_H

#include "types/type.h"

typedef enum {
    ALL_METHODS,
    AFTER_DECLINING, // the library's Bard methods only
} MethodChoice;

typedef struct {
    Value entries; // a list, best first
    // Whether the order may change once the arguments' values have ruled some candidates out. The
    // order is partial: with methods A, B and C from oldest to newest, where only C precedes A, the
    // order is B, C, A. If C then turns out not to apply, it is A, B.
    bool is_provisional;
} Candidates;

// The methods that may apply to arguments of these schemas, except those in the list `excluded`.
Candidates candidate_methods(Thread *thread, Value function, const Value *arguments, size_t count,
                             MethodChoice choice, Value excluded);

// Whether a method applies to all arguments of these schemas, to some, or to none.
Verdict method_admits(const Thread *thread, Value entry, const Value *arguments, size_t count);

// How many leading arguments can affect the choice, the fallback's methods included.
size_t dispatch_width(Value function);

#endif
