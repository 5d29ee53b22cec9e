// The primitives through which codec.bard starts, steps and releases a converter.
#include "codec.h"

#include <bard.h>
#include <stdlib.h>
#include <string.h>

static void release(Converter *converter)
{
    if (converter->end_zlib)
        converter->end_zlib(&converter->zlib);
    converter->end_zlib = NULL;
    converter->step = NULL;
}

static void finalize(void *converter)
{
    release(converter);
    free(converter);
}

static const BardForeignType converter_type = {"converter", finalize};

static StepFunction *step_named(const char *name)
{
    static const struct {
        const char *name;
        StepFunction *step;
    } steps[] = {
        {"to-hex", encode_hex},         {"from-hex", decode_hex},
        {"to-base64", encode_base64},   {"from-base64", decode_base64},
        {"to-percent", encode_percent}, {"from-percent", decode_percent},
        {"gzip", encode_gzip},          {"gunzip", decode_gzip},
    };
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++)
        if (strcmp(name, steps[i].name) == 0)
            return steps[i].step;
    return NULL;
}

static BardValue out_of_memory(Bard *bard)
{
    return bard_fail(bard, "<limit-error>", "there is no memory left for converting data");
}

static BardValue start_converter(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    const char *name = bard_to_string(bard, arguments[0], NULL);
    int64_t option;
    if (!name || !bard_to_integer(bard, arguments[1], &option))
        return NULL;
    Converter *converter = malloc(sizeof *converter);
    if (!converter)
        return out_of_memory(bard);
    *converter = (Converter){.step = step_named(name), .option = (int)option};
    return bard_wrap(bard, &converter_type, converter);
}

// Converts some of a chunk, from the byte at `start`. Yields [output next], where `next` is the
// start for another step on the same chunk, or false if none is needed. If the input is refused, it
// yields [reason offset], where the reason is a text.
static BardValue step_converter(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Converter *converter = bard_unwrap(bard, &converter_type, arguments[0]);
    bool is_last_chunk = bard_is_true(bard, arguments[3]);
    uint64_t start;
    size_t size;
    const uint8_t *chunk = (const uint8_t *)bard_view(bard, arguments[1], &size);
    if (!converter || !chunk || !bard_to_unsigned(bard, arguments[2], &start))
        return NULL;
    if (!converter->step || start > size)
        return bard_fail(bard, "<type-error>", "a conversion that has ended cannot be resumed");

    uint8_t output[STEP_SIZE];
    size_t end = size - start > STEP_SIZE ? start + STEP_SIZE : size;
    Step step = {.input = chunk + start,
                 .input_start = chunk + start,
                 .input_end = chunk + end,
                 .output = output,
                 .output_end = output + sizeof output,
                 .is_last = is_last_chunk && end == size};
    Outcome outcome = converter->step(converter, &step);
    converter->offset = next_offset(converter, &step);
    if (outcome == STEP_OUT_OF_MEMORY)
        return out_of_memory(bard);
    if (outcome == STEP_REFUSED) {
        BardValue refusal[] = {bard_string(bard, converter->fault),
                               bard_unsigned(bard, converter->fault_offset)};
        return bard_list(bard, refusal, 2);
    }

    size_t next = (size_t)(step.input - chunk);
    bool has_more =
        is_last_chunk ? outcome != STEP_FINISHED : next < size || step.output == step.output_end;
    BardValue result[] = {bard_bytevector(bard, output, (size_t)(step.output - output)),
                          has_more ? bard_unsigned(bard, next) : bard_boolean(bard, false)};
    return bard_list(bard, result, 2);
}

// The collector does not know how much memory zlib holds, so that is not left to the finalizer.
static BardValue release_converter(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Converter *converter = bard_unwrap(bard, &converter_type, arguments[0]);
    if (!converter)
        return NULL;
    release(converter);
    return bard_nothing(bard);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%start-converter name option)", NULL, start_converter, 0},
        {"(%step-converter! converter chunk start is-last)", NULL, step_converter, 0},
        {"(%release-converter! converter)", NULL, release_converter, 0},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}
