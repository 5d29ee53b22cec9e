// Expands compressed bodies. Each format marks its own end, so a body that stops early is noticed
// even where the server gave no length.
#define ZLIB_CONST
#include <brotli/decode.h>
#include <stdio.h>
#include <zlib.h>
#include <zstd.h>

#include "http.h"

enum {
    GZIP_FIRST_BYTE = 0x1F,
    ZLIB_OR_GZIP_HEADER = 32, // added to windowBits, makes zlib detect either header
};

typedef struct Decompressor {
    Stage stage;
    bool (*expand)(struct Decompressor *self, Step *step); // null for an unknown coding
    char coding[32];
    Expectation expectation;
    bool has_input;
    bool is_complete;
    z_stream zlib;
    BrotliDecoderState *brotli;
    ZSTD_DStream *zstd;
} Decompressor;

// Some servers send "deflate" without the header that it should have.
static bool has_zlib_header(const unsigned char *bytes)
{
    return bytes[0] == GZIP_FIRST_BYTE ||
           ((bytes[0] & 0x0F) == Z_DEFLATED && (bytes[0] << 8 | bytes[1]) % 31 == 0);
}

static bool expand_zlib(Decompressor *self, Step *step)
{
    z_stream *zlib = &self->zlib;
    const unsigned char *input = (const unsigned char *)step->input;
    bool is_deflate = strcmp(self->coding, "deflate") == 0;
    if (!zlib->state) {
        if (step->input_size < 2)
            return true;
        bool is_bare = is_deflate && !has_zlib_header(input);
        if (inflateInit2(zlib, is_bare ? -MAX_WBITS : MAX_WBITS + ZLIB_OR_GZIP_HEADER) != Z_OK)
            return false;
    }
    if (self->is_complete) {
        // A gzip file may have several members, one after another. Any other trailing bytes are
        // ignored, as they are by browsers.
        if (is_deflate || step->input_size == 0 || *input != GZIP_FIRST_BYTE) {
            advance_step(step, step->input_size, 0);
            return true;
        }
        inflateReset(zlib);
    }
    zlib->next_in = input;
    zlib->avail_in = (uInt)step->input_size;
    zlib->next_out = (Bytef *)step->output;
    zlib->avail_out = (uInt)step->room;
    int status = inflate(zlib, Z_NO_FLUSH);
    advance_step(step, step->input_size - zlib->avail_in, step->room - zlib->avail_out);
    self->is_complete = status == Z_STREAM_END;
    return self->is_complete || status == Z_OK || status == Z_BUF_ERROR;
}

static bool expand_brotli(Decompressor *self, Step *step)
{
    if (!self->brotli && !(self->brotli = BrotliDecoderCreateInstance(NULL, NULL, NULL)))
        return false;
    const uint8_t *input = (const uint8_t *)step->input;
    uint8_t *output = (uint8_t *)step->output;
    size_t left = step->input_size;
    size_t room = step->room;
    BrotliDecoderResult result =
        BrotliDecoderDecompressStream(self->brotli, &left, &input, &room, &output, NULL);
    advance_step(step, step->input_size - left, step->room - room);
    self->is_complete = result == BROTLI_DECODER_RESULT_SUCCESS;
    return self->is_complete ? left == 0 : result != BROTLI_DECODER_RESULT_ERROR;
}

static bool expand_zstd(Decompressor *self, Step *step)
{
    if (!self->zstd && !(self->zstd = ZSTD_createDStream()))
        return false;
    ZSTD_inBuffer input = {step->input, step->input_size, 0};
    ZSTD_outBuffer output = {step->output, step->room, 0};
    size_t wanted = ZSTD_decompressStream(self->zstd, &output, &input);
    advance_step(step, input.pos, output.pos);
    // Between frames, a call that makes no progress still asks for more input. That must not make a
    // complete body look cut off.
    if (input.pos > 0 || output.pos > 0)
        self->is_complete = wanted == 0;
    return !ZSTD_isError(wanted);
}

static bool fail(const Decompressor *self, Step *step, const char *why)
{
    (void)snprintf(step->fault, FAULT_SIZE, "its %s body %s", self->coding, why);
    return false;
}

static bool decompress(Stage *stage, Step *step)
{
    Decompressor *self = (Decompressor *)stage;
    self->has_input = self->has_input || step->input_size > 0;
    if (self->has_input && !self->expand)
        return fail(self, step, "is in an unknown coding");
    if (self->has_input && !self->expand(self, step))
        return fail(self, step, "is corrupt");
    bool may_end = self->is_complete || self->expectation == EXPECT_ANY_PART ||
                   (self->expectation == EXPECT_ALL_OR_NONE && !self->has_input);
    return !step->is_last || may_end || fail(self, step, "was cut off");
}

static void free_decompressor(Stage *stage)
{
    Decompressor *self = (Decompressor *)stage;
    inflateEnd(&self->zlib);
    BrotliDecoderDestroyInstance(self->brotli);
    ZSTD_freeDStream(self->zstd);
    free(self);
}

Stage *make_decompressor(const char *coding, Expectation expectation)
{
    static const struct {
        const char *name;
        bool (*expand)(Decompressor *self, Step *step);
    } codings[] = {{"gzip", expand_zlib},
                   {"x-gzip", expand_zlib},
                   {"deflate", expand_zlib},
                   {"br", expand_brotli},
                   {"zstd", expand_zstd}};
    Decompressor *self = calloc(1, sizeof(Decompressor));
    if (!self)
        return NULL;
    self->stage = (Stage){decompress, free_decompressor, "<http-error>"};
    self->expectation = expectation;
    (void)snprintf(self->coding, sizeof self->coding, "%s", coding);
    for (size_t index = 0; index < COUNT_OF(codings); index++)
        if (strcmp(coding, codings[index].name) == 0)
            self->expand = codings[index].expand;
    return &self->stage;
}
