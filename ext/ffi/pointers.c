// Pointers, the memory that they lead to, and libraries.
#include <dlfcn.h>
#include <stddef.h>

#include "foreign.h"

typedef struct {
    char *address;
    Owner *owner; // or null, for memory that is C's
} Pointer;

static void free_pointer(void *pointer)
{
    Owner *owner = ((Pointer *)pointer)->owner;
    if (owner && --owner->pointer_count == 0)
        owner->release(owner);
    free(pointer);
}

static const BardForeignType pointer_type = {"pointer", free_pointer};
// A library is never closed, because C may still hold addresses in it.
static const BardForeignType library_type = {"library", NULL};

BardValue make_pointer(Bard *bard, void *address, Owner *owner)
{
    Pointer *pointer = address ? malloc(sizeof(Pointer)) : NULL;
    if (!pointer) {
        if (owner && owner->pointer_count == 0)
            owner->release(owner);
        return address ? fail_for_memory(bard) : bard_nothing(bard);
    }
    if (owner)
        owner->pointer_count++;
    *pointer = (Pointer){address, owner};
    return bard_wrap(bard, &pointer_type, pointer);
}

bool to_address(Bard *bard, BardValue pointer, void **address)
{
    *address = NULL;
    if (bard_kind(bard, pointer) == BARD_NOTHING)
        return true;
    const Pointer *fields = bard_unwrap(bard, &pointer_type, pointer);
    *address = fields ? fields->address : NULL;
    return fields;
}

// The address at `offset` from a pointer, or null on failure. If Bard allocated the memory, this
// checks that `size` bytes from that address are within the allocation.
static char *checked_address(Bard *bard, BardValue pointer, BardValue offset, size_t size,
                             Owner **owner)
{
    const Pointer *fields = bard_unwrap(bard, &pointer_type, pointer);
    int64_t distance = 0;
    if (!fields || !bard_to_integer(bard, offset, &distance))
        return NULL;
    uintptr_t address = (uintptr_t)fields->address + (uintptr_t)distance;
    *owner = fields->owner;
    size_t index = *owner ? address - (uintptr_t)(*owner)->start : 0;
    if (*owner && (index > (*owner)->size || size > (*owner)->size - index)) {
        bard_fail(bard, "<index-error>", "%zu bytes at offset %td are outside the %zu allocated",
                  size, (ptrdiff_t)index, (*owner)->size);
        return NULL;
    }
    if (address == 0)
        bard_fail(bard, "<index-error>", "the offset leads to the null pointer");
    return (char *)address;
}

// Making pointers

static void free_block(Owner *owner)
{
    free(owner->start);
    free(owner);
}

FUNCTION(allocate)
{
    uint64_t size = 0;
    if (!bard_to_unsigned(bard, arguments[0], &size))
        return NULL;
    Owner *owner = calloc(1, sizeof(Owner));
    char *start = owner ? calloc(size > 0 ? size : 1, 1) : NULL;
    if (!start) {
        free(owner);
        return fail_for_memory(bard);
    }
    owner->release = free_block;
    owner->start = start;
    owner->size = size;
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it cannot see that the atomic count is zero.
    return make_pointer(bard, start, owner);
}

FUNCTION(pointer_at)
{
    uint64_t address = 0;
    return bard_to_unsigned(bard, arguments[0], &address)
               ? make_pointer(bard, (void *)address, NULL)
               : NULL;
}

FUNCTION(pointer_address)
{
    void *address = NULL;
    return to_address(bard, arguments[0], &address) ? bard_unsigned(bard, (uintptr_t)address)
                                                    : NULL;
}

FUNCTION(offset_pointer)
{
    Owner *owner = NULL;
    char *address = checked_address(bard, arguments[0], arguments[1], 0, &owner);
    return address ? make_pointer(bard, address, owner) : NULL;
}

// Reading and writing

FUNCTION(peek)
{
    Owner *owner = NULL;
    const Type *type = stored_type_of(bard, arguments[2]);
    char *place =
        type ? checked_address(bard, arguments[0], arguments[1], type->layout->size, &owner) : NULL;
    return place ? load_value(bard, type, place) : NULL;
}

// Converts into a temporary first, so that a bad field of a struct leaves the memory unchanged.
FUNCTION(poke)
{
    Owner *owner = NULL;
    const Type *type = stored_type_of(bard, arguments[2]);
    char *place =
        type ? checked_address(bard, arguments[0], arguments[1], type->layout->size, &owner) : NULL;
    if (!place)
        return NULL;
    char *converted = malloc(type->layout->size);
    if (!converted)
        return fail_for_memory(bard);
    bool is_converted = store_value(bard, type, converted, arguments[3], false);
    if (is_converted)
        memcpy(place, converted, type->layout->size);
    free(converted);
    return is_converted ? arguments[3] : NULL;
}

// Without a size, reads up to a zero byte or the end of the allocation.
FUNCTION(peek_bytes)
{
    uint64_t size = 0;
    bool has_size = bard_is_true(bard, arguments[2]);
    if (has_size && !bard_to_unsigned(bard, arguments[2], &size))
        return NULL;
    Owner *owner = NULL;
    const char *start = checked_address(bard, arguments[0], arguments[1], size, &owner);
    if (!start)
        return NULL;
    if (!has_size)
        size = owner ? strnlen(start, (size_t)(owner->start + owner->size - start)) : strlen(start);
    return bard_is_true(bard, arguments[3]) ? bard_text(bard, start, size)
                                            : bard_bytevector(bard, start, size);
}

FUNCTION(poke_bytes)
{
    size_t size = 0;
    Owner *owner = NULL;
    const char *bytes = bard_view(bard, arguments[2], &size);
    char *place = bytes ? checked_address(bard, arguments[0], arguments[1], size, &owner) : NULL;
    if (place)
        memcpy(place, bytes, size);
    return place ? arguments[0] : NULL;
}

// Libraries

FUNCTION(open_library)
{
    const char *name = NULL;
    if (bard_is_true(bard, arguments[0]) && !(name = bard_to_string(bard, arguments[0], NULL)))
        return NULL;
    void *library = dlopen(name, RTLD_NOW);
    return library ? bard_wrap(bard, &library_type, library)
                   : bard_fail(bard, "<foreign-error>", "cannot open a library: %s", dlerror());
}

FUNCTION(find_symbol)
{
    void *library = bard_unwrap(bard, &library_type, arguments[0]);
    const char *name = library ? bard_to_string(bard, arguments[1], NULL) : NULL;
    if (!name)
        return NULL;
    void *address = dlsym(library, name);
    const char *reason = address ? NULL : dlerror();
    return address ? make_pointer(bard, address, NULL)
                   : bard_fail(bard, "<foreign-error>", "cannot find %s: %s", name,
                               reason ? reason : "its address is null");
}

bool define_pointers(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%allocate size)", NULL, allocate, 0},
        {"(%pointer-at address)", NULL, pointer_at, 0},
        {"(%pointer-address pointer)", NULL, pointer_address, 0},
        {"(%offset-pointer pointer offset)", NULL, offset_pointer, 0},
        {"(%peek pointer offset type)", NULL, peek, 0},
        {"(%poke! pointer offset type value)", NULL, poke, 0},
        {"(%peek-bytes pointer offset size as-text)", NULL, peek_bytes, 0},
        {"(%poke-bytes! pointer offset bytes)", NULL, poke_bytes, 0},
        {"(%open-library name)", NULL, open_library, 0},
        {"(%find-symbol library name)", NULL, find_symbol, 0},
    };
    return bard_define(bard, primitives, COUNT_OF(primitives), NULL);
}
