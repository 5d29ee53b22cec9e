// Bytes as text: hexadecimal and base64 (RFC 4648), and the percent encoding (RFC 3986).
#include "codec.h"

// The most that one byte of input and the end of the input can add to the output together.
enum {
    MOST_PER_BYTE = 8
};

static bool can_advance(const Step *step)
{
    return step->input < step->input_end && step->output_end - step->output >= MOST_PER_BYTE;
}

static Outcome progress(const Step *step)
{
    return is_at_end(step) ? STEP_FINISHED : STEP_UNFINISHED;
}

static bool is_line_end(uint8_t byte)
{
    return byte == '\n' || byte == '\r';
}

static void add_bits(Converter *converter, unsigned bits, unsigned count)
{
    converter->bits = converter->bits << count | bits;
    converter->bit_count += count;
}

// Removes the oldest `count` bits.
static uint8_t take_bits(Converter *converter, unsigned count)
{
    converter->bit_count -= count;
    return (uint8_t)(converter->bits >> converter->bit_count & ((1U << count) - 1));
}

// Hexadecimal

static int hex_value(uint8_t byte)
{
    if (byte >= '0' && byte <= '9')
        return byte - '0';
    int letter = byte | ('a' - 'A');
    return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

static void write_hex(Step *step, uint8_t byte, const char *digits)
{
    *step->output++ = (uint8_t)digits[byte >> 4];
    *step->output++ = (uint8_t)digits[byte & 15];
}

Outcome encode_hex(Converter *converter, Step *step)
{
    (void)converter;
    while (can_advance(step))
        write_hex(step, *step->input++, "0123456789abcdef");
    return progress(step);
}

Outcome decode_hex(Converter *converter, Step *step)
{
    for (; can_advance(step); step->input++) {
        if (is_line_end(*step->input))
            continue;
        int value = hex_value(*step->input);
        if (value < 0)
            return refuse(converter, next_offset(converter, step), "expected a hexadecimal digit");
        add_bits(converter, (unsigned)value, 4);
        if (converter->bit_count == 8)
            *step->output++ = take_bits(converter, 8);
    }
    if (is_at_end(step) && converter->bit_count > 0)
        return refuse(converter, next_offset(converter, step), "the number of digits is odd");
    return progress(step);
}

// Base64

static const char *base64_alphabet(bool is_for_urls)
{
    return is_for_urls ? "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
                       : "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
}

Outcome encode_base64(Converter *converter, Step *step)
{
    bool is_for_urls = converter->option;
    const uint8_t *alphabet = (const uint8_t *)base64_alphabet(is_for_urls);
    while (can_advance(step)) {
        add_bits(converter, *step->input++, 8);
        while (converter->bit_count >= 6)
            *step->output++ = alphabet[take_bits(converter, 6)];
    }
    if (is_at_end(step) && converter->bit_count > 0) {
        // Zeros fill the last digit, and each pair of them is marked by one "=".
        unsigned zero_count = 6 - converter->bit_count;
        add_bits(converter, 0, zero_count);
        *step->output++ = alphabet[take_bits(converter, 6)];
        for (; !is_for_urls && zero_count > 0; zero_count -= 2)
            *step->output++ = '=';
    }
    return progress(step);
}

// The last digit leaves 0, 2 or 4 bits over, which call for 0, 1 or 2 signs of padding.
static unsigned padding_due(const Converter *converter)
{
    return converter->bit_count == 6 ? 0 : converter->bit_count / 2;
}

static Outcome finish_base64(Converter *converter, uint64_t end)
{
    bool may_omit_padding = converter->option && converter->padding_count == 0;
    if (converter->bit_count == 6)
        return refuse(converter, end, "the data ends in the middle of a byte");
    if (converter->padding_count < padding_due(converter) && !may_omit_padding)
        return refuse(converter, end, "the data is cut short, or lacks its padding of =");
    // Otherwise several texts would stand for the same bytes, and a changed token could pass.
    if (take_bits(converter, converter->bit_count) != 0)
        return refuse(converter, converter->group_offset, "the last digit has stray bits");
    return STEP_FINISHED;
}

static const char *base64_fault(uint8_t byte)
{
    if (byte == '-' || byte == '_')
        return "- and _ are digits only with url: true";
    if (byte == '+' || byte == '/')
        return "+ and / are not digits with url: true";
    return "expected a base64 digit";
}

Outcome decode_base64(Converter *converter, Step *step)
{
    // Each digit's value plus one, so that zero marks the bytes that are not digits.
    uint8_t ranks[256] = {0};
    const uint8_t *alphabet = (const uint8_t *)base64_alphabet(converter->option);
    for (unsigned value = 0; value < 64; value++)
        ranks[alphabet[value]] = (uint8_t)(value + 1);

    for (; can_advance(step); step->input++) {
        uint8_t byte = *step->input;
        uint64_t offset = next_offset(converter, step);
        if (ranks[byte]) {
            if (converter->padding_count > 0)
                return refuse(converter, offset, "data follows the padding");
            converter->group_offset = offset;
            add_bits(converter, ranks[byte] - 1U, 6);
            if (converter->bit_count >= 8)
                *step->output++ = take_bits(converter, 8);
        } else if (byte == '=') {
            if (++converter->padding_count > padding_due(converter))
                return refuse(converter, offset, "no padding belongs here");
        } else if (!is_line_end(byte)) {
            return refuse(converter, offset, base64_fault(byte));
        }
    }
    return is_at_end(step) ? finish_base64(converter, next_offset(converter, step))
                           : STEP_UNFINISHED;
}

// The percent encoding

static bool is_unreserved(uint8_t byte)
{
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
           (byte >= '0' && byte <= '9') || byte == '-' || byte == '.' || byte == '_' || byte == '~';
}

Outcome encode_percent(Converter *converter, Step *step)
{
    while (can_advance(step)) {
        uint8_t byte = *step->input++;
        if (is_unreserved(byte)) {
            *step->output++ = byte;
        } else if (byte == ' ' && (converter->option & PERCENT_FORM)) {
            *step->output++ = '+';
        } else {
            *step->output++ = '%';
            write_hex(step, byte, "0123456789ABCDEF");
        }
    }
    return progress(step);
}

// Whether the output is still UTF-8 with this byte added. The narrower ranges for a second byte
// rule out overlong forms, surrogates, and code points past U+10FFFF (RFC 3629, section 4).
static bool accept_utf8(Converter *converter, uint8_t byte)
{
    if (converter->missing_count > 0) {
        bool fits = byte >= converter->least_next && byte <= converter->most_next;
        converter->missing_count--;
        converter->least_next = 0x80;
        converter->most_next = 0xBF;
        return fits;
    }
    if (byte < 0x80)
        return true;
    converter->character_offset = converter->group_offset;
    converter->missing_count = byte >= 0xF0 ? 3 : byte >= 0xE0 ? 2 : 1;
    converter->least_next = byte == 0xE0 ? 0xA0 : byte == 0xF0 ? 0x90 : 0x80;
    converter->most_next = byte == 0xED ? 0x9F : byte == 0xF4 ? 0x8F : 0xBF;
    return byte >= 0xC2 && byte <= 0xF4;
}

static void add_to_character(Converter *converter, Step *step, uint8_t byte)
{
    converter->character[converter->character_size++] = byte;
    if (converter->missing_count > 0)
        return;
    for (unsigned i = 0; i < converter->character_size; i++)
        *step->output++ = converter->character[i];
    converter->character_size = 0;
}

Outcome decode_percent(Converter *converter, Step *step)
{
    const char *bad_escape = "two hexadecimal digits must follow %";
    const char *bad_text = "the bytes are not UTF-8; element-type: 'octet yields them as they are";
    for (; can_advance(step); step->input++) {
        uint8_t byte = *step->input;
        if (converter->is_in_escape) {
            int value = hex_value(byte);
            if (value < 0)
                return refuse(converter, converter->group_offset, bad_escape);
            add_bits(converter, (unsigned)value, 4);
            if (converter->bit_count < 8)
                continue;
            byte = take_bits(converter, 8);
            converter->is_in_escape = false;
        } else {
            converter->group_offset = next_offset(converter, step);
            converter->is_in_escape = byte == '%';
            if (converter->is_in_escape)
                continue;
            if (byte == '+' && (converter->option & PERCENT_FORM))
                byte = ' ';
        }
        if (!(converter->option & PERCENT_TEXT))
            *step->output++ = byte;
        else if (accept_utf8(converter, byte))
            add_to_character(converter, step, byte);
        else
            return refuse(converter, converter->character_offset, bad_text);
    }
    if (is_at_end(step) && converter->is_in_escape)
        return refuse(converter, converter->group_offset, bad_escape);
    if (is_at_end(step) && converter->missing_count > 0)
        return refuse(converter, converter->character_offset, bad_text);
    return progress(step);
}
