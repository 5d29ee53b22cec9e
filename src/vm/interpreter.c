// One function with threaded dispatch: each instruction ends by jumping to the next one's handler.
//
// A handler implements only the common cases. For any other case it saves `frame` and `pc` in the
// actor, calls a function of call.h, and jumps to `resume`, which reloads both from the actor. So
// those two are the loop's only state, and all unusual cases take the same path.
#include "vm/interpreter.h"

#include "compiler/operands.h"
#include "types/dispatch.h"
#include "vm/call.h"
#include "vm/control.h"
#include "vm/intrinsics.h"
#include "vm/safepoint.h"
#include "vm/variable.h"

// The current instruction's operands, named by their letters in compiler/opcodes.h.
#define A frame[pc->a]
#define B frame[pc->b]
#define C frame[pc->c]
#define K pc[1].word
#define R frame[fixnum_value(pc[1].word)]

#define NEXT(words)                 \
    do {                            \
        pc += (words);              \
        goto *handlers[pc->opcode]; \
    } while (0)

#define SAVE() (thread->actor->frame = frame, thread->actor->pc = pc)

// Runs an intrinsic's fast path. The expression `is_fast` sets `result` (or `truth`, in DECIDE and
// TEST), and is false if the instruction must fall back on a real call.
#define COMPUTE(words, is_fast)   \
    do {                          \
        Value result = 0;         \
        if (UNLIKELY(!(is_fast))) \
            goto fall_back;       \
        A = result;               \
        NEXT(words);              \
    } while (0)

// Like COMPUTE, for arithmetic on two numbers, with a separate path for two floats.
#define CALCULATE(words, left, sign, right, fast)                                   \
    do {                                                                            \
        if (!are_fixnums(left, right) && LIKELY(are_immediate_floats(left, right))) \
            YIELD_FLOAT(words, decode_float(left) sign decode_float(right));        \
        COMPUTE(words, fast(left, right, &result));                                 \
    } while (0)

// Stores a float result. Encoding a float and decoding it again takes longer than the arithmetic.
// So if the next instruction adds to this result, as in `(+ (* a b) c)`, that addition is done here
// too, while the float is still in a machine register.
#define YIELD_FLOAT(words, expression)                                      \
    do {                                                                    \
        double number = (expression);                                       \
        Value encoded = 0;                                                  \
        if (UNLIKELY(!float_result(number, &encoded)))                      \
            goto fall_back;                                                 \
        A = encoded;                                                        \
        Register latest = pc->a;                                            \
        pc += (words);                                                      \
        if (pc->opcode == OP_ADD && (pc->b == latest || pc->c == latest)) { \
            Value addend = frame[pc->b + pc->c - latest];                   \
            if (is_immediate_float(addend) &&                               \
                float_result(number + decode_float(addend), &encoded)) {    \
                A = encoded;                                                \
                NEXT(1);                                                    \
            }                                                               \
        }                                                                   \
        NEXT(0);                                                            \
    } while (0)

#define DECIDE(is_fast)           \
    do {                          \
        bool truth = false;       \
        if (UNLIKELY(!(is_fast))) \
            goto fall_back;       \
        A = boolean(truth);       \
        NEXT(1);                  \
    } while (0)

#define TEST(words, is_fast)      \
    do {                          \
        bool truth = false;       \
        if (UNLIKELY(!(is_fast))) \
            goto fall_back;       \
        if (truth)                \
            NEXT(words);          \
        NEXT(pc->offset);         \
    } while (0)

// Starts on the code of `callee`, whose frame is ready. Every entry is a safepoint.
#define ENTER(code)                                                            \
    do {                                                                       \
        frame[REGISTER_SELF] = callee;                                         \
        pc = (code)->instructions;                                             \
        if (compiles && warm_up(thread, code))                                 \
            goto hot_method;                                                   \
        if (UNLIKELY((uintptr_t)(frame + fixnum_to_size((code)->frame_size)) > \
                     poll_address(thread)))                                    \
            goto safepoint;                                                    \
        NEXT(0);                                                               \
    } while (0)

// Each calling instruction has its own copy of the path for closures, so that each has its own
// indirect jump for the processor to predict. Slot accessors and primitives go to `call_other`.
#define CALL(procedure, when_closure)                       \
    do {                                                    \
        callee = (procedure);                               \
        arguments = frame + pc->a + FRAME_OVERHEAD;         \
        count = (size_t)pc->b;                              \
        arguments[(ptrdiff_t)count - 1] = C;                \
        target = resolve(thread, callee, arguments, count); \
        if (UNLIKELY(!is_closure(target)))                  \
            goto call_other;                                \
        Code *code = closure_code(target);                  \
        if (UNLIKELY(code->arity != size_to_fixnum(count))) \
            goto call_slowly;                               \
        callee = target;                                    \
        when_closure;                                       \
        ENTER(code);                                        \
    } while (0)

#define PUSH_FRAME() \
    (arguments[-1] = make_link(pc + 2, (size_t)(arguments - frame)), frame = arguments)

#define REPLACE_FRAME()                           \
    if (UNLIKELY(code->keeps_caller & pc->flags)) \
        PUSH_FRAME();                             \
    else                                          \
        move_arguments(frame, arguments, count)

#define RETURN(value)                   \
    do {                                \
        Value link = frame[-1];         \
        frame[REGISTER_SELF] = (value); \
        frame -= link_distance(link);   \
        pc = link_pc(link);             \
        NEXT(0);                        \
    } while (0)

// The target of a call, as far as it is known without dispatching: the callee itself, a function's
// direct method, or what the function's cache holds. Nothing means that the slow path must decide.
static ALWAYS_INLINE Value resolve(const Thread *thread, Value callee, const Value *arguments,
                                   size_t count)
{
    if (!has_layout(callee, LAYOUT_FUNCTION))
        return is_fixnum(callee) ? NOTHING : callee;
    const Function *function = as_function(callee);
    return LIKELY(function->direct != NOTHING) ? function->direct
                                               : probe_cache(thread, function, arguments, count);
}

static ALWAYS_INLINE void move_arguments(Value *to, const Value *from, size_t count)
{
    // One word at a time: a wider load would stall on the stores that have just written them.
    for (size_t index = 0; index < count; index++)
        to[index] = ((const volatile Value *)from)[index];
}

static ALWAYS_INLINE Value make_closure(Thread *thread, const Value *frame, const Instruction *pc)
{
    size_t count = (size_t)pc->b;
    Value closure = allocate_closure(thread, K, count);
    for (size_t index = 0; index < count; index++) {
        Value source = pc[2 + index].word;
        as_closure(closure)->captured[index] =
            fixnum_value(source) >= REGISTER_SELF
                ? frame[fixnum_value(source)]
                : as_closure(frame[REGISTER_SELF])->captured[captured_index(source)];
    }
    return closure;
}

// Finds a slot through the inline cache of an instruction such as GET_CONSTANT, whose second word
// is the key and whose third is the cache. A miss refills the cache. Null if there is no such slot
// to access directly.
static ALWAYS_INLINE Value *keyed_slot(Thread *thread, const Instruction *pc, Value map,
                                       bool writes)
{
    Value *slot = cached_slot(map, load(&pc[2].word));
    if (LIKELY(slot) || !is_instance(map))
        return slot;
    Value cache = slot_cache_for(thread, map, K, writes);
    if (cache != EMPTY_SLOT_CACHE)
        publish((Value *)&pc[2].word, cache);
    return cached_slot(map, cache);
}

// NOLINTNEXTLINE(readability-function-size): one handler for each opcode, and they must be together
Halt interpret(Thread *thread)
{
    static const void *const plain[2 * SHADOWED] = {
#define OPCODE(name, operands, intrinsic) [OP_##name] = &&name,
        OPCODES(OPCODE)
#undef OPCODE
#define OPCODE(name, operands, intrinsic) [SHADOWED + OP_##name] = &&fall_back,
            INTRINSIC_OPCODES(OPCODE)
#undef OPCODE
    };
    static const void *const observing[2 * SHADOWED] = {
#define OPCODE(name, operands, intrinsic) \
    [OP_##name] = &&observe, [SHADOWED + OP_##name] = &&observe,
        OPCODES(OPCODE)
#undef OPCODE
    };
    const void *const *handlers = plain;
    const bool compiles = thread->runtime->native_hooks != NULL;
    Value *frame = NULL;
    const Instruction *pc = NULL;
    // The call that is being made.
    Value callee = NOTHING;
    Value target = NOTHING;
    Value *arguments = NULL;
    size_t count = 0;

    Halt halt = HALT_NONE;

    // The poll address still refers to the stack of the actor that ran before this one.
    request_safepoint(thread);
    if (thread->actor->parked.count > 0)
        halt = thread->runtime->native_hooks->resume(thread);
    goto go_on;
resume:
    pc = thread->actor->pc;
    if (!pc)
        return HALT_FINISHED;
    frame = thread->actor->frame;
    if (compiles && pc == closure_code(frame[REGISTER_SELF])->instructions &&
        warm_up(thread, closure_code(frame[REGISTER_SELF])))
        goto hot_method;
poll:
    if ((uintptr_t)(frame + fixnum_to_size(closure_code(frame[REGISTER_SELF])->frame_size)) <=
        poll_address(thread))
        NEXT(0);
safepoint:
    SAVE();
    halt = run_safepoint(thread);
    if (halt != HALT_NONE)
        return halt;
    pc = thread->actor->pc;
    frame = thread->actor->frame;
    NEXT(0);
fall_back:
    SAVE();
    call_for_instruction(thread);
    goto resume;

    // Native code

hot_method:
    SAVE();
    halt = thread->runtime->native_hooks->run(thread, NULL);
go_on:
    pc = thread->actor->pc;
    if (halt != HALT_NONE || !pc)
        return halt == HALT_NONE ? HALT_FINISHED : halt;
    frame = thread->actor->frame;
    handlers = thread->actor->observations > 0 ? observing : plain;
    goto poll;
observe:
    if (!thread->runtime->native_hooks->observe(thread, frame, pc))
        handlers = plain;
    // YIELD_FLOAT may run the next instruction too, which would then go unobserved, so these
    // opcodes take the slow path.
    if (pc->opcode >= OP_ADD && pc->opcode <= OP_MULTIPLY_THREE)
        goto fall_back;
    goto *plain[pc->opcode];

    // Variables and closures

MOVE:
    A = B;
    NEXT(1);
CONSTANT:
    A = K;
    NEXT(2);
GLOBAL:
    target = load(&as_variable(K)->value);
    if (UNLIKELY(target == ABSENT)) {
        SAVE();
        call_hook_for_instruction(thread, HOOK_UNBOUND, K);
        goto resume;
    }
    A = target;
    NEXT(2);
SET_GLOBAL:
    if (LIKELY(as_variable(K)->is_assignable == TRUE)) {
        store(thread, &as_variable(K)->value, A);
        NEXT(2);
    }
    target = assign_variable(thread, K, A);
    if (!is_marker(target))
        NEXT(2);
    if (target == FAILURE)
        goto failed;
    SAVE();
    call_hook_for_instruction(thread, HOOK_ASSIGN, cons(thread, K, A));
    goto resume;
CHECK_DEFINED:
    if (LIKELY(A != ABSENT))
        NEXT(2);
    fail(thread, UNBOUND_ERROR, "%v is used before its definition", K);
failed:
    SAVE();
    call_hook_for_instruction(thread, HOOK_FAILURE, take_failure(thread));
    goto resume;
CAPTURED:
    A = as_closure(frame[REGISTER_SELF])->captured[pc->b];
    NEXT(1);
CAPTURED_UNBOX:
    A = load(box_contents(as_closure(frame[REGISTER_SELF])->captured[pc->b]));
    NEXT(1);
UNPACK:
    move_arguments(&A, as_closure(frame[REGISTER_SELF])->captured, (size_t)pc->b);
    frame[REGISTER_SELF] = K;
    NEXT(2);
BOX:
    A = cons(thread, B, NOTHING);
    NEXT(1);
UNBOX:
    A = load(box_contents(B));
    NEXT(1);
SET_BOX:
    store(thread, box_contents(A), B);
    NEXT(1);
CLOSURE:
    A = make_closure(thread, frame, pc);
    NEXT(2 + pc->b);
PATCH:
    store(thread, &as_closure(A)->captured[pc->b], C);
    NEXT(1);

    // Jumps

JUMP:
    NEXT(pc->offset);
LOOP:
    if (compiles && warm_up(thread, closure_code(frame[REGISTER_SELF]))) {
        SAVE();
        thread->actor->pc += pc->offset;
        halt = thread->runtime->native_hooks->run(thread, pc);
        goto go_on;
    }
    pc += pc->offset;
    if (UNLIKELY(poll_address(thread) == 0))
        goto safepoint;
    NEXT(0);
JUMP_IF:
TEST_NOT:
    TEST(1, fast_not(A, &truth));
JUMP_UNLESS:
    TEST(1, (truth = is_true(A), true));
JUMP_IF_GIVEN:
    TEST(1, (truth = A == ABSENT, true));

    // Calls and returns

CALL:
    CALL(R, PUSH_FRAME());
CALL_GLOBAL:
    CALL(load(&as_variable(K)->value), PUSH_FRAME());
TAIL_CALL:
    CALL(R, REPLACE_FRAME());
TAIL_CALL_GLOBAL:
    CALL(load(&as_variable(K)->value), REPLACE_FRAME());

    // Slot accessors, primitives and the indexing of vectors need no frame. After a tail call, the
    // next instruction returns their result.
call_other:
    if (is_fixnum(target)) {
        A = access_slot(thread, target, arguments);
        NEXT(2);
    }
    if (has_layout(target, LAYOUT_PRIMITIVE) &&
        primitive_takes(as_primitive(target), arguments, count)) {
        Value result = run_primitive(thread, as_primitive(target), arguments, count);
        if (UNLIKELY(is_marker(result))) {
            PUSH_FRAME();
            frame[REGISTER_SELF] = target;
            SAVE();
            continue_primitive(thread, count, result, CALL_FRESH);
            goto resume;
        }
        A = result;
        pc += 2;
        // Poll here too. A primitive can allocate any amount, and a deep recursion that is
        // returning passes no other safepoint.
        if (UNLIKELY(poll_address(thread) == 0))
            goto safepoint;
        NEXT(0);
    }
    if (count == 1 && fast_element(callee, arguments[0], &A))
        NEXT(2);
    if (count == 1 && is_keyword(callee) && fast_keyword_call(thread, callee, arguments[0], &A))
        NEXT(2);
call_slowly:
    PUSH_FRAME();
    frame[REGISTER_SELF] = callee;
    SAVE();
    if (callee == ABSENT)
        call_hook_instead(thread, count, HOOK_CALL_UNBOUND, K);
    else
        call_frame(thread, count, CALL_FRESH);
    goto resume;

RETURN:
TAIL_RETURN:
PASS_RETURN:
    RETURN(A);
RETURN_NONE:
    if (LIKELY(link_pc(frame[-1])->opcode >= FIRST_ORDINARY_OPCODE))
        RETURN(NOTHING);
    SAVE();
    return_values(thread, NOTHING);
    goto resume;
RECEIVE:
    A = C;
    for (Register index = 1; index < pc->b; index++)
        frame[pc->a + index] = NOTHING;
    NEXT(1);
RECEIVE_LIST:
    A = cons(thread, C, NOTHING);
    NEXT(1);
CONTROL:
    SAVE();
    run_control(thread);
    goto resume;

    // A fast return has landed on a trampoline. Undo its popping of the frame, and let
    // return_value() do the return in full.
FINISH:
RETRY:
UNDERFLOW:
    thread->actor->frame = frame + FRAME_OVERHEAD;
    return_value(thread, frame[0]);
    goto resume;
WATERMARK:
    thread->actor->frame = thread->actor->watermark;
    return_value(thread, thread->actor->frame[REGISTER_SELF]);
    goto resume;

    // Arithmetic

ADD:
    CALCULATE(1, B, +, C, fast_add);
ADD_CONSTANT:
CONSTANT_ADD:
    CALCULATE(2, B, +, K, fast_add);
ADD_THREE:
    if (are_immediate_floats(B, C) && is_immediate_float(R))
        YIELD_FLOAT(2, decode_float(B) + decode_float(C) + decode_float(R));
    COMPUTE(2, fast_add(B, C, &result) && fast_add(result, R, &result));
NEGATE:
    COMPUTE(1, fast_negate(B, &result));
SUBTRACT:
    CALCULATE(1, B, -, C, fast_subtract);
SUBTRACT_CONSTANT:
    CALCULATE(2, B, -, K, fast_subtract);
CONSTANT_SUBTRACT:
    CALCULATE(2, K, -, B, fast_subtract);
INCREMENT:
    COMPUTE(1, fast_add(B, fixnum(1), &result));
DECREMENT:
    COMPUTE(1, fast_subtract(B, fixnum(1), &result));
MULTIPLY:
    CALCULATE(1, B, *, C, fast_multiply);
MULTIPLY_CONSTANT:
CONSTANT_MULTIPLY:
    CALCULATE(2, B, *, K, fast_multiply);
MULTIPLY_THREE:
    if (are_immediate_floats(B, C) && is_immediate_float(R))
        YIELD_FLOAT(2, decode_float(B) * decode_float(C) * decode_float(R));
    COMPUTE(2, fast_multiply(B, C, &result) && fast_multiply(result, R, &result));
DIVIDE:
    COMPUTE(1, fast_divide(B, C, &result));
DIVIDE_CONSTANT:
    COMPUTE(2, fast_divide(B, K, &result));
CONSTANT_DIVIDE:
    COMPUTE(2, fast_divide(K, B, &result));
QUOTIENT:
    COMPUTE(1, fast_quotient(B, C, &result));
QUOTIENT_CONSTANT:
    COMPUTE(2, fast_quotient(B, K, &result));
REMAINDER:
    COMPUTE(1, fast_remainder(B, C, &result));
REMAINDER_CONSTANT:
    COMPUTE(2, fast_remainder(B, K, &result));
MODULO:
    COMPUTE(1, fast_modulo(B, C, &result));
MODULO_CONSTANT:
    COMPUTE(2, fast_modulo(B, K, &result));
SQRT:
    COMPUTE(1, fast_sqrt(B, &result));

    // Comparisons and predicates

LESS:
    DECIDE(fast_less(B, C, &truth));
TEST_LESS:
    TEST(2, fast_less(A, R, &truth));
TEST_LESS_CONSTANT:
    TEST(2, fast_less(A, K, &truth));
GREATER:
    DECIDE(fast_greater(B, C, &truth));
TEST_GREATER:
    TEST(2, fast_greater(A, R, &truth));
TEST_GREATER_CONSTANT:
    TEST(2, fast_greater(A, K, &truth));
AT_MOST:
    DECIDE(fast_at_most(B, C, &truth));
TEST_AT_MOST:
    TEST(2, fast_at_most(A, R, &truth));
TEST_AT_MOST_CONSTANT:
    TEST(2, fast_at_most(A, K, &truth));
AT_LEAST:
    DECIDE(fast_at_least(B, C, &truth));
TEST_AT_LEAST:
    TEST(2, fast_at_least(A, R, &truth));
TEST_AT_LEAST_CONSTANT:
    TEST(2, fast_at_least(A, K, &truth));
EQUAL:
    DECIDE(fast_equal(thread, B, C, &truth));
TEST_EQUAL:
    TEST(2, fast_equal(thread, A, R, &truth));
TEST_EQUAL_CONSTANT:
    TEST(2, fast_equal(thread, A, K, &truth));
IDENTICAL:
    DECIDE(fast_identical(B, C, &truth));
TEST_IDENTICAL:
    TEST(2, fast_identical(A, R, &truth));
TEST_IDENTICAL_CONSTANT:
    TEST(2, fast_identical(A, K, &truth));
NOT:
    DECIDE(fast_not(B, &truth));
TEST_ZERO:
    TEST(1, fast_is_zero(A, &truth));
IS_EMPTY:
    DECIDE(fast_is_empty(B, &truth));
TEST_EMPTY:
    TEST(1, fast_is_empty(A, &truth));
IS_NOTHING:
    DECIDE(fast_is_nothing(B, &truth));
TEST_NOTHING:
    TEST(1, fast_is_nothing(A, &truth));
IS_PAIR:
    DECIDE(fast_is_pair(B, &truth));
TEST_PAIR:
    TEST(1, fast_is_pair(A, &truth));
TEST_TWO_PAIRS:
    TEST(1, fast_has_two_pairs(A, &truth));
TEST_FIELDS:
    TEST(1, fast_has_fields(thread, A, &truth));

    // Lists, maps and slots

CONS:
    A = cons(thread, B, C);
    NEXT(1);
FIRST:
    COMPUTE(1, fast_first(B, &result));
REST:
    COMPUTE(1, fast_rest(B, &result));
SECOND:
    COMPUTE(1, fast_second(B, &result));
LENGTH:
    COMPUTE(1, fast_length(B, &result));
ELEMENT:
    COMPUTE(1, fast_element(B, C, &result));
GET:
    COMPUTE(1, fast_get(thread, B, C, &result));
GET_CONSTANT:
CALL_WITH_KEY : {
    const Value *slot = keyed_slot(thread, pc, B, false);
    COMPUTE(3, slot ? (result = load(slot), true) : fast_get(thread, B, K, &result));
}
PUT:
ASSIGN:
    COMPUTE(2, fast_put(thread, B, C, result = R));
ASSIGN_CONSTANT : {
    Value *slot = keyed_slot(thread, pc, B, true);
    if (UNLIKELY(!slot))
        COMPUTE(3, fast_put(thread, B, K, result = C));
    store(thread, slot, C);
    A = C;
    NEXT(3);
}
WRITER:
    COMPUTE(1, fast_writer(B, &result));
}
