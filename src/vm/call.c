// The slow paths of calls and returns.
//
// A call is reduced step by step, with no recursion in C. A function is replaced by its method, a
// failure by a call of the library's hook, and so on, until a closure is entered or a value is
// returned.
#include "vm/call.h"

#include "compiler/operands.h"
#include "compiler/stored.h"
#include "data/collections/sequence.h"
#include "data/text/name.h"
#include "types/dispatch.h"
#include "vm/continuation.h"

// Returns

// Completes a suspended instruction with the result of the call that stood in for it. Returns the
// register for the result, or null if the instruction only branches on it.
static Value *finish_instruction(Actor *actor, Value result)
{
    const Instruction *instruction = actor->pc;
    Operands operands = operands_of(instruction);
    actor->pc +=
        operands.jumps && !is_true(result) ? instruction->offset : (int64_t)operands.length;
    return operands.writes ? &actor->frame[instruction->a] : NULL;
}

// Pops the actor's frame, and goes to where its link leads. False if there is nothing below it.
static bool pop_frame(Thread *thread)
{
    Actor *actor = thread->actor;
    if (actor->frame == bottom_frame(actor) && !refill_stack(thread)) {
        actor->pc = NULL;
        return false;
    }
    bool is_watermark = actor->frame == actor->watermark;
    Value link = real_link(actor, actor->frame);
    ASSERT(link_distance(link) >= FRAME_OVERHEAD);
    ASSERT(link_distance(link) <= (size_t)(actor->frame - bottom_frame(actor)));
    actor->frame -= link_distance(link);
    actor->pc = link_pc(link);
    if (is_watermark)
        set_watermark_below(actor, actor->frame);
    return true;
}

// Runs the actor's RECEIVE or RECEIVE_LIST instruction on a list of values.
static void receive(Actor *actor, Value list)
{
    const Instruction *instruction = actor->pc++;
    ASSERT(instruction->opcode == OP_RECEIVE || instruction->opcode == OP_RECEIVE_LIST);
    Value *registers = actor->frame + instruction->a;
    if (instruction->opcode == OP_RECEIVE_LIST) {
        registers[0] = list;
        return;
    }
    for (Register index = 0; index < instruction->b; index++) {
        registers[index] = list == NOTHING ? NOTHING : first(list);
        list = list == NOTHING ? NOTHING : rest(list);
    }
}

void return_all(Thread *thread, Value value, Value list)
{
    Actor *actor = thread->actor;
    for (;;) {
        size_t depth = depth_of(actor, actor->frame);
        if (!pop_frame(thread)) {
            actor->result = value;
            return;
        }
        // The result goes where the callee's closure was. Popping may have refilled or moved the
        // stack, so that place is found by its depth.
        Value *result = actor->frame + (depth - depth_of(actor, actor->frame)) + REGISTER_SELF;
        Opcode arrival = actor->pc->opcode;
        // A trampoline leads to an empty frame. Pop that too, to reach the suspended instruction.
        if (arrival == OP_RETRY || arrival == OP_FINISH) {
            result =
                pop_frame(thread) && arrival == OP_FINISH ? finish_instruction(actor, value) : NULL;
            if (!result)
                return;
        }
        *result = value;
        Opcode next = actor->pc->opcode;
        // A caller that would only return the result must pass on all the values, so return from it
        // here.
        if (next == OP_TAIL_RETURN || next == OP_PASS_RETURN)
            continue;
        if (list != ABSENT && (actor->pc->flags & FLAG_AFTER_CALL))
            receive(actor, list);
        return;
    }
}

void return_value(Thread *thread, Value value)
{
    return_all(thread, value, ABSENT);
}

void return_values(Thread *thread, Value list)
{
    return_all(thread, list == NOTHING ? NOTHING : first(list), list);
}

// Calls

Value take_failure(Thread *thread)
{
    if (failed_for_room(thread))
        fail(thread, LIMIT_ERROR, "the heap is full: its limit is %z MiB",
             thread->runtime->heap.limit / MEBIBYTE);
    make_failure_final(thread);
    Value description = thread->outcome;
    thread->outcome = NOTHING;
    return description;
}

// A call that is being reduced. Each step rewrites the actor's frame into a simpler call, or
// completes the call.
typedef struct {
    Thread *thread;
    size_t count;
    CallKind kind;
    bool is_done;
} Call;

// Rewrites the frame into a call of a hook. Its arguments are `subject` and, for most hooks, a list
// of the original arguments.
static void use_hook(Call *call, Hook hook, Value subject)
{
    Actor *actor = call->thread->actor;
    Value *frame = actor->frame;
    frame[1] = list_from(call->thread, frame, call->count);
    frame[0] = subject;
    frame[REGISTER_SELF] = hook_procedure(call->thread, hook);
    call->count = hook == HOOK_FAILURE || hook == HOOK_UNBOUND || hook == HOOK_ASSIGN ? 1 : 2;
    if (frame[REGISTER_SELF] != ABSENT)
        return;
    // The hook is undefined, so the library is still being built. End the actor, and leave the
    // subject, the arguments and a trace for the snapshot builder to report (builder/errors.c).
    call->thread->outcome =
        cons(call->thread, cons(call->thread, subject, frame[1]), trace_callers(call->thread, 20));
    actor->result = FAILURE;
    actor->pc = NULL;
    call->is_done = true;
}

// The frame that the callee should run in. For a tail call that is the caller's frame, and
// otherwise `frame` itself. A call is in tail position if it would return to a TAIL_RETURN, either
// directly or by finishing a suspended instruction.
static Value *frame_to_replace(Value *frame, const Code *callee)
{
    const Instruction *next = link_pc(frame[-1]);
    Value *caller = frame - link_distance(frame[-1]);
    if (next->opcode == OP_FINISH) {
        const Instruction *suspended = link_pc(caller[-1]);
        Operands operands = operands_of(suspended);
        if (operands.jumps)
            return frame;
        next = suspended + operands.length;
        caller -= link_distance(caller[-1]);
    }
    return next->opcode == OP_TAIL_RETURN && !(callee->keeps_caller & next->flags) ? caller : frame;
}

void arrange_arguments(Thread *thread, const Code *code, Value *frame, size_t count)
{
    ASSERT(code_takes(code, count));
    size_t named = fixnum_to_size(code->required_count + code->optional_count);
    for (; count < named; count++)
        frame[count] = ABSENT;
    if (code->has_rest == TRUE)
        frame[named] = list_from(thread, frame + named, count - named);
}

static void enter_closure(Call *call, Value closure)
{
    Thread *thread = call->thread;
    Actor *actor = thread->actor;
    const Code *code = closure_code(closure);
    ASSERT(!is_stored_code(code));
    if (!code_takes(code, call->count)) {
        use_hook(call, HOOK_WRONG_COUNT, closure);
        return;
    }
    if (!stack_reserve(thread, parameter_count(code)))
        out_of_memory();
    Value *frame = actor->frame;
    arrange_arguments(thread, code, frame, call->count);
    actor->frame = call->kind == CALL_FRESH ? frame_to_replace(frame, code) : frame;
    memmove(actor->frame, frame, parameter_count(code) * sizeof(Value));
    actor->frame[REGISTER_SELF] = closure;
    actor->pc = code->instructions;
    call->is_done = true;
}

static void finish_with(Call *call, Value value)
{
    return_value(call->thread, value);
    call->is_done = true;
}

static void choose_method(Call *call, Value function, MethodChoice choice)
{
    Value *frame = call->thread->actor->frame;
    Value target = dispatch(call->thread, function, frame, call->count, choice);
    if (target == NOTHING) {
        use_hook(call, HOOK_NO_METHOD, function);
    } else if (is_pair(target)) {
        use_hook(call, HOOK_COMPOSE, function);
        frame[call->count++] = boolean(choice == AFTER_DECLINING);
    } else if (!is_fixnum(target)) {
        frame[REGISTER_SELF] = target;
    } else {
        finish_with(call, access_slot(call->thread, target, frame));
    }
}

// Signals a primitive's failure. There is one exception: if an argument is a list whose pairs end
// in a lazy series, which C cannot force, the library's series hook takes the call over.
static void take_primitive_failure(Call *call, Value primitive)
{
    Value *frame = call->thread->actor->frame;
    Value list = failed_for_series(call->thread);
    size_t index = 0;
    while (index < call->count && frame[index] != list)
        index++;
    Value description = take_failure(call->thread);
    if (list == NOTHING || index == call->count) {
        use_hook(call, HOOK_FAILURE, description);
        return;
    }
    use_hook(call, HOOK_SERIES, as_primitive(primitive)->function);
    frame[call->count++] = size_to_fixnum(index);
}

static void take_primitive_result(Call *call, Value primitive, Value result)
{
    Thread *thread = call->thread;
    if (result == DECLINED) {
        choose_method(call, as_primitive(primitive)->function, AFTER_DECLINING);
    } else if (result == MANY_VALUES) {
        return_values(thread, thread->outcome);
        thread->outcome = NOTHING;
        call->is_done = true;
    } else if (result == NEEDS_WORLD) {
        use_hook(call, HOOK_EXCLUSIVE, primitive);
    } else if (result != FAILURE) {
        finish_with(call, result);
    } else if ((failed_for_room(thread) || failure_is_provisional(thread)) &&
               call->kind != CALL_LAST_TRY) {
        use_hook(call, HOOK_MAKE_ROOM, primitive);
    } else {
        take_primitive_failure(call, primitive);
    }
}

bool turn_into_get(const Thread *thread, Value *frame, size_t count)
{
    Value callee = frame[REGISTER_SELF];
    bool is_key = is_keyword(callee);
    if (!(is_key || (MAP_LAYOUTS & layout_bit(layout_of(callee)))) || count < 1 || count > 2)
        return false;
    size_t place = is_key ? 1 : 0;
    memmove(frame + place + 1, frame + place, (count - place) * sizeof(Value));
    frame[place] = callee;
    frame[REGISTER_SELF] = intrinsic_function(thread, INTRINSIC_GET);
    return true;
}

// Simplifies the call by one step, according to the kind of callee.
static void step(Call *call)
{
    Thread *thread = call->thread;
    Value *frame = thread->actor->frame;
    Value callee = frame[REGISTER_SELF];
    if (is_closure(callee)) {
        if (is_stored_code(closure_code(callee)) && compile_stored(thread, callee) == FAILURE)
            use_hook(call, HOOK_FAILURE, take_failure(thread));
        else
            enter_closure(call, callee);
    } else if (has_layout(callee, LAYOUT_FUNCTION)) {
        Value direct = load(&as_function(callee)->direct);
        if (direct != NOTHING)
            frame[REGISTER_SELF] = direct;
        else
            choose_method(call, callee, ALL_METHODS);
    } else if (has_layout(callee, LAYOUT_PRIMITIVE)) {
        const Primitive *primitive = as_primitive(callee);
        take_primitive_result(call, callee,
                              primitive_takes(primitive, frame, call->count)
                                  ? run_primitive(thread, primitive, frame, call->count)
                                  : DECLINED);
    } else if (turn_into_get(thread, frame, call->count)) {
        call->count++;
    } else {
        use_hook(call, HOOK_CALL_VALUE, callee);
    }
}

static void complete(Call *call)
{
    while (!call->is_done)
        step(call);
}

void call_frame(Thread *thread, size_t count, CallKind kind)
{
    complete(&(Call){thread, count, kind, false});
}

void start_call(Thread *thread, Value procedure, const Value *arguments, size_t count)
{
    Actor *actor = thread->actor;
    actor->frame = bottom_frame(actor);
    if (!stack_reserve(thread, count))
        out_of_memory();
    actor->frame[REGISTER_SELF] = procedure;
    actor->frame[-1] = make_link(trampoline(OP_UNDERFLOW), FRAME_OVERHEAD);
    for (size_t index = 0; index < count; index++)
        actor->frame[index] = arguments[index];
    call_frame(thread, count, CALL_IN_PLACE);
}

void continue_primitive(Thread *thread, size_t count, Value marker, CallKind kind)
{
    ASSERT(is_marker(marker));
    Call call = {thread, count, kind, false};
    take_primitive_result(&call, thread->actor->frame[REGISTER_SELF], marker);
    complete(&call);
}

void call_hook_instead(Thread *thread, size_t count, Hook hook, Value subject)
{
    Call call = {thread, count, CALL_FRESH, false};
    use_hook(&call, hook, subject);
    complete(&call);
}

// Instructions that turn into calls

Value *link_above(Value *frame, const Instruction *instruction, Opcode afterwards)
{
    ASSERT(afterwards == OP_FINISH || afterwards == OP_RETRY);
    size_t distance =
        fixnum_to_size(closure_code(frame[REGISTER_SELF])->frame_size) + FRAME_OVERHEAD;
    Value *empty = frame + distance;
    empty[REGISTER_SELF] = afterwards == OP_FINISH ? TO_FINISH : TO_RETRY;
    empty[-1] = make_link(instruction, distance);
    empty[FRAME_OVERHEAD - 1] = make_link(trampoline(afterwards), FRAME_OVERHEAD);
    return empty + FRAME_OVERHEAD;
}

Value *suspend_instruction(Actor *actor, Opcode afterwards, Value procedure)
{
    ASSERT(actor->pc && is_closure(actor->frame[REGISTER_SELF]));
    actor->frame = link_above(actor->frame, actor->pc, afterwards);
    actor->frame[REGISTER_SELF] = procedure;
    return actor->frame;
}

void call_hook_for_instruction(Thread *thread, Hook hook, Value argument)
{
    suspend_instruction(thread->actor, OP_FINISH, NOTHING);
    call_hook_instead(thread, 0, hook, argument);
}

// The procedure that an intrinsic instruction stands for. If the module has redefined the name,
// that is the module's own definition.
static Value procedure_for(Thread *thread, const Instruction *instruction, bool has_instance)
{
    Intrinsic intrinsic = describe(instruction)->intrinsic;
    ASSERT(intrinsic != INTRINSIC_NONE);
    if (instruction->opcode >= SHADOWED) {
        Value module = closure_code(thread->actor->frame[REGISTER_SELF])->module;
        return module_lookup(thread, module, symbol_named(thread, intrinsic_names[intrinsic]));
    }
    // On built-in values no program's method can come before the primitive.
    Value primitive = intrinsic_primitive(thread, intrinsic);
    return has_instance || primitive == NOTHING ? intrinsic_function(thread, intrinsic) : primitive;
}

void call_for_instruction(Thread *thread)
{
    Actor *actor = thread->actor;
    const Instruction *instruction = actor->pc;
    Operands operands = operands_of(instruction);
    Value inputs[INPUT_COUNT_MAX] = {0};
    size_t count = operands.input_count;
    bool has_instance = false;
    for (size_t index = 0; index < count; index++) {
        inputs[index] = input_value(&operands, index, actor->frame);
        has_instance = has_instance || is_instance(inputs[index]);
    }
    if (instruction->opcode == OP_CALL_WITH_KEY) {
        *suspend_instruction(actor, OP_FINISH, inputs[0]) = inputs[1];
        call_frame(thread, 1, CALL_FRESH);
        return;
    }

    // Try the primitive first, without a frame. Only if that gives no plain result is the
    // instruction suspended for a real call.
    Value procedure = procedure_for(thread, instruction, has_instance);
    Value result = DECLINED;
    if (has_layout(procedure, LAYOUT_PRIMITIVE) &&
        primitive_takes(as_primitive(procedure), inputs, count))
        result = run_primitive(thread, as_primitive(procedure), inputs, count);
    if (!is_marker(result)) {
        if (operands.writes)
            actor->frame[instruction->a] = result;
        actor->pc +=
            operands.jumps && !is_true(result) ? instruction->offset : (int64_t)operands.length;
        return;
    }
    if (result == DECLINED && instruction->opcode < SHADOWED)
        procedure = intrinsic_function(thread, describe(instruction)->intrinsic);
    memcpy(suspend_instruction(actor, OP_FINISH, procedure), inputs, sizeof inputs);
    if (result == DECLINED)
        call_frame(thread, count, CALL_FRESH);
    else
        continue_primitive(thread, count, result, CALL_FRESH);
}
