// The syntax of URLs, by uriparser. lib/core/addressing.bard makes values of their parts.
#include <uriparser/Uri.h>

#include "base/buffer.h"
#include "data/list.h"
#include "data/text.h"
#include "vm/primitive.h"

// Nothing if the part is absent.
static Value part_text(Thread *thread, UriTextRangeA part)
{
    return part.first ? text_from_utf8(thread, part.first, (size_t)(part.afterLast - part.first))
                      : NOTHING;
}

static Value path_text(Thread *thread, const UriUriA *uri)
{
    Buffer path = {0};
    buffer_reserve(&path, 1);
    if (uri->absolutePath || (uri->hostText.first && uri->pathHead))
        buffer_add_byte(&path, '/');
    for (const UriPathSegmentA *segment = uri->pathHead; segment; segment = segment->next) {
        buffer_add(&path, segment->text.first,
                   (size_t)(segment->text.afterLast - segment->text.first));
        if (segment->next)
            buffer_add_byte(&path, '/');
    }
    Value text = text_from_utf8(thread, path.bytes, path.size);
    buffer_free(&path);
    return text;
}

static Value fail_to_parse(Thread *thread, Value text, const char *fault)
{
    // All that comes before the fault is ASCII, so its offset is an index.
    size_t index = fault ? (size_t)(fault - text_bytes(text)) : SIZE_MAX;
    if (index >= text_length(text))
        return fail(thread, TYPE_ERROR, "%v is no URL: it is unfinished", text);
    return fail(thread, TYPE_ERROR,
                "%v is no URL: %v cannot stand at index %z, unless percent-encoded", text,
                text_element(text, index), index);
}

// The parser is recursive, and only an optimizing compiler keeps its stack short.
#define LONGEST_URL (32 * KIBIBYTE)

PRIMITIVE(url_parts, "(%url-parts (text Text) -> Anything Anything Anything Text Anything)",
          "The scheme, host, port, path and query of a URL, as texts, or nothing for one that is "
          "absent.")
{
    const char *bytes = text_bytes(arguments[0]);
    size_t size = text_size(arguments[0]);
    if (size > LONGEST_URL)
        return fail(thread, LIMIT_ERROR, "a URL cannot be longer than %z characters", LONGEST_URL);
    UriUriA uri;
    const char *fault = NULL;
    if (uriParseSingleUriExA(&uri, bytes, bytes + size, &fault) != URI_SUCCESS)
        return fail_to_parse(thread, arguments[0], fault);
    const Value parts[] = {part_text(thread, uri.scheme), part_text(thread, uri.hostText),
                           part_text(thread, uri.portText), path_text(thread, &uri),
                           part_text(thread, uri.query)};
    uriFreeUriMembersA(&uri);
    return yield_values(thread, list_from(thread, parts, COUNT_OF(parts)));
}

PRIMITIVE(percent_decoded, "(%percent-decoded (part Text) -> Text <null>)",
          "What a part of a URL stands for, or nothing if that is not UTF-8.")
{
    Buffer part = {0};
    buffer_add(&part, text_bytes(arguments[0]), text_size(arguments[0]));
    buffer_add_byte(&part, '\0');
    size_t size = (size_t)(uriUnescapeInPlaceA(part.bytes) - part.bytes);
    bool is_text = utf8_valid_size(part.bytes, size) == size;
    Value text = is_text ? text_from_utf8(thread, part.bytes, size) : NOTHING;
    buffer_free(&part);
    return text;
}
