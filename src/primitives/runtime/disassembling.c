// Disassembly. Bytecode becomes lists, guided by the operand letters in compiler/opcodes.h, and
// native code becomes text.
#include <stdio.h>

#include "compiler/operands.h"
#include "data/record.h"
#include "data/text/text.h"
#include "jit/code/versions.h"
#include "jit/x64/disassembly.h"
#include "vm/primitive.h"

static Value numbered(Thread *thread, const char *prefix, int64_t number)
{
    char text[32];
    (void)snprintf(text, sizeof text, "%s%lld", prefix, (long long)number);
    return text_from_string(thread, text);
}

static Value register_name(Thread *thread, int64_t number)
{
    return number == REGISTER_SELF ? text_from_string(thread, "self")
                                   : numbered(thread, "r", number);
}

static Value capture_name(Thread *thread, Value source)
{
    return fixnum_value(source) >= REGISTER_SELF
               ? register_name(thread, fixnum_value(source))
               : numbered(thread, "captured", (int64_t)captured_index(source));
}

// Describes the operand for one letter of opcodes.h, or returns ABSENT if the letter has nothing to
// show. `*extra` points to the instruction's next extra word, and advances when that is used.
static Value operand(Thread *thread, const Instruction *instruction, int64_t index, char letter,
                     const Instruction **extra)
{
    switch (letter) {
    case 'A':
    case 'a':
        return register_name(thread, instruction->a);
    case 'b':
        return register_name(thread, instruction->b);
    case 'c':
        return register_name(thread, instruction->c);
    case 'n':
        return numbered(thread, "", instruction->b);
    case 'm':
        return numbered(thread, "", instruction->c);
    case 'j':
        return numbered(thread, "-> ", index + instruction->offset);
    case 'r':
        return register_name(thread, fixnum_value((*extra)++->word));
    case 'k': {
        Value constant = (*extra)++->word;
        return is_marker(constant) ? text_from_string(thread, "absent")
                                   : cons(thread, constant, NOTHING);
    }
    case 'x':
        (*extra)++;
        return ABSENT;
    default:
        return ABSENT;
    }
}

static Value instruction_parts(Thread *thread, const Instruction *instruction, int64_t index)
{
    ListBuilder parts = EMPTY_LIST_BUILDER;
    list_add(thread, &parts, fixnum(index));
    list_add(thread, &parts, text_from_string(thread, describe(instruction)->name));
    const Instruction *extra = instruction + 1;
    for (const char *letter = describe(instruction)->operands; *letter; letter++) {
        Value part = operand(thread, instruction, index, *letter, &extra);
        if (part != ABSENT)
            list_add(thread, &parts, part);
    }
    for (const Instruction *end = instruction + operands_of(instruction).length; extra < end;
         extra++)
        list_add(thread, &parts, capture_name(thread, extra->word));
    return parts.list;
}

PRIMITIVE(instructions, "(%instructions (code <code>) -> List)",
          "A list for each instruction: its index, its name, and its operands. A constant operand "
          "is wrapped in a list, and any other operand is a text.")
{
    const Code *code = as_code(arguments[0]);
    ListBuilder listing = EMPTY_LIST_BUILDER;
    for (size_t index = 0; index < code_word_count(code);
         index += operands_of(&code->instructions[index]).length)
        list_add(thread, &listing,
                 instruction_parts(thread, &code->instructions[index], (int64_t)index));
    return listing.list;
}

static Value argument_schemas(Thread *thread, const EntryAssumptions *assumptions)
{
    size_t count =
        smaller_size(parameter_count(as_code(assumptions->code)), ARGUMENT_REGISTER_COUNT);
    ListBuilder known = EMPTY_LIST_BUILDER;
    for (size_t index = 0; index < count; index++) {
        Layout layout = sole_layout(assumptions->arguments[index]);
        list_add(thread, &known, layout == 0 ? NOTHING : schema_for_layout(thread, layout));
    }
    return known.list;
}

PRIMITIVE(native_versions, "(%native-versions (code <code>) -> List)",
          "A list for each native version of the code, with four elements: the index of the loop "
          "at which it is entered, or nothing; the schemas that it assumes for its arguments; its "
          "size in bytes; and its disassembly, or nothing.")
{
    Value versions = NOTHING;
    for (const Version *version = first_version(arguments[0]); version; version = version->next) {
        const EntryAssumptions *assumptions = &version->assumptions;
        if (!version->compiled)
            continue;
        Buffer text = {0};
        bool has_text =
            disassemble_native(&text, version->compiled->start, version->compiled->size);
        const Value parts[] = {
            assumptions->loop ? fixnum(assumptions->loop - 1) : NOTHING,
            argument_schemas(thread, assumptions), size_to_fixnum(version->compiled->size),
            has_text ? text_from_foreign(thread, text.bytes, text.size) : NOTHING};
        buffer_free(&text);
        versions = cons(thread, list_from(thread, parts, COUNT_OF(parts)), versions);
    }
    return versions;
}
