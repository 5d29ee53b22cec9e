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

// That of a keyword, a struct or an array, and valid for as long as the value is. Null on failure.
const Type *type_of(Bard *bard, BardValue value);
// The same, but for void: and bytes:, which cannot be in memory.
const Type *stored_type_of(Bard *bard, BardValue value);
// What a variadic argument of the type is passed as.
const Type *promoted_type(const Type *type);

static inline bool is_integral(const Type *type)
{
    return type->kind == KIND_BOOLEAN || type->kind == KIND_SIGNED || type->kind == KIND_UNSIGNED;
}

// These extend and cut the integer, by its type's sign and size.
uint64_t load_integer(const Type *type, const void *place);
void store_integer(const Type *type, void *place, uint64_t bits);

// A text is copied for as long as the present scope lasts, so it is refused unless `is_argument`.
bool store_value(Bard *bard, const Type *type, void *place, BardValue value, bool is_argument);
BardValue load_value(Bard *bard, const Type *type, const void *place);

bool define_types(Bard *bard);

// registers.c

#define NO_ARGUMENT SIZE_MAX

// The index of a struct that a call must pass as two arguments, a uint64_t and then a double.
size_t argument_to_split(const ffi_cif *cif);

// pointers.c

// Memory that is released once no pointer into it is left.
typedef struct Owner {
    _Atomic size_t pointer_count;
    void (*release)(struct Owner *owner);
    char *start;
    size_t size;
} Owner;

// Null is nothing. The owner may be null, and is released if this fails and it has no other
// pointer.
BardValue make_pointer(Bard *bard, void *address, Owner *owner);
bool to_address(Bard *bard, BardValue pointer, void **address);

bool define_pointers(Bard *bard);

#endif
