// The gzip format (RFC 1952), by zlib.
#include "codec.h"

// Adding 16 to the window's size asks zlib for gzip's header and trailer in place of its own.
enum {
    GZIP_WINDOW_BITS = MAX_WBITS + 16,
    DEFAULT_MEMORY_LEVEL = 8
};

// Runs deflate() or inflate() on the step's buffers, and returns its status.
static int run_zlib(z_stream *zlib, int (*function)(z_stream *, int), int flush, Step *step)
{
    zlib->next_in = step->input;
    zlib->avail_in = (uInt)(step->input_end - step->input);
    zlib->next_out = step->output;
    zlib->avail_out = (uInt)(step->output_end - step->output);
    int status = function(zlib, flush);
    step->input = zlib->next_in;
    step->output = zlib->next_out;
    return status;
}

Outcome encode_gzip(Converter *converter, Step *step)
{
    if (!converter->end_zlib) {
        if (deflateInit2(&converter->zlib, converter->option, Z_DEFLATED, GZIP_WINDOW_BITS,
                         DEFAULT_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
            return STEP_OUT_OF_MEMORY;
        converter->end_zlib = deflateEnd;
    }
    int status = run_zlib(&converter->zlib, deflate, step->is_last ? Z_FINISH : Z_NO_FLUSH, step);
    return status == Z_STREAM_END ? STEP_FINISHED : STEP_UNFINISHED;
}

Outcome decode_gzip(Converter *converter, Step *step)
{
    z_stream *zlib = &converter->zlib;
    if (!converter->end_zlib) {
        if (inflateInit2(zlib, GZIP_WINDOW_BITS) != Z_OK)
            return STEP_OUT_OF_MEMORY;
        converter->end_zlib = inflateEnd;
    }
    for (;;) {
        if (converter->is_between_members) {
            // Archivers pad files with zeros. Anything else must begin another member.
            while (step->input < step->input_end && *step->input == 0)
                step->input++;
            if (step->input == step->input_end)
                return step->is_last ? STEP_FINISHED : STEP_UNFINISHED;
            if (*step->input != 0x1F)
                return refuse(converter, next_offset(converter, step),
                              "what follows the compressed data is not gzip");
            inflateReset(zlib);
            converter->is_between_members = false;
        }
        switch (run_zlib(zlib, inflate, Z_NO_FLUSH, step)) {
        case Z_STREAM_END:
            converter->is_between_members = true;
            break;
        case Z_OK:
        case Z_BUF_ERROR:
            // If zlib stopped with space left for output, it stopped for want of input.
            if (is_at_end(step) && step->output < step->output_end)
                return refuse(converter, next_offset(converter, step), "the data is cut short");
            return STEP_UNFINISHED;
        case Z_MEM_ERROR:
            return STEP_OUT_OF_MEMORY;
        default:
            return refuse(converter, next_offset(converter, step),
                          zlib->msg ? zlib->msg : "the data is damaged");
        }
    }
}
