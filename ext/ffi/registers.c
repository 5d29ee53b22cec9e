// Finds the argument that libffi 3.4 would pass wrongly on x86-64.
//
// The System V ABI passes a struct of 9 to 16 bytes in two registers, one for each half. A half
// that holds only floats takes a float register, and any other an integer register. libffi copies
// the whole struct to where it keeps the first half's register. If that is the last integer
// register, the second half spills over the first float register, and replaces an earlier argument.
//
// Passing the halves as two arguments fills the same registers, and libffi does that correctly.
// Callbacks receive their arguments through other code, which has no such fault.
#include "foreign.h"

#if defined(__x86_64__)

enum {
    INTEGER_REGISTER_COUNT = 6,
    FLOAT_REGISTER_COUNT = 8,
    REGISTER_SIZE = 8,
    IN_REGISTERS_SIZE_MAX = 2 * REGISTER_SIZE,
};

// Marks each half in which a value at this offset has an integer or a pointer.
static void mark_integers(const ffi_type *layout, size_t offset, bool is_integer[2])
{
    if (layout->type != FFI_TYPE_STRUCT) {
        if (layout->type != FFI_TYPE_FLOAT && layout->type != FFI_TYPE_DOUBLE)
            is_integer[offset / REGISTER_SIZE] = true;
        return;
    }
    for (ffi_type **part = layout->elements; *part; part++) {
        size_t alignment = (*part)->alignment;
        offset = (offset + alignment - 1) / alignment * alignment;
        mark_integers(*part, offset, is_integer);
        offset += (*part)->size;
    }
}

size_t argument_to_split(const ffi_cif *cif)
{
    // The address of a large result is a hidden first argument.
    size_t integers = cif->rtype->size > IN_REGISTERS_SIZE_MAX;
    size_t floats = 0;
    for (size_t index = 0; index < cif->nargs; index++) {
        const ffi_type *layout = cif->arg_types[index];
        if (layout->size > IN_REGISTERS_SIZE_MAX)
            continue;
        bool is_integer[2] = {false, false};
        mark_integers(layout, 0, is_integer);
        size_t more_integers = (size_t)is_integer[0] + is_integer[1];
        size_t more_floats = (layout->size > REGISTER_SIZE ? 2 : 1) - more_integers;
        // If too few registers are left for an argument, all of it goes on the stack, and it uses
        // none of them.
        if (integers + more_integers > INTEGER_REGISTER_COUNT ||
            floats + more_floats > FLOAT_REGISTER_COUNT)
            continue;
        integers += more_integers;
        floats += more_floats;
        if (is_integer[0] && more_floats > 0 && integers == INTEGER_REGISTER_COUNT)
            return index;
    }
    return NO_ARGUMENT;
}

#else

size_t argument_to_split(const ffi_cif *cif)
{
    (void)cif;
    return NO_ARGUMENT;
}

#endif
