// Making code objects, and finding the source position of an instruction.
#include "compiler/code.h"

Code *code_make(Thread *thread, const Instruction *words, size_t word_count, size_t count,
                size_t frame_size)
{
    ASSERT(frame_size <= REGISTER_COUNT_MAX);
    size_t field_count = (sizeof(Code) - sizeof(Array)) / sizeof(Value);
    Code *code = as_code(make_array(thread, LAYOUT_CODE, field_count + word_count, NOTHING));
    code->arity = code->required_count = size_to_fixnum(count);
    code->frame_size = size_to_fixnum(frame_size);
    code->keeps_caller = code->optional_count = code->hotness = code->native = fixnum(0);
    code->has_rest = FALSE;
    for (size_t index = 0; index < word_count; index++)
        code->instructions[index] = words[index];
    return code;
}

Position code_position(const Code *code, const Instruction *instruction)
{
    if (code->positions == NOTHING)
        return NO_POSITION;
    const Value *triples = as_array(code->positions)->elements;
    Value index = fixnum(instruction - code->instructions);
    Position position = NO_POSITION;
    for (size_t at = 0; at < array_length(code->positions) && triples[at] <= index; at += 3)
        position = (Position){triples[at + 1], fixnum_to_size(triples[at + 2])};
    return position;
}
