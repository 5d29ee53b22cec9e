// Inlined primitives: the common cases of library primitives, which native code does without a
// call.
//
// An inlined primitive is found by its name in the library, whether an intrinsic instruction, a
// call or dispatch has led to it. For every case that it accepts, it must give exactly the result
// that the primitive would. docs/native-code.md says how to add one.
#ifndef BARD_JIT_INLINED_PRIMITIVES_H
#define BARD_JIT_INLINED_PRIMITIVES_H

#include "jit/translation/step.h"

#define ONLY(name) ((LayoutSet)1 << LAYOUT_##name)
#define INSTANCES ((LayoutSet)1 << FIRST_INSTANCE_LAYOUT)
#define FIXNUMS ONLY(FIXNUM)
#define NUMBERS (ONLY(FIXNUM) | ONLY(FLONUM))
// The layouts whose elements start at a fixed offset, after a word that holds their size.
#define INDEXED_LAYOUTS (ONLY(OBJECT_VECTOR) | ONLY(BYTEVECTOR) | ONLY(FLOAT_VECTOR) | ONLY(STRING))

enum {
    MOST_SLOTS = 48 // in an instance that native code makes
};

typedef struct InlinedPrimitive {
    const char *name;
    size_t fewest; // the range of argument counts that this row takes
    size_t most;
    // Emits the code. It must end the current path: with a result, a failed guard or the slow path.
    void (*write)(Jit *jit, Step *step, const struct InlinedPrimitive *inlined);
    int variant; // a parameter for `write`, so that rows can share one function
    // The layouts that the first operand, and then each of the others, must be known to have before
    // `write` is called. Zero for any value.
    LayoutSet first;
    LayoutSet others;
} InlinedPrimitive;

// Each table ends with a row whose name is null.
extern const InlinedPrimitive arithmetic_primitives[];
extern const InlinedPrimitive list_primitives[];
extern const InlinedPrimitive map_primitives[];
extern const InlinedPrimitive predicate_primitives[];
extern const InlinedPrimitive schema_primitives[];
extern const InlinedPrimitive table_primitives[];

// The row for this name and number of arguments, or null.
const InlinedPrimitive *find_inlined_primitive(Value name, size_t count);

// Emits the cases that `inlined` handles. The current path is then the slow path for all other
// cases, if one is needed. Does nothing if `inlined` is null.
void try_inlined_primitive(Jit *jit, const Step *step, const InlinedPrimitive *inlined);

// Makes the code depend on the library's function of this name. Returns the function's primitive if
// every call goes straight to it, or NOTHING if a program has added methods.
Value assume_unextended(Jit *jit, const char *name);

// Continues only if the slot's value is `nothing`, or has a layout that certainly belongs to the
// type.
void require_type(Jit *jit, Step *step, StackSlot slot, const TypeProfile *seen, Value type);

void require_ascii(Jit *jit, Step *step, Reg string);

// `get` and `put!`, for a first operand that is known to be a <table> or a <hash-table>.
void read_small_table(Jit *jit, Step *step);
void access_hash_table(Jit *jit, Step *step, bool writes);

// `get` and `put!`, for a first operand that is known to be an <array>.
bool is_array_operand(const Jit *jit, const Step *step);
void access_array(Jit *jit, Step *step, bool writes);

// Reads or writes an instance's slot, for a dispatch target that is a fixnum (types/dispatch.h).
void access_slot_of(Jit *jit, const Step *step, int64_t target);

static inline Operand slot_of(Reg instance, int64_t index)
{
    return at(instance, (1 + index) * (int64_t)sizeof(Value) - TAG_OBJECT);
}

// Finishes the step with the word at `word`, whose base register must be the one that holds the
// operand.
void finish_with_word(Jit *jit, const Step *step, size_t operand, Operand word, Kinds kinds);

#endif
