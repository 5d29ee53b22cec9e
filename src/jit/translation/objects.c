// Inline allocation of lists, arrays and other objects. Floats are boxed before each allocation,
// because nothing else may allocate until the new object has been filled in.
#include "jit/translation/step.h"

#include "base/assertions.h"

Fact make_list(Jit *jit, const StackSlot *slots, size_t count, bool is_dotted)
{
    ASSERT(count > 0 || !is_dotted);
    size_t length = count - is_dotted;
    if (length == 0)
        return is_dotted ? copy_of(jit, slots[0]) : constant_fact(NOTHING);
    for (size_t index = 0; index < count; index++)
        make_value(jit, slots[index]);
    Reg list = claim_register(jit, GENERAL);
    size_t words = 2 * length;
    emit_allocate(jit->out, words);
    for (size_t index = 0; index < length; index++) {
        Operand link = new_word(words, 2 * index + 1);
        write_slot(jit, new_word(words, 2 * index), slots[index]);
        if (index + 1 < length) {
            emit_address(jit->out, SCRATCH,
                         at(ALLOCATION_TOP, new_word(words, 2 * index + 2).number + TAG_PAIR));
            emit_copy(jit->out, link, in(SCRATCH));
        } else if (is_dotted) {
            write_slot(jit, link, slots[length]);
        } else {
            emit_copy(jit->out, link, literal(NOTHING));
        }
    }
    emit_address(jit->out, list, at(ALLOCATION_TOP, new_word(words, 0).number + TAG_PAIR));
    return general_fact(jit, of_kinds(KIND_PAIR), list);
}

Reg begin_object(Jit *jit, Header header, size_t words, unsigned tag)
{
    ASSERT(words > 0);
    Reg object = claim_register(jit, GENERAL);
    emit_allocate(jit->out, aligned_words(words));
    if (!fits_operand(header))
        emit_number(jit->out, SCRATCH, header);
    emit_copy(jit->out, new_word(words, 0), fits_operand(header) ? literal(header) : in(SCRATCH));
    emit_address(jit->out, object, at(ALLOCATION_TOP, new_word(words, 0).number + (int64_t)tag));
    return object;
}

Reg make_array_of(Jit *jit, Layout layout, const StackSlot *slots, size_t count)
{
    size_t words = sizeof(Array) / sizeof(Value) + count;
    for (size_t index = 0; index < count; index++)
        make_value(jit, slots[index]);
    Reg array = begin_object(jit, make_header(SHAPE_ARRAY, layout, 0), words, TAG_OBJECT);
    emit_copy(jit->out, new_word(words, 1), literal(size_to_fixnum(count)));
    for (size_t index = 0; index < count; index++)
        write_slot(jit, new_word(words, words - count + index), slots[index]);
    return array;
}
