// Types: schemas, classes, categories and singletons.
//
// A schema is a representation, and every value has exactly one. A class is a name for a set of
// schemas and other classes. Membership of a category or a singleton depends on the value itself,
// so a value's schema can show that it is not a member, but never that it is. The question "does
// this type admit this layout?" thus has three answers: NEVER, MAYBE and ALWAYS. Dispatch caches
// all three, and for MAYBE it tests the value at each call.
//
// The transitive closure of membership is stored in both directions: a type lists all its classes,
// and a class all its descendants. Membership changes only when a program defines something, but it
// is tested very often.
#ifndef BARD_TYPES_TYPE_H
#define BARD_TYPES_TYPE_H

#include "data/equality.h"
#include "data/record.h"

typedef struct {
    Type type;
    Value members;     // the direct ones, latest first
    Value descendants; // all of them
    Value categories;  // the descendants that are categories
    Value details;
} Class;

typedef struct {
    Type type;
    Value base;
    Value criterion;
    Value details;
} Category;

typedef enum {
    NEVER,
    MAYBE,
    ALWAYS,
} Verdict;

static inline Type *as_type(Value value)
{
    return object_address(value);
}

static inline Class *as_class(Value value)
{
    return object_address(value);
}

static inline Category *as_category(Value value)
{
    return object_address(value);
}

static inline Value anything(const Thread *thread)
{
    return thread->runtime->roots[ROOT_ANYTHING];
}

static inline Value current_epoch(const Thread *thread)
{
    return thread->runtime->roots[ROOT_EPOCH];
}

// Invalidates every dispatch cache, and all native code that depends on types.
static inline void advance_epoch(Thread *thread)
{
    thread->runtime->roots[ROOT_EPOCH] += fixnum(1);
    invalidate_native_code(thread, INVALIDATE_TYPES);
}

bool is_type(Value value);

Value class_make(Thread *thread, Value name, bool is_library);
Value category_make(Thread *thread, Value name, bool is_library, Value base, Value criterion);
Value singleton_make(Thread *thread, Value value);

// Whether testing a value against `type` could involve testing it against `other`. If so, making
// `type` a member or the base of `other` would create a cycle.
bool type_depends_on(Value type, Value other);

// The caller must have checked with type_depends_on() that this makes no cycle.
void class_add_member(Thread *thread, Value class, Value member);

// The member stays in the class if it is also in one of the class's other members.
void class_remove_member(Thread *thread, Value class, Value member);

// Whether every value of `type` is sure to be one of `other`.
bool is_subtype(const Thread *thread, Value type, Value other);

// Like is_subtype(), but ignores the members that programs have added to classes.
bool is_shipped_subtype(const Thread *thread, Value type, Value other);

Verdict type_admits_schema(const Thread *thread, Value type, Value schema);
// MAYBE only where a category's criterion has to run.
Verdict type_admits_value(Thread *thread, Value type, Value value);

// Makes the built-in schemas and classes, and returns a list of them.
Value install_built_in_types(Thread *thread);
LayoutSet built_in_layouts_of(const Thread *thread, Value type);

#endif
