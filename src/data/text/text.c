// Making strings and slices, and finding a character's byte offset through the breadcrumbs.
#include "data/text/text.h"

#include "base/assertions.h"
#include "base/buffer.h"

enum {
    BREADCRUMB_STRIDE = 64,
    REPLACEMENT_CHARACTER = 0xFFFD,
};

#define LOW_BITS UINT64_C(0x0101010101010101)

// How many of the eight bytes are the first of a character.
static size_t characters_starting_in_word(const char *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    uint64_t starts = (~word >> 7 | word >> 6) & LOW_BITS;
    return (starts * LOW_BITS) >> 56;
}

// The offset of the character `count` after the one at `offset`. That character must exist.
static size_t skip_characters(const char *bytes, size_t offset, size_t count)
{
    for (; count >= sizeof(uint64_t); offset += sizeof(uint64_t))
        count -= characters_starting_in_word(bytes + offset);
    while (utf8_is_continuation(bytes[offset]))
        offset++;
    for (; count > 0; count--)
        offset += utf8_size(bytes[offset]);
    return offset;
}

// There is a breadcrumb for characters 64, 128 and so on. Character 0 needs none.
static size_t breadcrumb_count(TextMeasure measure)
{
    return (measure.length - 1) / BREADCRUMB_STRIDE;
}

static size_t *breadcrumbs_of(Bytes *string, TextMeasure measure)
{
    return (size_t *)(string->bytes + round_up(measure.size, sizeof(size_t)));
}

static size_t string_offset(Value string, size_t index)
{
    TextMeasure measure = string_measure(string);
    if (measure.length == measure.size)
        return index;
    if (index == measure.length)
        return measure.size;
    size_t passed = index / BREADCRUMB_STRIDE;
    size_t offset = passed == 0 ? 0 : breadcrumbs_of(as_bytes(string), measure)[passed - 1];
    return skip_characters(text_bytes(string), offset, index % BREADCRUMB_STRIDE);
}

size_t text_offset(Value text, size_t index)
{
    ASSERT(index <= text_length(text));
    // A loop over `first` and `rest` asks only for indexes 0 and 1, so they get a fast path.
    if (index <= 1)
        return index == 0 ? 0 : utf8_size(text_bytes(text)[0]);
    const StringSlice *slice = text_slice_of(text);
    if (!slice)
        return string_offset(text, index);
    return string_offset(slice->string, fixnum_to_size(slice->start) + index) -
           fixnum_to_size(slice->offset);
}

Bytes *text_allocate(Thread *thread, TextMeasure measure)
{
    ASSERT(measure.length <= measure.size);
    if (measure.length == measure.size)
        return allocate_bytes(thread, LAYOUT_STRING, measure.size);
    size_t padded_size = round_up(measure.size, sizeof(size_t));
    size_t measure_offset = padded_size + breadcrumb_count(measure) * sizeof(size_t);
    Bytes *string = allocate_bytes(thread, LAYOUT_STRING, measure_offset + sizeof measure);
    string->header |= HEADER_FLAG;
    memset(string->bytes + measure.size, 0, padded_size - measure.size);
    memcpy(string->bytes + measure_offset, &measure, sizeof measure);
    return string;
}

Value text_finish(Bytes *string)
{
    Value text = object_value(string);
    ASSERT(utf8_valid_size(text_bytes(text), text_size(text)) == text_size(text));
    ASSERT(utf8_count(text_bytes(text), text_size(text)) == text_length(text));
    if (is_ascii_string(text))
        return text;
    TextMeasure measure = string_measure(text);
    size_t *breadcrumbs = breadcrumbs_of(string, measure);
    size_t offset = 0;
    for (size_t index = 0; index < breadcrumb_count(measure); index++) {
        offset = skip_characters((const char *)string->bytes, offset, BREADCRUMB_STRIDE);
        breadcrumbs[index] = offset;
    }
    return text;
}

static Value text_from_measured(Thread *thread, const char *bytes, TextMeasure measure)
{
    Bytes *string = text_allocate(thread, measure);
    if (measure.size > 0)
        memcpy(string->bytes, bytes, measure.size);
    return text_finish(string);
}

Value text_from_utf8(Thread *thread, const char *bytes, size_t size)
{
    return text_from_measured(thread, bytes, (TextMeasure){utf8_count(bytes, size), size});
}

Value text_from_string(Thread *thread, const char *string)
{
    return text_from_utf8(thread, string, strlen(string));
}

Value text_from_foreign(Thread *thread, const char *bytes, size_t size)
{
    size_t valid = utf8_valid_size(bytes, size);
    if (valid == size)
        return text_from_utf8(thread, bytes, size);
    Buffer mended = {0};
    while (valid < size) {
        buffer_add(&mended, bytes, valid);
        buffer_add_code_point(&mended, REPLACEMENT_CHARACTER);
        bytes += valid + 1;
        size -= valid + 1;
        valid = utf8_valid_size(bytes, size);
    }
    buffer_add(&mended, bytes, size);
    Value text = text_from_utf8(thread, mended.bytes, mended.size);
    buffer_free(&mended);
    return text;
}

Value text_drop(Thread *thread, Value text, size_t count)
{
    if (count == 0)
        return text;
    const StringSlice *outer = text_slice_of(text);
    StringSlice *slice = allocate_fixed(thread, LAYOUT_STRING_SLICE, sizeof *slice);
    slice->string = outer ? outer->string : text;
    slice->start = (outer ? outer->start : 0) + size_to_fixnum(count);
    slice->offset = (outer ? outer->offset : 0) + size_to_fixnum(text_offset(text, count));
    ASSERT(has_layout(slice->string, LAYOUT_STRING));
    return object_value(slice);
}

Value text_copy(Thread *thread, Value text, size_t start, size_t end)
{
    ASSERT(start <= end);
    size_t offset = text_offset(text, start);
    TextMeasure measure = {end - start, text_offset(text, end) - offset};
    return text_from_measured(thread, text_bytes(text) + offset, measure);
}

int text_compare(Value a, Value b)
{
    // UTF-8 orders bytes as their code points are ordered.
    size_t a_size = text_size(a);
    size_t b_size = text_size(b);
    int order = memcmp(text_bytes(a), text_bytes(b), smaller_size(a_size, b_size));
    return order != 0 ? order : (a_size > b_size) - (a_size < b_size);
}
