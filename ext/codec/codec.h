// A converter turns one sequence of bytes into another, a step at a time. Each step takes whatever
// input there is and makes a bounded amount of output. So one loop, in codec.bard, serves whole
// values and streams alike, and other actors can run between the steps.
#ifndef BARD_CODEC_H
#define BARD_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ZLIB_CONST
#include <zlib.h>

// The most that a step reads, and the most that it writes.
enum {
    STEP_SIZE = 32768
};

// A step advances `input` and `output` past what it has read and written.
typedef struct {
    const uint8_t *input, *input_start, *input_end;
    uint8_t *output, *output_end;
    bool is_last; // No input follows `input_end`.
} Step;

typedef enum {
    STEP_UNFINISHED,
    STEP_FINISHED,
    STEP_REFUSED,
    STEP_OUT_OF_MEMORY
} Outcome;

typedef struct Converter Converter;
typedef Outcome StepFunction(Converter *converter, Step *step);

// The flags that the percent encoding takes as its option.
enum {
    PERCENT_FORM = 1,
    PERCENT_TEXT = 2
};

struct Converter {
    StepFunction *step; // Null once the converter has been released.
    int option;         // Whether base64 is for URLs, the PERCENT_ flags, or gzip's level.
    uint64_t offset;    // How many bytes the earlier steps have read.

    // Why and where the input was refused.
    const char *fault;
    uint64_t fault_offset;

    // The text encodings: bits that were read and not yet written, and where their group began.
    uint32_t bits;
    unsigned bit_count;
    uint64_t group_offset;
    unsigned padding_count;
    bool is_in_escape;

    // The UTF-8 character being checked: its bytes so far, how many it lacks, and the range of the
    // next one. It is written only when it is whole, so that each step's output is a text.
    uint8_t character[4];
    unsigned character_size, missing_count;
    uint8_t least_next, most_next;
    uint64_t character_offset;

    // gzip. `end_zlib` frees the stream's memory, and is null until it has any.
    z_stream zlib;
    int (*end_zlib)(z_stream *stream);
    bool is_between_members;
};

// The offset, in the whole input, of the next byte that the step will read.
static inline uint64_t next_offset(const Converter *converter, const Step *step)
{
    return converter->offset + (uint64_t)(step->input - step->input_start);
}

static inline bool is_at_end(const Step *step)
{
    return step->is_last && step->input == step->input_end;
}

static inline Outcome refuse(Converter *converter, uint64_t offset, const char *fault)
{
    converter->fault = fault;
    converter->fault_offset = offset;
    return STEP_REFUSED;
}

StepFunction encode_hex, decode_hex, encode_base64, decode_base64, encode_percent, decode_percent;
StepFunction encode_gzip, decode_gzip;

#endif
