// The JSON encoder. It walks the value with an explicit stack of containers, which also gives the
// path to a value that cannot be encoded.
#include <math.h>

#include "json.h"

enum {
    SHOWN_STEPS = 12 // how much of the path to a bad value an error shows
};

// A list or a table whose parts are being written.
typedef struct {
    size_t scope;
    const BardValue *parts;
    size_t count;
    size_t done;
    bool is_table;
} Container;

typedef struct {
    Bard *bard;
    BardValue simplify;
    bool is_indented;
    bool is_nothing_null;
    uint64_t indent;
    uint64_t max_depth;
    uint64_t max_size;
    Container *containers;
    size_t depth;
    size_t container_capacity;
    char *output;
    size_t size;
    size_t capacity;
} Encoder;

// Output

// Lengthens the output by `size` bytes and returns their address, or null on failure.
static char *extend(Encoder *encoder, size_t size)
{
    if (size > encoder->max_size - encoder->size) {
        bard_fail(encoder->bard, "<limit-error>", "the JSON is too large for the heap");
        return NULL;
    }
    char *output =
        with_room(encoder->bard, encoder->output, &encoder->capacity, encoder->size + size + 1, 1);
    if (!output)
        return NULL;
    encoder->output = output;
    encoder->size += size;
    return encoder->output + encoder->size - size;
}

static bool put_bytes(Encoder *encoder, const char *bytes, size_t size)
{
    char *place = extend(encoder, size);
    if (place)
        memcpy(place, bytes, size);
    return place;
}

static bool put(Encoder *encoder, const char *string)
{
    return string && put_bytes(encoder, string, strlen(string));
}

static bool put_escape(Encoder *encoder, char byte)
{
    static const char escaped[] = "\"\\\b\f\n\r\t";
    const char *known = memchr(escaped, byte, sizeof escaped - 1);
    if (known)
        return put_bytes(encoder, (char[]){'\\', "\"\\bfnrt"[known - escaped]}, 2);
    return put(encoder, "\\u00") &&
           put_bytes(encoder, (char[]){"01"[byte >> 4], "0123456789abcdef"[byte & 15]}, 2);
}

static bool put_string(Encoder *encoder, const char *bytes, size_t size)
{
    if (!bytes || !put(encoder, "\""))
        return false;
    const char *run = bytes;
    for (const char *each = bytes; each < bytes + size; each++) {
        if (*each != '"' && *each != '\\' && (uint8_t)*each >= ' ')
            continue;
        if (!put_bytes(encoder, run, (size_t)(each - run)) || !put_escape(encoder, *each))
            return false;
        run = each + 1;
    }
    return put_bytes(encoder, run, (size_t)(bytes + size - run)) && put(encoder, "\"");
}

static bool break_line(Encoder *encoder)
{
    if (!encoder->is_indented)
        return true;
    size_t width = encoder->depth * encoder->indent;
    char *place = extend(encoder, width + 1);
    if (place)
        *(char *)memset(place, ' ', width + 1) = '\n';
    return place;
}

// Errors

// Fails with a message that gives the path to the bad value. The path is built in the output
// buffer, whose contents are of no further use.
static bool refuse(Encoder *encoder, const char *what, const char *why)
{
    encoder->size = 0;
    for (size_t level = 0; level < encoder->depth && level < SHOWN_STEPS; level++) {
        const Container *container = &encoder->containers[level];
        size_t index = container->done - 1;
        put(encoder, level == 0 ? ", at [" : " ");
        put(encoder,
            bard_show(encoder->bard, container->is_table ? container->parts[index - index % 2]
                                                         : bard_unsigned(encoder->bard, index)));
    }
    put(encoder, encoder->depth > SHOWN_STEPS ? " ...]" : encoder->depth > 0 ? "]" : "");
    return what && bard_fail(encoder->bard, "<json-error>", "%s%s%.*s", what, why,
                             (int)encoder->size, encoder->size > 0 ? encoder->output : "");
}

static bool refuse_value(Encoder *encoder, BardValue value, const char *why)
{
    return refuse(encoder, bard_show(encoder->bard, value), why);
}

// Values

static bool put_name(Encoder *encoder, BardValue name, bool may_be_null)
{
    size_t size = 0;
    const char *bytes = bard_to_string(encoder->bard, name, &size);
    if (bytes && may_be_null && size == strlen("null") && strcmp(bytes, "null") == 0)
        return put(encoder, bytes);
    return put_string(encoder, bytes, size);
}

// A value such as a date can be a key if its form in JSON is a string.
static bool put_simplified_key(Encoder *encoder, BardValue key)
{
    Bard *bard = encoder->bard;
    size_t scope = bard_begin_scope(bard);
    BardValue simplified = bard_call(bard, encoder->simplify, &key, 1);
    BardKind kind = bard_kind(bard, simplified);
    bool is_written = false;
    if (kind == BARD_TEXT)
        is_written = put_name(encoder, simplified, false);
    else if (kind != BARD_FAILED)
        is_written = refuse_value(encoder, key, " cannot be a key in JSON");
    bard_end_scope(bard, scope, NULL);
    return is_written;
}

static bool put_key(Encoder *encoder, BardValue key)
{
    BardKind kind = bard_kind(encoder->bard, key);
    if (kind == BARD_OTHER)
        return put_simplified_key(encoder, key);
    if (kind == BARD_TEXT || kind == BARD_SYMBOL || kind == BARD_KEYWORD)
        return put_name(encoder, key, false);
    if (kind != BARD_INTEGER)
        return refuse_value(encoder, key, " cannot be a key in JSON");
    return put(encoder, "\"") && put(encoder, bard_show(encoder->bard, key)) && put(encoder, "\"");
}

static bool put_scalar(Encoder *encoder, BardValue value, BardKind kind)
{
    double number = 0;
    if (kind == BARD_FLOAT && bard_to_float(encoder->bard, value, &number) && !isfinite(number))
        kind = BARD_OTHER;
    switch (kind) {
    case BARD_FAILED:
        return false;
    case BARD_BOOLEAN:
        return put(encoder, bard_is_true(encoder->bard, value) ? "true" : "false");
    case BARD_INTEGER:
    case BARD_FLOAT:
        return put(encoder, bard_show(encoder->bard, value));
    case BARD_TEXT:
    case BARD_SYMBOL:
    case BARD_KEYWORD:
        return put_name(encoder, value, kind == BARD_SYMBOL);
    default:
        return refuse_value(encoder, value, " has no form in JSON");
    }
}

static bool open_container(Encoder *encoder, BardValue value, bool is_table, size_t scope)
{
    if (encoder->depth == encoder->max_depth)
        return refuse(encoder, "the value is circular, or deeper than max-depth:", " allows");
    size_t count = 0;
    const BardValue *parts = bard_elements(encoder->bard, value, &count);
    if (!parts)
        return refuse(encoder, bard_error_message(encoder->bard), "");
    Container *containers =
        with_room(encoder->bard, encoder->containers, &encoder->container_capacity,
                  encoder->depth + 1, sizeof(Container));
    if (!containers)
        return false;
    encoder->containers = containers;
    encoder->containers[encoder->depth++] = (Container){scope, parts, count, 0, is_table};
    return put(encoder, is_table ? "{" : "[");
}

// Writes a scalar, or the opening of a container.
static bool begin_value(Encoder *encoder, BardValue value)
{
    Bard *bard = encoder->bard;
    size_t scope = bard_begin_scope(bard);
    BardKind kind = bard_kind(bard, value);
    // Test this before simplifying, which turns an empty vector or set into `nothing` too.
    if (kind == BARD_NOTHING && encoder->is_nothing_null) {
        bard_end_scope(bard, scope, NULL);
        return put(encoder, "null");
    }
    if (kind == BARD_OTHER) {
        value = bard_call(bard, encoder->simplify, &value, 1);
        kind = bard_kind(bard, value);
    }
    if (kind == BARD_NOTHING || kind == BARD_LIST || kind == BARD_BYTEVECTOR || kind == BARD_TABLE)
        return open_container(encoder, value, kind == BARD_TABLE, scope);
    bool is_written = put_scalar(encoder, value, kind);
    bard_end_scope(bard, scope, NULL);
    return is_written;
}

// Writes the next part of the innermost container, or its closing bracket.
static bool step(Encoder *encoder)
{
    Container *container = &encoder->containers[encoder->depth - 1];
    if (container->done == container->count) {
        encoder->depth--;
        bard_end_scope(encoder->bard, container->scope, NULL);
        return (container->count == 0 || break_line(encoder)) &&
               put(encoder, container->is_table ? "}" : "]");
    }
    if ((container->done > 0 && !put(encoder, ",")) || !break_line(encoder))
        return false;
    if (container->is_table && !(put_key(encoder, container->parts[container->done++]) &&
                                 put(encoder, encoder->is_indented ? ": " : ":")))
        return false;
    return begin_value(encoder, container->parts[container->done++]);
}

BardValue encode_json(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Encoder encoder = {.bard = bard,
                       .is_indented = bard_is_true(bard, arguments[1]),
                       .is_nothing_null = bard_is_true(bard, arguments[5]),
                       .simplify = arguments[4]};
    bool is_ok = (!encoder.is_indented || bard_to_unsigned(bard, arguments[1], &encoder.indent)) &&
                 bard_to_unsigned(bard, arguments[2], &encoder.max_depth) &&
                 bard_to_unsigned(bard, arguments[3], &encoder.max_size) &&
                 begin_value(&encoder, arguments[0]);
    while (is_ok && encoder.depth > 0)
        is_ok = step(&encoder);
    BardValue text = is_ok ? bard_text(bard, encoder.output, encoder.size) : NULL;
    free(encoder.containers);
    free(encoder.output);
    return text;
}
