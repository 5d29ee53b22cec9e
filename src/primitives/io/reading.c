// The reader's steps, and positions. lib/io/reading.bard drives them.
#include "data/record.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "io/stream.h"
#include "syntax/reader.h"
#include "vm/primitive.h"

PRIMITIVE(make_reader, "(%make-reader (stream <stream>) (claimed Text) -> <reader>)",
          "A reader for the stream's next datum. Claimed has the characters that the readtable "
          "defines after #. The reader stops at those, so that Bard code can handle them.")
{
    HOLD_STREAM(stream, arguments[0]);
    Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    input_forget_consumed(thread, input);
    return reader_on_input(thread, stream->input, arguments[1]);
}

PRIMITIVE(run_reader, "(%run-reader (reader <reader>) -> <fixnum> Anything <source> <fixnum>)",
          "Runs the reader until it stops. Yields the reason (a ReadStop of syntax/reader.h), the "
          "datum or other subject of the stop, and the subject's source and offset. After a "
          "failure, the subject is the error's description.")
{
    Reading reading = reader_run(thread, arguments[0]);
    if (reading.stop == READ_FAILED) {
        // The reader has already consumed input, so the VM must not collect and retry the call.
        if (failed_for_room(thread))
            fail(thread, LIMIT_ERROR, "the heap has no room for this datum");
        reading.subject = thread->outcome;
    }
    Value results[] = {fixnum(reading.stop), reading.subject, reading.position.source,
                       size_to_fixnum(reading.position.offset)};
    return yield_values(thread, list_from(thread, results, COUNT_OF(results)));
}

PRIMITIVE(supply_reader, "(%supply-reader! (reader <reader>) value ->)",
          "Gives a stopped reader the value that it asked Bard code to compute.")
{
    reader_supply(thread, arguments[0], arguments[1]);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(abandon_reader, "(%abandon-reader! (reader <reader>) ->)",
          "Abandons the form that a stopped reader was reading. The next read skips the rest of "
          "that form.")
{
    reader_abandon(thread, arguments[0]);
    return yield_values(thread, NOTHING);
}

PRIMITIVE(is_literal_list, "(%literal-list? form -> <boolean>)",
          "Whether form is a list that was written as typed data.")
{
    return boolean(is_literal_list(arguments[0]));
}

PRIMITIVE(is_literal_table, "(%literal-table? form -> <boolean>)",
          "Whether form is a table that was written as typed data.")
{
    return boolean(is_literal_table(arguments[0]));
}

PRIMITIVE(has_visible_slots, "(%has-visible-slots? type -> <boolean>)",
          "Whether the type is a schema whose instances are written as tables of their slots.")
{
    if (!has_layout(arguments[0], LAYOUT_SCHEMA))
        return FALSE;
    const Schema *schema = as_schema(arguments[0]);
    return boolean(fixnum_value(schema->layout) >= FIRST_INSTANCE_LAYOUT &&
                   !is_true(schema->is_opaque));
}

PRIMITIVE(is_library_schema_to_read, "(%made-by-library? type -> <boolean>)",
          "Whether the type is a schema that the library defined.")
{
    return boolean(has_layout(arguments[0], LAYOUT_SCHEMA) &&
                   is_true(as_schema(arguments[0])->is_library));
}

static Position position_from(const Value *arguments)
{
    size_t offset = fixnum_to_size(arguments[1]);
    return (Position){arguments[0], smaller_size(offset, source_size(arguments[0]))};
}

PRIMITIVE(source_place,
          "(%source-place (source <source>) (offset <fixnum>) -> Text <fixnum> <fixnum> Text)",
          "Yields the source's name, the line and the column of the offset, and the text of that "
          "line.")
{
    Position position = position_from(arguments);
    Place place = source_place(position);
    Value results[] = {as_source(position.source)->name, size_to_fixnum(place.line),
                       size_to_fixnum(place.column), source_line(thread, position)};
    return yield_values(thread, list_from(thread, results, COUNT_OF(results)));
}

PRIMITIVE(find_symbol, "(%find-symbol (source <source>) (offset <fixnum>) symbol -> Anything)",
          "The offset of the symbol's first token in the form that opens at offset, or nothing.")
{
    int64_t offset = find_symbol(thread, position_from(arguments), arguments[2]);
    return offset < 0 ? NOTHING : fixnum(offset);
}
