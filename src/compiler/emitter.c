// Appending instructions, resolving jumps, and making the finished code object.
//
// After a limit has been exceeded, emitting goes on harmlessly with wrong operands, and
// finish_code() drops the result. So callers need not check for failure at each step.
#include "compiler/emitter.h"

#include "compiler/liveness.h"
#include "compiler/locals.h"

enum {
    WORD_COUNT_MAX = 1 << 21,
    CAPTURED_COUNT_MAX = FIXED_WORDS_MAX - 2,
};

Register take_register(Emitter *emitter)
{
    ASSERT(emitter->top >= 0 && emitter->top <= emitter->frame_size);
    if (emitter->top == REGISTER_COUNT_MAX) {
        exceed_limit(emitter->compilation, "it has too many variables and pending values");
        return 0;
    }
    // The collector treats an untracked register as live while it is in use (liveness.h), so it
    // must not hold a stale pointer.
    if (emitter->top >= TRACKED_REGISTERS)
        emit_constant(emitter, emitter->top, NOTHING);
    Register taken = emitter->top++;
    if (emitter->top > emitter->frame_size)
        emitter->frame_size = emitter->top;
    return taken;
}

void emit_word(Emitter *emitter, Value word)
{
    size_t count = emitter->word_count + 1;
    if (count > WORD_COUNT_MAX)
        exceed_limit(emitter->compilation, "it is too long for one method");
    emitter->words = memory_grow(emitter->words, &emitter->word_capacity, count, sizeof(Value));
    emitter->in_use =
        memory_grow(emitter->in_use, &emitter->in_use_capacity, count, sizeof(uint16_t));
    emitter->words[emitter->word_count].word = word;
    emitter->in_use[emitter->word_count++] = (uint16_t)emitter->top;
}

static void note_position(Emitter *emitter)
{
    ValueStack *positions = &emitter->positions;
    Value offset = size_to_fixnum(emitter->position.offset);
    if (positions->count > 0 && positions->values[positions->count - 1] == offset &&
        positions->values[positions->count - 2] == emitter->position.source)
        return;
    value_stack_push(positions, size_to_fixnum(emitter->word_count));
    value_stack_push(positions, emitter->position.source);
    value_stack_push(positions, offset);
}

void emit(Emitter *emitter, Opcode opcode, Register a, Register b, Register c)
{
    ASSERT(opcode < OPCODE_COUNT);
    ASSERT(opcode < OP_FINISH || opcode > OP_UNDERFLOW);
    note_position(emitter);
    emitter->latest = emitter->word_count;
    emit_word(emitter, (Instruction){.opcode = (uint8_t)opcode, .a = a, .b = b, .c = c}.word);
}

void emit_move(Emitter *emitter, Register to, Register from)
{
    if (to != from)
        emit(emitter, OP_MOVE, to, from, 0);
}

void emit_constant(Emitter *emitter, Register to, Value value)
{
    emit(emitter, OP_CONSTANT, to, 0, 0);
    emit_word(emitter, value);
}

void flag_latest(Emitter *emitter, uint8_t flags)
{
    // The two low bits must stay clear, so that the instruction still reads as a fixnum.
    ASSERT(is_fixnum(flags));
    ASSERT(emitter->latest < emitter->word_count);
    emitter->words[emitter->latest].flags |= flags;
}

void set_jump_target(Emitter *emitter, Label *label)
{
    ASSERT(emitter->latest < emitter->word_count);
    // A backward jump gets its offset at once. A forward jump joins the label's chain of pending
    // jumps, which place_label() resolves.
    int32_t index = (int32_t)emitter->latest;
    emitter->words[index].offset = label->is_placed ? label->index - index : label->latest_jump;
    if (!label->is_placed)
        label->latest_jump = index + 1;
}

void emit_branch(Emitter *emitter, Opcode opcode, Register tested, Label *label)
{
    emit(emitter, opcode, tested, 0, 0);
    set_jump_target(emitter, label);
}

void emit_jump(Emitter *emitter, Label *label)
{
    if (emitter->is_reachable)
        emit_branch(emitter, label->is_placed ? OP_LOOP : OP_JUMP, 0, label);
    emitter->is_reachable = false;
}

// Removes the last instruction if it is a jump to the label that is about to be placed.
static void drop_jump_to_next(Emitter *emitter, Label *label)
{
    if (label->latest_jump == 0 || (size_t)label->latest_jump != emitter->word_count ||
        emitter->fence == emitter->word_count || emitter->words[emitter->latest].opcode != OP_JUMP)
        return;
    label->latest_jump = emitter->words[--emitter->word_count].offset;
    emitter->is_reachable = true;
    // Shorten the scopes that ended just after the jump. Otherwise they would include the next
    // instruction, which takes the jump's place.
    NamedLocal *locals = (NamedLocal *)emitter->locals.values;
    for (size_t index = emitter->locals.count / NAMED_LOCAL_WORDS;
         index-- > 0 && fixnum_to_size(locals[index].end) > emitter->word_count;)
        locals[index].end = size_to_fixnum(emitter->word_count);
}

void place_label(Emitter *emitter, Label *label)
{
    ASSERT(!label->is_placed);
    drop_jump_to_next(emitter, label);
    label->is_placed = true;
    label->index = (int32_t)emitter->word_count;
    emitter->fence = emitter->word_count;
    while (label->latest_jump != 0) {
        int32_t index = label->latest_jump - 1;
        ASSERT(index >= 0 && index < label->index);
        label->latest_jump = emitter->words[index].offset;
        emitter->words[index].offset = label->index - index;
        emitter->is_reachable = true;
    }
}

Register capture(Emitter *emitter, Local *local)
{
    for (size_t index = 0; index < emitter->captured_count; index++)
        if (emitter->captured[index] == local)
            return (Register)index;
    ASSERT(local->owner != emitter);
    if (emitter->captured_count == CAPTURED_COUNT_MAX) {
        exceed_limit(emitter->compilation, "one of its methods uses too many outer variables");
        return 0;
    }
    emitter->captured = memory_grow(emitter->captured, &emitter->captured_capacity,
                                    emitter->captured_count + 1, sizeof(Local *));
    emitter->captured[emitter->captured_count] = local;
    return (Register)emitter->captured_count++;
}

Code *finish_code(Emitter *emitter, size_t required_count)
{
    Compilation *compilation = emitter->compilation;
    Thread *thread = compilation->thread;
    // A failed compilation gets no instructions, because heap walks decode every code object, even
    // a dead one (vm/variable.c).
    ASSERT(compilation->has_failed || !emitter->is_reachable);
    size_t word_count = compilation->has_failed ? 0 : emitter->word_count;
    Code *code =
        code_make(thread, emitter->words, word_count, required_count, (size_t)emitter->frame_size);
    code->module = compilation->module;
    code->local_names = compilation->local_names;
    code->positions =
        array_from(thread, LAYOUT_INTERNAL, emitter->positions.values, emitter->positions.count);
    if (emitter->locals.count > 0 && !compilation->has_failed)
        code->locals =
            array_from(thread, LAYOUT_INTERNAL, emitter->locals.values, emitter->locals.count);
    value_stack_free(&emitter->locals);
    compute_liveness(thread, code, emitter->in_use);
    free(emitter->words);
    free(emitter->in_use);
    value_stack_free(&emitter->positions);
    return code;
}
