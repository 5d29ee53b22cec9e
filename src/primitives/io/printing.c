// The printer's primitives. The printer stops at a value that needs a Bard method, which
// lib/io/printing.bard then calls.
#include "data/numbers/numeral.h"
#include "data/text/text.h"
#include "io/stream.h"
#include "syntax/pretty.h"
#include "syntax/printer.h"
#include "vm/primitive.h"

// How many more bytes the stream needs. Output beyond its limit is never read.
static size_t limit_of(const Thread *thread, Value value)
{
    if (as_stream(value)->limit == FALSE)
        return SIZE_MAX;
    HOLD_STREAM(stream, value);
    size_t limit = fixnum_to_size(stream->limit);
    return limit - smaller_size(limit, input_size(as_input(stream->gathered)));
}

static Value text_from_buffer(Thread *thread, const Buffer *buffer)
{
    if (!heap_has_room(thread, buffer->size, 1))
        return fail_heap_full(thread);
    return text_from_utf8(thread, buffer->size > 0 ? buffer->bytes : "", buffer->size);
}

PRIMITIVE(str, "(str & values -> Text)",
          "Joins the displayed forms of its arguments into one text.\n"
          "  (str \"n=\" 1 [\"x\"]) ;=> \"n=1[\\\"x\\\"]\"")
{
    if (count == 1 && is_text(arguments[0]))
        return arguments[0];
    Printout printout = {.limit = SIZE_MAX, .is_plain = true};
    Value outcome = NOTHING;
    for (size_t index = 0; index < count && outcome == NOTHING; index++) {
        outcome = print_value(thread, &printout, arguments[index], STYLE_DISPLAY);
        if (printout.text.size > MEBIBYTE && !heap_has_room(thread, printout.text.size, 1))
            outcome = fail_heap_full(thread);
    }
    if (outcome == NOTHING)
        outcome = text_from_buffer(thread, &printout.text);
    printout_free(&printout);
    return outcome;
}

PRIMITIVE(put_plainly,
          "(%put-plainly! (stream <stream>) (items <pair> <null>) (style <fixnum>) -> <boolean>)",
          "Prints the items to the stream, and yields true. If an item has a cycle or needs "
          "print-object, prints nothing and yields false.")
{
    Printout printout = {.limit = limit_of(thread, arguments[0]), .is_plain = true};
    Value outcome = NOTHING;
    for (Value items = arguments[1]; is_pair(items) && outcome == NOTHING; items = rest(items)) {
        outcome = print_value(thread, &printout, first(items), (Style)fixnum_value(arguments[2]));
        if (printout.text.size > MEBIBYTE && !heap_has_room(thread, printout.text.size, 1))
            outcome = fail_heap_full(thread);
    }
    if (outcome == NOTHING) {
        HOLD_STREAM(stream, arguments[0]);
        outcome = stream_put_text(thread, stream, printout.text.bytes, printout.text.size);
    }
    printout_free(&printout);
    return outcome == FAILURE ? FAILURE : boolean(outcome == NOTHING);
}

PRIMITIVE(printed_pieces,
          "(%printed-pieces (stream <stream>) value (style <fixnum>) (label <fixnum>) -> <pair> "
          "<fixnum>)",
          "Yields what the value would print on the stream, as a list that alternates texts with "
          "the values that need print-object. Labels for cycles are numbered from label, and the "
          "second value is the next unused number.")
{
    Printout printout = {.limit = limit_of(thread, arguments[0]),
                         .next_label = fixnum_value(arguments[3])};
    Value outcome = print_value(thread, &printout, arguments[1], (Style)fixnum_value(arguments[2]));
    if (outcome == NOTHING && !heap_has_room(thread, printout.text.size, 1))
        outcome = fail_heap_full(thread);
    if (outcome == NOTHING) {
        Value results[] = {printout_pieces(thread, &printout), fixnum(printout.next_label)};
        outcome = yield_values(thread, list_from(thread, results, COUNT_OF(results)));
    }
    printout_free(&printout);
    return outcome;
}

PRIMITIVE(is_stream_full, "(%stream-full? (stream <stream>) -> <boolean>)",
          "Whether a stream from %text-output has reached its size limit.")
{
    return boolean(limit_of(thread, arguments[0]) == 0);
}

PRIMITIVE(printing_identity, "(%printing-identity value -> <fixnum>)",
          "The identity hash of a value that needs print-object, for detecting cycles. It is 0 for "
          "a value with no header.")
{
    bool has_header = is_object(arguments[0]) || is_closure(arguments[0]);
    return fixnum(has_header ? identity_hash(thread, arguments[0]) : 0);
}

PRIMITIVE(lay_out, "(%lay-out (flat Text) (width <fixnum>) is-code -> Text)",
          "Pretty-prints text that was printed on one line, by adding line breaks and indentation "
          "to fit the width.")
{
    Buffer text = {0};
    lay_out(&text, text_bytes(arguments[0]), text_size(arguments[0]), fixnum_to_size(arguments[1]),
            is_true(arguments[2]));
    Value result = text_from_buffer(thread, &text);
    buffer_free(&text);
    return result;
}

PRIMITIVE(format_radix, "(%format-radix (number Integer) (radix <fixnum>) -> Text)",
          "The digits of an integer in a radix from 2 to 36.")
{
    Buffer text = {0};
    numeral_format(&text, arguments[0], (int)fixnum_value(arguments[1]));
    Value result = text_from_buffer(thread, &text);
    buffer_free(&text);
    return result;
}

PRIMITIVE(format_decimals, "(%format-decimals (number Number) (decimals <fixnum>) -> Text)",
          "Formats a number with the given count of digits after the decimal point.")
{
    if (fixnum_to_size(arguments[1]) > DECIMALS_MAX)
        return fail(thread, LIMIT_ERROR, "cannot format %v decimals: the most is %z", arguments[1],
                    (size_t)DECIMALS_MAX);
    Buffer text = {0};
    numeral_format_fixed(&text, arguments[0], fixnum_to_size(arguments[1]));
    Value result = text_from_buffer(thread, &text);
    buffer_free(&text);
    return result;
}
