// Converters on top of iconv, and the detection of byte-order marks. See encoding.h.
#include "io/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/system.h"
#include "base/utf8.h"

enum {
    // More than any converter writes for one character, or when it is reset.
    STEP_ROOM = 64,
    LONGEST_MARK = 4,
};

struct ConverterState {
    iconv_t iconv;
    bool is_decoder;
    bool holds_back;    // of a decoder: whether it waits for accents
    bool is_unfinished; // whether it has been given bytes since it was last finished
    size_t unit_size;
    iconv_t probe;  // a second encoder if the encoding substitutes (see below), and otherwise null
    int substitute; // the byte that it substitutes
};

// Converts a few bytes, or with null resets the converter. Returns the size of the output.
static size_t step(iconv_t state, const char *bytes, size_t size, char output[static STEP_ROOM])
{
    char *next = (char *)bytes; // iconv does not write through it
    size_t room = STEP_ROOM;
    iconv(state, bytes ? &next : NULL, &size, &output, &room);
    return STEP_ROOM - room;
}

// iconv cannot be asked about an encoding's properties, so the next two functions find them by
// converting samples.

static size_t find_unit_size(iconv_t state, bool is_decoder)
{
    char output[STEP_ROOM];
    size_t size = 0;
    if (is_decoder) {
        size_t characters = step(state, "\0\0\0\0", 4, output);
        size = characters == 1 || characters == 2 ? 4 / characters : 1;
    } else {
        step(state, " ", 1, output); // with any preamble
        size = step(state, " ", 1, output);
    }
    step(state, NULL, 0, output);
    return size == 2 || size == 4 ? size : 1;
}

static bool decoder_holds_back(iconv_t state)
{
    char output[STEP_ROOM];
    for (int byte = 0; byte <= UCHAR_MAX; byte++) {
        step(state, &(char){(char)byte}, 1, output);
        if (step(state, NULL, 0, output) > 0)
            return true;
    }
    return false;
}

// For some characters that they lack, glibc's encoders for IBM930, IBM943 and their relatives
// report no error, and write the byte for the control character SUB (U+001A) instead. Each
// character for such an encoding is therefore tried on a second encoder first, which leaves the
// shift state of the real encoder alone.

#define SUB "\x1A"

// The byte that encodes a character from the initial state, or -1 if it takes none or several.
static int single_byte_for(iconv_t state, const char *character)
{
    char output[STEP_ROOM];
    int byte = step(state, character, utf8_size(*character), output) == 1 ? (uint8_t)output[0] : -1;
    step(state, NULL, 0, output);
    return byte;
}

static bool is_substituted(iconv_t state, const char *character, int substitute)
{
    return *character != *SUB && single_byte_for(state, character) == substitute;
}

// Every encoder that substitutes does so for some character of Latin-1.
static bool encoder_substitutes(iconv_t state, int substitute)
{
    for (uint32_t code_point = 0; substitute >= 0 && code_point <= UCHAR_MAX; code_point++) {
        char character[UTF8_LONGEST];
        utf8_encode(code_point, character);
        if (is_substituted(state, character, substitute))
            return true;
    }
    return false;
}

// False if the encoder needs a probe and iconv cannot open one.
static bool open_probe(Converter encoder, const char *name)
{
    encoder->substitute = single_byte_for(encoder->iconv, SUB);
    if (!encoder_substitutes(encoder->iconv, encoder->substitute))
        return true;
    iconv_t probe = iconv_open(name, "UTF-8");
    encoder->probe = (intptr_t)probe == -1 ? NULL : probe;
    return encoder->probe != NULL;
}

// The size of the valid UTF-8 that comes before the first character that would be substituted.
static size_t size_before_substitution(Converter encoder, const char *bytes, size_t size)
{
    size_t offset = 0;
    while (offset < size && !is_substituted(encoder->probe, bytes + offset, encoder->substitute))
        offset += utf8_size(bytes[offset]);
    return offset;
}

static bool open_named(Converter *converter, const char *name, bool is_decoder)
{
    // iconv loads its tables from files. If it cannot open their index, it never tries again.
    if (!system_has_descriptors(1))
        return false;
    iconv_t state = is_decoder ? iconv_open("UTF-8", name) : iconv_open(name, "UTF-8");
    if ((intptr_t)state == -1)
        return false;
    *converter = memory_allocate(1, sizeof(struct ConverterState));
    (*converter)->iconv = state;
    (*converter)->is_decoder = is_decoder;
    (*converter)->unit_size = find_unit_size(state, is_decoder);
    (*converter)->holds_back = is_decoder && decoder_holds_back(state);
    if (is_decoder || open_probe(*converter, name))
        return true;
    converter_close(*converter);
    *converter = NULL;
    return false;
}

bool converter_open(Converter *converter, const char *encoding, bool is_decoder)
{
    *converter = NULL;
    errno = EINVAL;
    // iconv knows latin1, but people write latin-1.
    Buffer joined = {0};
    for (const char *cursor = encoding; *cursor; cursor++)
        if (*cursor != '-' && *cursor != '_')
            buffer_add_byte(&joined, *cursor);
    buffer_add_byte(&joined, '\0');
    // To iconv, an empty name means the locale's encoding.
    bool is_known = joined.size > 1 && (strcasecmp(joined.bytes, "utf8") == 0 ||
                                        open_named(converter, encoding, is_decoder) ||
                                        open_named(converter, joined.bytes, is_decoder));
    buffer_free(&joined);
    return is_known;
}

void converter_close(Converter converter)
{
    if (converter && converter->probe)
        iconv_close(converter->probe);
    if (converter)
        iconv_close(converter->iconv);
    free(converter);
}

Conversion convert(Converter converter, const char *bytes, size_t size, Buffer *output)
{
    char *next = (char *)bytes; // iconv does not write through it
    size_t usable = converter->probe ? size_before_substitution(converter, bytes, size) : size;
    size_t left = usable;
    int error = E2BIG;
    while (left > 0 && error == E2BIG) {
        size_t room = 4 * left + STEP_ROOM;
        char *end = buffer_reserve(output, room);
        error = iconv(converter->iconv, &next, &left, &end, &room) == (size_t)-1 ? errno : 0;
        output->size = (size_t)(end - output->bytes);
    }
    converter->is_unfinished |= left < usable;
    return (Conversion){usable - left, error == EILSEQ || usable < size};
}

void converter_finish(Converter converter, Buffer *output)
{
    // Other decoders have nothing to add, and must keep their shift state or byte order: the file
    // may grow, or reading may go on after a wrong byte.
    if (!converter || !converter->is_unfinished ||
        (converter->is_decoder && !converter->holds_back))
        return;
    converter->is_unfinished = false;
    size_t size = step(converter->iconv, NULL, 0, buffer_reserve(output, STEP_ROOM));
    output->size += size;
    // After a reset, iconv would start again with a preamble such as a byte-order mark.
    if (!converter->is_decoder)
        converter_skip_preamble(converter);
}

size_t converter_unit_size(Converter converter)
{
    return converter ? converter->unit_size : 1;
}

// An encoder writes its preamble with the first character. So encode a space, which leaves the
// shift state unchanged, and discard the output.
void converter_skip_preamble(Converter encoder)
{
    char discarded[STEP_ROOM];
    if (encoder)
        step(encoder->iconv, " ", 1, discarded);
}

// Byte-order marks

// The little-endian mark of UTF-32 starts with that of UTF-16, and so must come first.
static const WideMark wide_marks[] = {
    {"UTF-32LE", "\xFF\xFE\0\0", 4, "\n\0\0\0"},
    {"UTF-32BE", "\0\0\xFE\xFF", 4, "\0\0\0\n"},
    {"UTF-16LE", "\xFF\xFE", 2, "\n\0"},
    {"UTF-16BE", "\xFE\xFF", 2, "\0\n"},
};

const WideMark *wide_mark_in(const char *bytes, size_t size)
{
    for (const WideMark *mark = wide_marks; mark < wide_marks + COUNT_OF(wide_marks); mark++)
        if (size >= mark->size && memcmp(bytes, mark->bytes, mark->size) == 0)
            return mark;
    return NULL;
}

const WideMark *wide_mark_of_file(int descriptor)
{
    char start[LONGEST_MARK];
    ssize_t size = pread(descriptor, start, sizeof start, 0);
    return size > 0 ? wide_mark_in(start, (size_t)size) : NULL;
}

bool may_become_mark(const char *bytes, size_t size)
{
    for (const WideMark *mark = wide_marks; mark < wide_marks + COUNT_OF(wide_marks); mark++)
        if (size < mark->size && memcmp(bytes, mark->bytes, size) == 0)
            return true;
    return size < strlen(UTF8_MARK) && memcmp(bytes, UTF8_MARK, size) == 0;
}

bool converter_fits_mark(Converter encoder, const WideMark *mark)
{
    if (converter_unit_size(encoder) != mark->size)
        return false;
    char output[STEP_ROOM];
    // An encoding that writes a mark of its own leaves the byte order open.
    bool writes_mark = step(encoder->iconv, "\n", 1, output) > mark->size;
    return writes_mark || memcmp(output, mark->newline, mark->size) == 0;
}

bool converter_follow_mark(Converter *converter, const WideMark *mark, bool is_decoder)
{
    Converter replacement = NULL;
    if (!open_named(&replacement, mark->encoding, is_decoder))
        return false;
    converter_close(*converter);
    *converter = replacement;
    return true;
}
