// Defining and assigning module variables, and keeping compiled code consistent with their values.
#ifndef BARD_VM_VARIABLE_H
#define BARD_VM_VARIABLE_H

#include "compiler/module.h"

// If the variable was an alias, it becomes the module's own. Instructions that were compiled for
// the library's meaning of the name then call the new one, in frames that are running too.
void define_variable(Thread *thread, Value variable, Value value, bool is_mutable);

// For `set!`. Defines the variable if the module has none of its own, and fails if it is immutable.
Value assign_variable(Thread *thread, Value variable, Value value);

// Makes the variable follow another, until it is defined or assigned itself.
void alias_variable(Thread *thread, Value variable, Value origin);

// Whether assigning the variable only stores a new value, so that the world need not be stopped.
static inline bool is_plainly_assignable(Value variable)
{
    const Variable *fields = as_variable(variable);
    return fields->is_immutable != TRUE && fields->origin == NOTHING &&
           fields->is_assumed != TRUE && load(&fields->value) != ABSENT;
}

#endif
