// Every opcode, listed once. The interpreter's jump table, the liveness analysis, the choice of
// instructions and the way each one falls back on a call all come from this list.
//
// The operands are spelled one letter each, inputs in the order of the call that they stand for:
//
//     A         register a is written           a b c   that register is read
//     j         the jump's offset               n m     fields b and c are plain numbers
//     k         a constant, in the next word    r       a register to read, in the next word
//     x         a cache, in the next word       *       more, as its comment says
//
// An opcode that names an intrinsic stands for one call of that library function. It handles the
// common built-in cases inline, and falls back on a real call for all others. An intrinsic opcode
// with a jump offset jumps if the call would yield a false value.
#ifndef BARD_COMPILER_OPCODES_H
#define BARD_COMPILER_OPCODES_H

#define INTRINSICS(INTRINSIC)             \
    INTRINSIC(ADD, "+")                   \
    INTRINSIC(SUBTRACT, "-")              \
    INTRINSIC(INCREMENT, "inc")           \
    INTRINSIC(DECREMENT, "dec")           \
    INTRINSIC(MULTIPLY, "*")              \
    INTRINSIC(DIVIDE, "/")                \
    INTRINSIC(QUOTIENT, "quotient")       \
    INTRINSIC(REMAINDER, "remainder")     \
    INTRINSIC(MODULO, "modulo")           \
    INTRINSIC(SQRT, "sqrt")               \
    INTRINSIC(LESS, "<")                  \
    INTRINSIC(GREATER, ">")               \
    INTRINSIC(AT_MOST, "<=")              \
    INTRINSIC(AT_LEAST, ">=")             \
    INTRINSIC(EQUAL, "=")                 \
    INTRINSIC(IDENTICAL, "identical?")    \
    INTRINSIC(NOT, "not")                 \
    INTRINSIC(IS_ZERO, "zero?")           \
    INTRINSIC(IS_EMPTY, "empty?")         \
    INTRINSIC(IS_NOTHING, "nothing?")     \
    INTRINSIC(IS_PAIR, "pair?")           \
    INTRINSIC(HAS_TWO, "%two-pairs?")     \
    INTRINSIC(HAS_FIELDS, "%has-fields?") \
    INTRINSIC(CONS, "cons")               \
    INTRINSIC(FIRST, "first")             \
    INTRINSIC(REST, "rest")               \
    INTRINSIC(SECOND, "second")           \
    INTRINSIC(LENGTH, "length")           \
    INTRINSIC(ELEMENT, "element")         \
    INTRINSIC(GET, "get")                 \
    INTRINSIC(PUT, "put!")                \
    INTRINSIC(ASSIGN, "%assign")          \
    INTRINSIC(WRITER, "%writer")

// When a call returns to one of these opcodes, the number of values that it yields matters. They
// come first, so that one comparison recognizes them.
#define CONTINUATION_OPCODES(OPCODE)                                                      \
    OPCODE(TAIL_RETURN, "a", NONE)   /* after a tail call that did not reuse the frame */ \
    OPCODE(PASS_RETURN, "a", NONE)   /* after a top-level form's last call */             \
    OPCODE(RECEIVE, "Anc*", NONE)    /* n values into the registers from a on */          \
    OPCODE(RECEIVE_LIST, "Ac", NONE) /* all values, as a list */                          \
    OPCODE(FINISH, "", NONE)         /* these four are in no method: see vm/stack.h */    \
    OPCODE(RETRY, "", NONE)                                                               \
    OPCODE(WATERMARK, "", NONE)                                                           \
    OPCODE(UNDERFLOW, "", NONE)

#define BASIC_OPCODES(OPCODE)                                                             \
    OPCODE(MOVE, "Ab", NONE)                                                              \
    OPCODE(CONSTANT, "Ak", NONE)                                                          \
    OPCODE(GLOBAL, "Ak", NONE)                                                            \
    OPCODE(SET_GLOBAL, "ka", NONE)                                                        \
    OPCODE(CAPTURED, "An", NONE)                                                          \
    OPCODE(CAPTURED_UNBOX, "An", NONE)                                                    \
    OPCODE(UNPACK, "Akn*", NONE) /* the n captured values into the registers from a on */ \
    OPCODE(BOX, "Ab", NONE)                                                               \
    OPCODE(UNBOX, "Ab", NONE)                                                             \
    OPCODE(SET_BOX, "ab", NONE)                                                           \
    OPCODE(CHECK_DEFINED, "ak", NONE)                                                     \
    OPCODE(CLOSURE, "Akn*", NONE) /* n more words say where the captured values are */    \
    OPCODE(PATCH, "anc", NONE)    /* links closures that capture each other */            \
    OPCODE(JUMP, "j", NONE)                                                               \
    OPCODE(LOOP, "j", NONE) /* a jump back, and a safepoint */                            \
    OPCODE(JUMP_IF, "aj", NONE)                                                           \
    OPCODE(JUMP_UNLESS, "aj", NONE)                                                       \
    OPCODE(JUMP_IF_GIVEN, "aj", NONE) /* skips an optional parameter's default */         \
    /* The new frame starts at register a. Of its n arguments, the last is still in c. */ \
    OPCODE(CALL, "Arnc*", NONE)                                                           \
    OPCODE(CALL_GLOBAL, "Aknc*", NONE)                                                    \
    OPCODE(TAIL_CALL, "Arnc*", NONE)                                                      \
    OPCODE(TAIL_CALL_GLOBAL, "Aknc*", NONE)                                               \
    OPCODE(CALL_WITH_KEY, "Abkx", NONE) /* (b keyword), which mostly reads a slot */      \
    OPCODE(RETURN, "a", NONE)                                                             \
    OPCODE(RETURN_NONE, "", NONE)                                                         \
    OPCODE(CONTROL, "abm", NONE) /* the whole body of a procedure of vm/control.c */

#define INTRINSIC_OPCODES(OPCODE)                     \
    OPCODE(ADD, "Abc", ADD)                           \
    OPCODE(ADD_CONSTANT, "Abk", ADD)                  \
    OPCODE(CONSTANT_ADD, "Akb", ADD)                  \
    OPCODE(ADD_THREE, "Abcr", ADD)                    \
    OPCODE(NEGATE, "Ab", SUBTRACT)                    \
    OPCODE(SUBTRACT, "Abc", SUBTRACT)                 \
    OPCODE(SUBTRACT_CONSTANT, "Abk", SUBTRACT)        \
    OPCODE(CONSTANT_SUBTRACT, "Akb", SUBTRACT)        \
    OPCODE(INCREMENT, "Ab", INCREMENT)                \
    OPCODE(DECREMENT, "Ab", DECREMENT)                \
    OPCODE(MULTIPLY, "Abc", MULTIPLY)                 \
    OPCODE(MULTIPLY_CONSTANT, "Abk", MULTIPLY)        \
    OPCODE(CONSTANT_MULTIPLY, "Akb", MULTIPLY)        \
    OPCODE(MULTIPLY_THREE, "Abcr", MULTIPLY)          \
    OPCODE(DIVIDE, "Abc", DIVIDE)                     \
    OPCODE(DIVIDE_CONSTANT, "Abk", DIVIDE)            \
    OPCODE(CONSTANT_DIVIDE, "Akb", DIVIDE)            \
    OPCODE(QUOTIENT, "Abc", QUOTIENT)                 \
    OPCODE(QUOTIENT_CONSTANT, "Abk", QUOTIENT)        \
    OPCODE(REMAINDER, "Abc", REMAINDER)               \
    OPCODE(REMAINDER_CONSTANT, "Abk", REMAINDER)      \
    OPCODE(MODULO, "Abc", MODULO)                     \
    OPCODE(MODULO_CONSTANT, "Abk", MODULO)            \
    OPCODE(SQRT, "Ab", SQRT)                          \
    OPCODE(LESS, "Abc", LESS)                         \
    OPCODE(TEST_LESS, "arj", LESS)                    \
    OPCODE(TEST_LESS_CONSTANT, "akj", LESS)           \
    OPCODE(GREATER, "Abc", GREATER)                   \
    OPCODE(TEST_GREATER, "arj", GREATER)              \
    OPCODE(TEST_GREATER_CONSTANT, "akj", GREATER)     \
    OPCODE(AT_MOST, "Abc", AT_MOST)                   \
    OPCODE(TEST_AT_MOST, "arj", AT_MOST)              \
    OPCODE(TEST_AT_MOST_CONSTANT, "akj", AT_MOST)     \
    OPCODE(AT_LEAST, "Abc", AT_LEAST)                 \
    OPCODE(TEST_AT_LEAST, "arj", AT_LEAST)            \
    OPCODE(TEST_AT_LEAST_CONSTANT, "akj", AT_LEAST)   \
    OPCODE(EQUAL, "Abc", EQUAL)                       \
    OPCODE(TEST_EQUAL, "arj", EQUAL)                  \
    OPCODE(TEST_EQUAL_CONSTANT, "akj", EQUAL)         \
    OPCODE(IDENTICAL, "Abc", IDENTICAL)               \
    OPCODE(TEST_IDENTICAL, "arj", IDENTICAL)          \
    OPCODE(TEST_IDENTICAL_CONSTANT, "akj", IDENTICAL) \
    OPCODE(NOT, "Ab", NOT)                            \
    OPCODE(TEST_NOT, "aj", NOT)                       \
    OPCODE(TEST_ZERO, "aj", IS_ZERO)                  \
    OPCODE(IS_EMPTY, "Ab", IS_EMPTY)                  \
    OPCODE(TEST_EMPTY, "aj", IS_EMPTY)                \
    OPCODE(IS_NOTHING, "Ab", IS_NOTHING)              \
    OPCODE(TEST_NOTHING, "aj", IS_NOTHING)            \
    OPCODE(IS_PAIR, "Ab", IS_PAIR)                    \
    OPCODE(TEST_PAIR, "aj", IS_PAIR)                  \
    OPCODE(TEST_TWO_PAIRS, "aj", HAS_TWO)             \
    OPCODE(TEST_FIELDS, "aj", HAS_FIELDS)             \
    OPCODE(CONS, "Abc", CONS)                         \
    OPCODE(FIRST, "Ab", FIRST)                        \
    OPCODE(REST, "Ab", REST)                          \
    OPCODE(SECOND, "Ab", SECOND)                      \
    OPCODE(LENGTH, "Ab", LENGTH)                      \
    OPCODE(ELEMENT, "Abc", ELEMENT)                   \
    OPCODE(GET, "Abc", GET)                           \
    OPCODE(GET_CONSTANT, "Abkx", GET)                 \
    OPCODE(PUT, "Abcr", PUT)                          \
    OPCODE(ASSIGN, "Abcr", ASSIGN)                    \
    OPCODE(ASSIGN_CONSTANT, "Abkcx", ASSIGN)          \
    OPCODE(WRITER, "Ab", WRITER)

#define OPCODES(OPCODE) CONTINUATION_OPCODES(OPCODE) BASIC_OPCODES(OPCODE) INTRINSIC_OPCODES(OPCODE)

#endif
