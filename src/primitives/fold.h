// For the primitives that apply a two-argument operation to any number of arguments.
#ifndef BARD_PRIMITIVES_FOLD_H
#define BARD_PRIMITIVES_FOLD_H

#include "heap/runtime.h"

enum {
    SHORT_FOLD = 8
};

typedef Value Operation(Thread *thread, Value a, Value b);

// Folds from the left over at least one operand. No collection can happen inside a primitive, so
// the intermediate results of a long fold, such as the partial products of a factorial, could fill
// the heap. A long fold is therefore declined once its result is a heap object, and Bard code does
// it instead.
static inline Value fold(Thread *thread, Operation *operation, const Value *operands, size_t count)
{
    Value result = operands[0];
    for (size_t index = 1; index < count && !is_marker(result); index++) {
        if (count > SHORT_FOLD && is_object(result))
            return DECLINED;
        result = operation(thread, result, operands[index]);
    }
    return result;
}

#endif
