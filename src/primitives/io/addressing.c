// The syntax of URLs, by uriparser. lib/io/addressing.bard makes values of their parts.
#include <string.h>
#include <strings.h>
#include <uriparser/Uri.h>

#include "base/buffer.h"
#include "data/collections/list.h"
#include "data/text/text.h"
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

// Real URLs hold characters that RFC 3986 would have percent-encoded, as in "?a[]=1". After the
// host, this replaces each of them with a character that the parser accepts.
static void mask_tolerated(char *url, size_t size)
{
    // In a web URL, browsers accept any character but a control character, and servers rely on
    // that.
    bool is_web = strncasecmp(url, "http:", strlen("http:")) == 0 ||
                  strncasecmp(url, "https:", strlen("https:")) == 0;
    size_t index = strcspn(url, ":");
    if (strncmp(url + index, "://", strlen("://")) == 0) {
        index += strlen("://");
        index += strcspn(url + index, "/?#");
    }
    for (bool is_in_fragment = false; index < size; index++) {
        unsigned char byte = (unsigned char)url[index];
        if (byte < ' ' || byte == 0x7F)
            return;
        if (strchr("\"<>[\\]^`{|}", byte) || (byte == '#' && is_in_fragment) ||
            (is_web && (byte == ' ' || byte == '%' || byte >= 0x80)))
            url[index] = '_';
        is_in_fragment = is_in_fragment || byte == '#';
    }
}

static Value fail_to_parse(Thread *thread, Value text, size_t offset)
{
    size_t index = utf8_count(text_bytes(text), offset);
    if (index >= text_length(text))
        return fail(thread, TYPE_ERROR, "%v is no URL: it is unfinished", text);
    return fail(thread, TYPE_ERROR,
                "%v is no URL: %v cannot stand at index %z, unless percent-encoded", text,
                text_element(text, index), index);
}

// uriparser recurses for each character unless its tail calls were optimized, so a long URL could
// overflow the C stack.
#define LONGEST_URL (32 * KIBIBYTE)

PRIMITIVE(url_parts, "(%url-parts (text Text) -> Anything Anything Anything Text Anything)",
          "The scheme, host, port, path and query of a URL, as texts, or nothing for one that is "
          "absent.")
{
    const char *bytes = text_bytes(arguments[0]);
    size_t size = text_size(arguments[0]);
    if (size > LONGEST_URL)
        return fail(thread, LIMIT_ERROR, "a URL cannot be longer than %z characters", LONGEST_URL);
    Buffer copy = {0};
    buffer_add(&copy, bytes, size);
    buffer_add_byte(&copy, '\0');
    mask_tolerated(copy.bytes, size);
    UriUriA uri;
    const char *fault = NULL;
    if (uriParseSingleUriExA(&uri, copy.bytes, copy.bytes + size, &fault) != URI_SUCCESS) {
        size_t offset = fault && fault < copy.bytes + size ? (size_t)(fault - copy.bytes) : size;
        buffer_free(&copy);
        return fail_to_parse(thread, arguments[0], offset);
    }
    // The parsed parts point into the copy, so restore the characters that mask_tolerated()
    // replaced.
    memcpy(copy.bytes, bytes, size);
    const Value parts[] = {part_text(thread, uri.scheme), part_text(thread, uri.hostText),
                           part_text(thread, uri.portText), path_text(thread, &uri),
                           part_text(thread, uri.query)};
    uriFreeUriMembersA(&uri);
    buffer_free(&copy);
    return yield_values(thread, list_from(thread, parts, COUNT_OF(parts)));
}

PRIMITIVE(percent_decoded, "(%percent-decoded (part Text) -> Text <null>)",
          "Decodes the percent escapes in a part of a URL. Yields nothing if the result is not "
          "UTF-8.")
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
