// Conversion between UTF-8 and whatever other encodings iconv knows, and byte-order marks.
//
// A converter has state. An encoder may be shifted into another character set (ISO-2022-JP, UTF-7),
// and either kind may hold a letter back to see whether an accent follows (Shift_JISX0213,
// windows-1258). So a text is complete only after converter_finish().
#ifndef BARD_IO_ENCODING_H
#define BARD_IO_ENCODING_H

#include <stdbool.h>

#include "base/buffer.h"

// Null stands for no conversion.
typedef struct ConverterState *Converter;

typedef struct {
    size_t size;   // of the bytes that were converted
    bool is_stuck; // whether the next bytes are invalid, rather than incomplete
} Conversion;

// False on failure, with the reason in errno: EINVAL if the encoding is unknown. For UTF-8 itself
// the converter is null.
bool converter_open(Converter *converter, const char *encoding, bool is_decoder);
void converter_close(Converter converter);

// Adds as much to `output` as can be converted.
Conversion convert(Converter converter, const char *bytes, size_t size, Buffer *output);

// Adds what the converter has held back and, for an encoder, the shift to its initial state. It can
// be used again afterwards.
void converter_finish(Converter converter, Buffer *output);

// The bytes in a code unit: 2 for UTF-16, 4 for UTF-32, and otherwise 1.
size_t converter_unit_size(Converter converter);

// Keeps an encoder from writing what belongs at the start of a file, such as a byte-order mark.
void converter_skip_preamble(Converter encoder);

// Byte-order marks

#define UTF8_MARK "\xEF\xBB\xBF"

typedef struct {
    const char *encoding;
    const char *bytes;
    size_t size;
    const char *newline; // U+000A in that encoding, which is as long as the mark
} WideMark;

// The mark of UTF-16 or UTF-32 that the bytes start with, or null.
const WideMark *wide_mark_in(const char *bytes, size_t size);
// The same for a regular file. Its offset does not move.
const WideMark *wide_mark_of_file(int descriptor);

// Whether the bytes are a proper prefix of some byte-order mark, including that of UTF-8.
bool may_become_mark(const char *bytes, size_t size);

// Whether a fresh encoder is for the mark's encoding, either in the same byte order or with no
// order specified. As a side effect, the encoder will not write a mark of its own.
bool converter_fits_mark(Converter encoder, const WideMark *mark);

// Replaces a converter, if there is one, with one for the mark's encoding. False if iconv cannot
// load that, as when descriptors have run out.
bool converter_follow_mark(Converter *converter, const WideMark *mark, bool is_decoder);

#endif
