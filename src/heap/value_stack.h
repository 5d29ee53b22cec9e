// A growable stack of values on the C heap, for walks that must work at any depth.
//
// The collector does not see it, which is safe within one primitive because nothing moves until
// the next safepoint. `ValueStack stack = {0}` is an empty one.
#ifndef BARD_HEAP_VALUE_STACK_H
#define BARD_HEAP_VALUE_STACK_H

#include <stdlib.h>

#include "base/memory.h"
#include "heap/value.h"

typedef struct {
    Value *values;
    size_t count;
    size_t capacity;
} ValueStack;

static inline void value_stack_push(ValueStack *stack, Value value)
{
    if (UNLIKELY(stack->count == stack->capacity))
        stack->values =
            memory_grow(stack->values, &stack->capacity, stack->count + 1, sizeof(Value));
    stack->values[stack->count++] = value;
}

static inline Value value_stack_pop(ValueStack *stack)
{
    ASSERT(stack->count > 0);
    return stack->values[--stack->count];
}

static inline void value_stack_free(ValueStack *stack)
{
    free(stack->values);
    *stack = (ValueStack){0};
}

#endif
