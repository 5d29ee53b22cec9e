// Offsets in streams. lib/io/positioning.bard counts characters, lines and objects with them.
#include "data/collections/vector.h"
#include "data/text/text.h"
#include "io/stream.h"
#include "vm/primitive.h"

PRIMITIVE(path_stream, "(%path-stream (path Text) holds-octets -> <stream>)",
          "A stream for reading and writing that follows a path: each operation uses the file "
          "that is then at the path. The first write creates the file if it is missing.")
{
    return path_stream(thread, arguments[0], is_true(arguments[1]));
}

PRIMITIVE(has_positions, "(%has-positions? (stream <stream>) -> <boolean>)",
          "Whether the primitives for offsets can be used on a stream.")
{
    return as_stream(arguments[0])->has_positions;
}

PRIMITIVE(stream_size, "(%stream-size (stream <stream>) -> Anything)",
          "The total size of a stream in octets, or undefined if that is unknown.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_size(thread, stream);
}

PRIMITIVE(refresh_stream, "(%refresh-stream! (stream <stream>))",
          "If a stream's file has changed, discards the stream's cached positions and its "
          "buffered input.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_refresh(thread, stream);
}

PRIMITIVE(stream_bookmarks, "(%bookmarks (stream <stream>) -> Anything)",
          "The positions that the library has cached for a stream, or nothing.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream->bookmarks;
}

PRIMITIVE(set_stream_bookmarks, "(%set-bookmarks! (stream <stream>) bookmarks -> Anything)",
          "Caches positions in a stream until its file changes, and yields them.")
{
    HOLD_STREAM(stream, arguments[0]);
    store(thread, &stream->bookmarks, arguments[1]);
    return arguments[1];
}

PRIMITIVE(stream_offset, "(%stream-offset (stream <stream>) -> Anything)",
          "The offset of a stream's next octet. Yields false if the input is being transcoded, "
          "because offsets in the buffer then differ from those in the file.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_offset(thread, stream);
}

PRIMITIVE(stream_line, "(%stream-line (stream <stream>) -> <fixnum>)",
          "The number of an input stream's current line, counted from 1.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Input *input = stream_input(thread, stream);
    return input ? size_to_fixnum(source_place(input_position(input)).line) : FAILURE;
}

PRIMITIVE(wide_encoding, "(%wide-encoding (stream <stream>) -> Anything)",
          "The name of the encoding if a stream's file has the byte-order mark of UTF-16 or "
          "UTF-32, or else false.")
{
    HOLD_STREAM(stream, arguments[0]);
    const WideMark *mark = stream_wide_mark(thread, stream);
    return mark ? text_from_string(thread, mark->encoding) : FALSE;
}

PRIMITIVE(ends_mid_line, "(%ends-mid-line? (stream <stream>) -> <boolean>)",
          "Whether a stream's file is in UTF-16 or UTF-32, and its last line lacks a line ending.")
{
    HOLD_STREAM(stream, arguments[0]);
    return boolean(stream_ends_mid_line(thread, stream));
}

PRIMITIVE(octets_since,
          "(%octets-since (stream <stream>) (source <source>) (offset <fixnum>) -> Anything)",
          "How many octets have been consumed since a position that the reader yielded. False if "
          "the stream has since moved to another source object.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Input *input = as_input(stream->input);
    return input->source == arguments[1] ? input->offset - arguments[2] : FALSE;
}

PRIMITIVE(seek_stream, "(%seek-stream! (stream <stream>) (offset <fixnum>) is-text)",
          "Moves a stream to an offset. If the offset is zero and is-text is true, any byte-order "
          "mark is skipped.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_seek(thread, stream, fixnum_to_size(arguments[1]), is_true(arguments[2]));
}

PRIMITIVE(splice_stream,
          "(%splice-stream! (stream <stream>) (start <fixnum>) (end <fixnum>) (octets "
          "<bytevector>))",
          "Replaces the octets from start up to end, and leaves the offset after the new ones.")
{
    HOLD_STREAM(stream, arguments[0]);
    return stream_splice(thread, stream, fixnum_to_size(arguments[1]), fixnum_to_size(arguments[2]),
                         (const char *)vector_bytes(arguments[3]), vector_length(arguments[3]));
}
