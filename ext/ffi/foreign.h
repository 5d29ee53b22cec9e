// The foreign function interface, on libffi.
//
// C never sees the heap. Arguments are converted into C memory before a call, and results out of it
// afterwards, so the collector is free to run during a callback or a blocking call.
#ifndef BARD_FOREIGN_H
#define BARD_FOREIGN_H

#include <ffi.h>
#include <stdlib.h>
#include <string.h>

#include "bard.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define TYPE_ERROR "<type-error>"

#define FUNCTION(name)                                            \
    static BardValue name(Bard *bard, const BardValue *arguments, \
                          __attribute__((unused)) void *data)

static inline BardValue fail_for_memory(Bard *bard)
{
    return bard_fail(bard, "<limit-error>", "there is not enough memory outside the heap");
}

// types.c

typedef enum {
    KIND_VOID,
    KIND_BOOLEAN,
    KIND_SIGNED,
    KIND_UNSIGNED,
    KIND_FLOAT,
    KIND_DOUBLE,
    KIND_POINTER,
    KIND_TEXT,
    KIND_BYTES,
    KIND_STRUCT,
    KIND_ARRAY,
} Kind;

typedef struct {
    const char *name;
    Kind kind;
    ffi_type *layout;
} Type;

// The type that a keyword, a struct type or an array type denotes, or null on failure. The result
// is valid for as long as `value` is.
const Type *type_of(Bard *bard, BardValue value);
// Like type_of(), but refuses void: and bytes:, which cannot be stored in memory.
const Type *stored_type_of(Bard *bard, BardValue value);
// The type after C's default argument promotions, which apply to variadic arguments.
const Type *promoted_type(const Type *type);

static inline bool is_integral(const Type *type)
{
    return type->kind == KIND_BOOLEAN || type->kind == KIND_SIGNED || type->kind == KIND_UNSIGNED;
}

// Loading sign-extends or zero-extends the integer to 64 bits, and storing truncates it.
uint64_t load_integer(const Type *type, const void *place);
void store_integer(const Type *type, void *place, uint64_t bits);

// Converts a value into C memory. A text or a bytevector is stored as a pointer to a copy that
// lasts only as long as the current scope, so it is refused unless the value `is_argument` of a
// call.
bool store_value(Bard *bard, const Type *type, void *place, BardValue value, bool is_argument);
BardValue load_value(Bard *bard, const Type *type, const void *place);

bool define_types(Bard *bard);

// registers.c

#define NO_ARGUMENT SIZE_MAX

// The index of a struct that a call must pass as two arguments, a uint64_t and then a double, to
// avoid a bug in libffi. Usually NO_ARGUMENT.
size_t argument_to_split(const ffi_cif *cif);

// pointers.c

// A reference-counted block of memory, which is released when the last pointer into it is
// collected.
typedef struct Owner {
    _Atomic size_t pointer_count;
    void (*release)(struct Owner *owner);
    char *start;
    size_t size;
} Owner;

// Wraps an address, or returns `nothing` for null. `owner` is null for memory that C manages. If no
// pointer is made and the owner has no other, the owner is released.
BardValue make_pointer(Bard *bard, void *address, Owner *owner);
bool to_address(Bard *bard, BardValue pointer, void **address);

bool define_pointers(Bard *bard);

#endif
