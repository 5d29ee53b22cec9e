// Runs a response body through its decoding stages. A stage runs only when all later stages have
// nothing to do, so memory stays bounded however much the body expands.
#include <stdio.h>

#include "http.h"

enum {
    STEP_SIZE = 1 << 16,
    STEPS_AT_ONCE = 64,
};

// Runs one step of a stage. Returns true if the stage consumed or produced bytes, or failed.
static bool run_stage(Decoder *decoder, size_t index, bool is_last)
{
    Stage *stage = decoder->stages[index];
    Queue *input = &decoder->queues[index];
    Queue *output = input + 1;
    char fault[FAULT_SIZE] = "there is not enough memory";
    if (queue_reserve(input, 0) && queue_reserve(output, STEP_SIZE)) {
        Step step = {input->bytes + input->start,
                     queue_size(input),
                     output->bytes + output->end,
                     STEP_SIZE,
                     is_last,
                     fault};
        bool is_ok = stage->run(stage, &step);
        size_t taken = queue_size(input) - step.input_size;
        input->start += taken;
        output->end += STEP_SIZE - step.room;
        if (is_ok)
            return taken > 0 || step.room < STEP_SIZE;
    }
    decoder->ended_count = index + 1;
    decoder->condition = stage->condition;
    (void)snprintf(decoder->fault, sizeof decoder->fault, "%s", fault);
    return true;
}

static bool run_any_stage(Decoder *decoder)
{
    for (size_t index = decoder->count; index > decoder->ended_count; index--)
        if (run_stage(decoder, index - 1, false))
            return true;
    return false;
}

Decoding decode(Decoder *decoder, bool has_all_input)
{
    for (int steps = 0; queue_size(&decoder->queues[decoder->count]) == 0; steps++) {
        if (steps == STEPS_AT_ONCE)
            return DECODER_BUSY;
        if (run_any_stage(decoder))
            continue;
        if (decoder->condition)
            return DECODER_FAILED;
        if (!has_all_input)
            return DECODER_NEEDS_INPUT;
        if (decoder->ended_count == decoder->count)
            return DECODER_ENDED;
        if (!run_stage(decoder, decoder->ended_count, true))
            decoder->ended_count++;
    }
    return DECODED_SOME;
}

void free_decoder(Decoder *decoder)
{
    for (size_t index = 0; index < decoder->count; index++)
        decoder->stages[index]->release(decoder->stages[index]);
    for (size_t index = 0; index <= decoder->count; index++)
        free(decoder->queues[index].bytes);
    *decoder = (Decoder){0};
}
