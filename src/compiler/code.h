// Bytecode, and the objects that hold it.
//
// The machine has registers, which are the words of a frame. An instruction is one 64-bit word,
// followed by any constants and caches that it uses. Its low two bits are zero, so the collector
// takes it for a fixnum, and a code object is just an array: there is no table of constants to
// index, no limit on their number, and no register spent on finding them.
#ifndef BARD_COMPILER_CODE_H
#define BARD_COMPILER_CODE_H

#include "compiler/opcodes.h"
#include "data/collections/list.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "an instruction must read as a fixnum");

typedef enum {
    INTRINSIC_NONE,
#define INTRINSIC(identifier, name) INTRINSIC_##identifier,
    INTRINSICS(INTRINSIC)
#undef INTRINSIC
    INTRINSIC_COUNT,
} Intrinsic;

typedef enum {
#define OPCODE(name, operands, intrinsic) OP_##name,
    OPCODES(OPCODE)
#undef OPCODE
    OPCODE_COUNT,
    FIRST_ORDINARY_OPCODE = OP_MOVE,
    // Added to an intrinsic's opcode when the instruction's module redefines the intrinsic's name.
    // The instruction then calls the new definition.
    SHADOWED = 128,
} Opcode;

_Static_assert(OPCODE_COUNT <= SHADOWED, "an opcode and its shadowed twin share a byte");

enum {
    // The instruction was compiled from a program, not from the library. On an intrinsic, this
    // means that the module may redefine the name. On a tail call, it means that the frame is worth
    // keeping for a trace if the callee asks for that (see `keeps_caller`).
    FLAG_PROGRAM = 4,
    // On a RECEIVE: its values are those of the call before it, and not those of a variable.
    FLAG_AFTER_CALL = 8,
};

// A slot cache is an inline cache that holds a layout and a slot's index. Both fit in one word, so
// no thread can see it half written.
enum {
    SLOT_INDEX_BITS = 12
};

#define EMPTY_SLOT_CACHE size_to_fixnum((size_t)LAYOUT_LIMIT << SLOT_INDEX_BITS)

typedef int16_t Register;

enum {
    // The two words below a frame's registers: the closure that runs in it, and its link.
    REGISTER_SELF = -2,
    FRAME_OVERHEAD = 2,
    REGISTER_COUNT_MAX = INT16_MAX - FRAME_OVERHEAD,
};

typedef union {
    struct {
        uint8_t flags;
        uint8_t opcode;
        Register a;
        union {
            struct {
                Register b;
                Register c;
            };
            int32_t offset; // in words, from this instruction
        };
    };
    Value word;
} Instruction;

typedef struct {
    Header header;
    Value length;
    Value arity;      // the number of parameters if all are required, else -1
    Value frame_size; // in registers
    // FLAG_PROGRAM if a program's tail call to this code should keep the caller's frame, else zero.
    // The library's methods set it, so that an error in one can name the line of the program that
    // called it.
    Value keeps_caller;
    // These three fields serve the native compiler (jit/native.h). `hotness` counts calls and loop
    // iterations. The tiering policy makes it negative to delay compilation.
    Value hotness;
    Value native;  // where its general version is in the code space, or zero
    Value profile; // or nothing
    Value required_count;
    Value optional_count;
    Value has_rest;
    Value module;
    Value name;       // a symbol; nothing if it has none; true for a top-level form
    Value parameters; // as they were written
    Value documentation;
    // A list of the local variables' names in the enclosing top-level form, for spelling hints.
    Value local_names;
    Value positions; // an array of triples: an instruction's index, a source, an offset
    Value liveness;  // see liveness.h
    Value locals;    // see locals.h
    // The remaining fields serve to serialize the code, and to compile it again elsewhere. For a
    // program's code, `form` is its kernel form. For the library's, it is the name under which the
    // code is stored, or nothing.
    Value form;
    // The name of the local variable by which the closure refers to itself, or nothing.
    Value own_name;
    Value captured; // an array of the captured variables' names, each in a list if it is boxed
    Value compiled; // nothing, except in stored code: see stored.h
    Instruction instructions[];
} Code;

typedef struct {
    Header header;
    Value code;
    Value captured[];
} Closure;

// An assigned variable that closures or continuations can share lives in the first word of a pair.
static inline Value *box_contents(Value box)
{
    return &as_pair(box)->first;
}

static inline Code *as_code(Value value)
{
    return object_address(value);
}

static inline Closure *as_closure(Value value)
{
    return (Closure *)(value - TAG_CLOSURE);
}

static inline Code *closure_code(Value closure)
{
    return as_code(as_closure(closure)->code);
}

static inline size_t captured_count(const Code *code)
{
    return code->captured == NOTHING ? 0 : array_length(code->captured);
}

static inline bool captures_box(const Code *code, size_t index)
{
    ASSERT(index < captured_count(code));
    return is_pair(as_array(code->captured)->elements[index]);
}

// Whether the code starts by moving its closure's values to registers, as bindings.c explains.
static inline bool unpacks_closure(const Code *code)
{
    return code->instructions[0].opcode == OP_UNPACK;
}

static inline bool code_takes(const Code *code, size_t count)
{
    Value given = size_to_fixnum(count);
    return given >= code->required_count &&
           (given <= code->required_count + code->optional_count || code->has_rest == TRUE);
}

// The number of registers that the parameters take. A rest list takes one.
static inline size_t parameter_count(const Code *code)
{
    return fixnum_to_size(code->required_count + code->optional_count) + (code->has_rest == TRUE);
}

static inline size_t code_word_count(const Code *code)
{
    return fixnum_to_size(code->length) - (sizeof(Code) - sizeof(Array)) / sizeof(Value);
}

// The caller fills in the captured values.
static ALWAYS_INLINE Value allocate_closure(Thread *thread, Value code, size_t count)
{
    Closure *closure =
        allocate_fixed(thread, LAYOUT_CLOSURE, sizeof(Closure) + count * sizeof(Value));
    closure->code = code;
    return (Value)closure + TAG_CLOSURE;
}

// Code with these instructions and `count` required parameters, and nothing in its other fields.
Code *code_make(Thread *thread, const Instruction *words, size_t word_count, size_t count,
                size_t frame_size);

Position code_position(const Code *code, const Instruction *instruction);

// Where OP_CLOSURE finds a value to capture: in a register, or among the running closure's own.
static inline Value capture_from_register(Register source)
{
    return fixnum(source);
}

static inline Value capture_from_closure(size_t index)
{
    return fixnum(REGISTER_SELF - 1 - (int64_t)index);
}

static inline size_t captured_index(Value source)
{
    ASSERT(fixnum_value(source) < REGISTER_SELF);
    return (size_t)(REGISTER_SELF - 1 - fixnum_value(source));
}

#endif
