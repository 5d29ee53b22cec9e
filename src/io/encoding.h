// Conversion between UTF-8 and whatever other encodings iconv knows.
#ifndef BARD_IO_ENCODING_H
#define BARD_IO_ENCODING_H

#include <stdbool.h>

#include "base/buffer.h"

// Null stands for no conversion.
typedef struct ConverterState *Converter;

typedef struct {
    size_t size;   // of the bytes that were converted
    bool is_stuck; // whether the next ones are wrong, and not just incomplete
} Conversion;

// False if the encoding is unknown. For UTF-8 itself the converter is null.
bool converter_open(Converter *converter, const char *encoding, bool is_decoder);
void converter_close(Converter converter);

// Adds as much to `output` as can be converted.
Conversion convert(Converter converter, const char *bytes, size_t size, Buffer *output);

#endif
