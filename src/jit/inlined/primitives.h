// The primitives that native code does by itself, for their common cases.
//
// A shortcut is found by the library's name for it, whether an intrinsic instruction, a call, or
// dispatch has led to it. Whatever it accepts must get the answer that the primitive would give.
#ifndef BARD_JIT_INLINED_PRIMITIVES_H
#define BARD_JIT_INLINED_PRIMITIVES_H

#include "jit/translation/step.h"

#define ONLY(name) ((LayoutSet)1 << LAYOUT_##name)
#define INSTANCES ((LayoutSet)1 << FIRST_INSTANCE_LAYOUT)
#define FIXNUMS ONLY(FIXNUM)
#define NUMBERS (ONLY(FIXNUM) | ONLY(FLONUM))
// Those whose elements lie at a fixed distance, after a word that measures them.
#define INDEXED_LAYOUTS (ONLY(OBJECT_VECTOR) | ONLY(BYTEVECTOR) | ONLY(FLOAT_VECTOR) | ONLY(STRING))

enum {
    MOST_SLOTS = 48 // in an instance that native code makes
};

typedef struct InlinedPrimitive {
    const char *name;
    size_t fewest;
    size_t most;
    // It must end the path: with a result, a miss, or by declining.
    void (*write)(Jit *jit, Step *step, const struct InlinedPrimitive *inlined);
    int variant;
    // The layouts that the first operand, and then each of the others, must be known to have before
    // `write` is called. Zero for any value.
    LayoutSet first;
    LayoutSet others;
} InlinedPrimitive;

// Each ends with one that has no name.
extern const InlinedPrimitive arithmetic_primitives[];
extern const InlinedPrimitive list_primitives[];
extern const InlinedPrimitive map_primitives[];
extern const InlinedPrimitive predicate_primitives[];
extern const InlinedPrimitive schema_primitives[];
extern const InlinedPrimitive table_primitives[];

// Null if there is none.
const InlinedPrimitive *find_inlined_primitive(Value name, size_t count);

// The present path goes on afterwards with the cases that are left, if there are any.
void try_inlined_primitive(Jit *jit, const Step *step, const InlinedPrimitive *inlined);

// The primitive that the library's function of that name has first, as long as it has no methods
// from a program, and otherwise nothing.
Value assume_unextended(Jit *jit, const char *name);

// Misses unless a slot's value is one that the type surely holds, or is nothing.
void require_type(Jit *jit, Step *step, StackSlot slot, const TypeProfile *seen, Value type);

void require_ascii(Jit *jit, Step *step, Reg string);

// `get` and `put!`, for a first operand that is known to be a <table> or a <hash-table>.
void read_small_table(Jit *jit, Step *step);
void access_hash_table(Jit *jit, Step *step, bool writes);

// Does what a fixnum does as a target of dispatch (types/dispatch.h).
void access_slot_of(Jit *jit, const Step *step, int64_t target);

static inline Operand slot_of(Reg instance, int64_t index)
{
    return at(instance, (1 + index) * (int64_t)sizeof(Value) - TAG_OBJECT);
}

// Yields the word at a place whose address comes from the operand's register.
void finish_with_word(Jit *jit, const Step *step, size_t operand, Operand word, Kinds kinds);

#endif
