#include "io/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <strings.h>

static bool open_named(Converter *converter, const char *name, bool is_decoder)
{
    iconv_t state = is_decoder ? iconv_open("UTF-8", name) : iconv_open(name, "UTF-8");
    *converter = (intptr_t)state == -1 ? NULL : state;
    return *converter != NULL;
}

bool converter_open(Converter *converter, const char *encoding, bool is_decoder)
{
    *converter = NULL;
    // iconv knows latin1, but people write latin-1.
    Buffer joined = {0};
    for (const char *cursor = encoding; *cursor; cursor++)
        if (*cursor != '-' && *cursor != '_')
            buffer_add_byte(&joined, *cursor);
    buffer_add_byte(&joined, '\0');
    // To iconv, no name means the locale's encoding.
    bool is_known = joined.size > 1 && (strcasecmp(joined.bytes, "utf8") == 0 ||
                                        open_named(converter, encoding, is_decoder) ||
                                        open_named(converter, joined.bytes, is_decoder));
    buffer_free(&joined);
    return is_known;
}

void converter_close(Converter converter)
{
    if (converter)
        iconv_close(converter);
}

Conversion convert(Converter converter, const char *bytes, size_t size, Buffer *output)
{
    char *next = (char *)bytes; // iconv does not write through it
    size_t left = size;
    int error = E2BIG;
    while (left > 0 && error == E2BIG) {
        size_t room = 2 * left + 16;
        char *end = buffer_reserve(output, room);
        error = iconv(converter, &next, &left, &end, &room) == (size_t)-1 ? errno : 0;
        output->size = (size_t)(end - output->bytes);
    }
    return (Conversion){size - left, error == EILSEQ};
}
