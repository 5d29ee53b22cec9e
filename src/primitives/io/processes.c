// Non-blocking primitives for running another program. The library does the waiting.
#include "data/cell.h"
#include "data/collections/list.h"
#include "data/collections/vector.h"
#include "data/text/text.h"
#include "io/process.h"
#include "io/stream.h"
#include "vm/primitive.h"

PRIMITIVE(start_process,
          "(%start-process (words <pair>) (directory Text <null>) (settings <pair> <null>) "
          "(encoding Text <null>) gives-octets (started <cell>) [leads-group])",
          "Starts a program. Yields its process ID, and streams for its standard input, output "
          "and error. A list of those four is also put in the cell, so that a cleanup can find "
          "them even if Ctrl-C interrupts the caller before it receives the results.")
{
    Value results =
        process_start(thread, (Launch){arguments[0], arguments[1], arguments[2], arguments[3],
                                       is_true(arguments[4]), count > 6 && is_true(arguments[6])});
    if (results == FAILURE)
        return FAILURE;
    cell_put(thread, arguments[5], results);
    return yield_values(thread, results);
}

PRIMITIVE(start_process_on,
          "(%start-process-on (words <pair>) (directory Text <null>) (settings <pair> <null>) "
          "leads-group (streams <pair>) -> Integer)",
          "Starts a program on three streams, its standard input, output and error. Yields its "
          "process ID.")
{
    Launch launch = {arguments[0], arguments[1], arguments[2],
                     NOTHING,      false,        is_true(arguments[3])};
    return process_start_on(thread, launch, arguments[4]);
}

PRIMITIVE(open_pipe,
          "(%open-pipe (name Text) for-output holds-octets (encoding Text <null>) -> <stream> "
          "<stream>)",
          "Yields a stream on one end of a new pipe, and one on the other end for "
          "%start-process-on.")
{
    int descriptor = -1;
    Value near_end = pipe_stream(thread, arguments[0],
                                 is_true(arguments[1]) ? DIRECTION_OUTPUT : DIRECTION_INPUT,
                                 (Format){is_true(arguments[2]), arguments[3]}, &descriptor);
    if (near_end == FAILURE)
        return FAILURE;
    Value far_end = stream_on_channel(thread, arguments[0], channel_make(descriptor, CHANNEL_PIPE),
                                      DIRECTION_NEITHER, (Format){true, NOTHING});
    return yield_values(thread, list_from(thread, (const Value[]){near_end, far_end}, 2));
}

PRIMITIVE(end_notice, "(%end-notice (number <fixnum>) -> Anything)",
          "A stream that becomes ready when the process ends, or false if there can be none.")
{
    return process_end_notice(thread, (int)fixnum_value(arguments[0]));
}

PRIMITIVE(signal_process, "(%signal-process! (number <fixnum>) (signal <fixnum>) -> <boolean>)",
          "Sends a signal to a process that %process-status has not reaped.")
{
    return boolean(process_signal((int)fixnum_value(arguments[0]),
                                  (int)fixnum_value(arguments[1])));
}

PRIMITIVE(start_child, "(%start-child (program Text) (words <pair>) -> Integer <stream>)",
          "Starts a child Bard process for an actor. Yields its process ID, and a connection to "
          "it.")
{
    Value results = process_start_child(thread, arguments[0], arguments[1]);
    return results == FAILURE ? FAILURE : yield_values(thread, results);
}

PRIMITIVE(join_parent, "(%join-parent -> <stream>)",
          "In a process from %start-child, the connection to its parent.")
{
    return process_join_parent(thread);
}

PRIMITIVE(process_status, "(%process-status (number <fixnum>) -> Anything)",
          "The status with which a process has ended, or false while it runs.")
{
    return process_status(thread, (int)fixnum_value(arguments[0]));
}

PRIMITIVE(abandon_process, "(%abandon-process! (number <fixnum>))",
          "Kills and reaps a process that %process-status has not reaped.")
{
    process_abandon((int)fixnum_value(arguments[0]));
    return NOTHING;
}

PRIMITIVE(lenient_text, "(%lenient-text (octets <bytevector>) -> Text)",
          "Decodes the octets as UTF-8, with U+FFFD for invalid bytes.")
{
    size_t size = vector_length(arguments[0]);
    if (!heap_has_room(thread, size, UTF8_LONGEST))
        return fail_heap_full(thread);
    return text_from_foreign(thread, (const char *)vector_bytes(arguments[0]), size);
}
